// A link over plain requests, for a peer behind a proxy that lets nothing else through.
// Each answer ends, so a proxy that holds an answer back until it is whole delays nothing.
import type { Connection } from '@libp2p/interface'
import { z } from 'zod'
import { concat, toHex } from '../core/bytes.ts'
import { Refusal } from '../core/refusal.ts'
import { hostAddress } from './addresses.ts'
import { base64 } from './base64.ts'
import { Pipe } from './pipe.ts'
import { type Call, callPublisher } from './publisher-api.ts'
import type { Transport } from './stack.ts'

/** Under the 30 s after which many proxies give up on an answer. */
const HOLD_MS = 20_000
/** Proxies close idle connections without a word, and the next request on one fails at once. */
const TRIES = 3
const HANDSHAKE_MS = 15_000
export const MAX_PIECE_BYTES = 256 * 1024
/** A caller that leaves this much unfetched is hung up on. */
const MAX_UNFETCHED_BYTES = 4 * 1024 * 1024

export const openedLink = z.object({ link: z.string().regex(/^[\da-f]{32}$/) })
export const linkPiece = z.object({ data: base64.refine(({ length }) => length <= MAX_PIECE_BYTES) })
/** Each direction's requests are numbered from 0, so that one whose answer was lost can be made again. */
export const linkTurn = z.object({ turn: z.coerce.number().int().nonnegative() })

/** Bytes that wait for the next request. */
class Backlog {
  bytes = 0
  #pieces: Uint8Array[] = []

  add(data: Uint8Array): void {
    this.#pieces.push(data)
    this.bytes += data.length
  }

  take(): Uint8Array {
    const all = concat(this.#pieces)
    this.#pieces = all.length > MAX_PIECE_BYTES ? [all.subarray(MAX_PIECE_BYTES)] : []
    this.bytes = this.#pieces[0]?.length ?? 0
    return all.subarray(0, MAX_PIECE_BYTES)
  }
}

export async function dialHttps(
  transport: Transport,
  url: string,
  peer: string,
  dialling: AbortSignal,
): Promise<Connection> {
  const { link } = await callPublisher(url, 'links', { body: { peer }, answer: openedLink, signal: dialling })
  const [unsent, closing] = [new Backlog(), new AbortController()]
  const { signal } = closing
  const request = async <T>(turn: number, call: Call<T>, tries = TRIES): Promise<T> =>
    callPublisher(url, `links/${link}?turn=${turn}`, { ...call, signal }).catch((error) => {
      if (tries <= 1 || signal.aborted || (error as Refusal).kind !== 'busy') throw error
      return request(turn, call, tries - 1)
    })
  let [isSending, sent] = [false, 0]
  const send = async (): Promise<void> => {
    isSending = true
    // What is written in one turn of the event loop goes in one request.
    await null
    while (unsent.bytes > 0) await request(sent++, { body: linkPiece.encode({ data: unsent.take() }) })
    isSending = false
  }
  const receive = async (): Promise<void> => {
    for (let turn = 0; ; turn++) pipe.onData((await request(turn, { answer: linkPiece })).data)
  }
  const address = `${hostAddress(new URL(url).hostname)}/tcp/0/https/p2p/${peer}`
  const pipe = new Pipe(transport, address, 'outbound', {
    write(data) {
      unsent.add(data)
      if (!isSending) send().catch((error) => pipe.abort(error))
    },
    close: () => closing.abort(),
  })
  receive().catch((error) => pipe.abort(error))
  return pipe.connect(dialling)
}

interface Open {
  pipe: Pipe
  unfetched: Backlog
  written: number
  read?: { turn: number; data: Promise<Uint8Array> }
  wake?(): void
}

/** The publisher's end of such links. libp2p's limits on connections are the limits on these. */
export class HttpsLinks {
  readonly #transport: Transport
  readonly #open = new Map<string, Open>()

  constructor(transport: Transport) {
    this.#transport = transport
  }

  /** `host` is the caller's IP address. Returns the link's name, which only the caller knows. */
  open(peer: string, host: string): string {
    if (peer !== this.#transport.peerId.toString()) throw new Refusal('this is another publisher', 'missing')
    const link = toHex(crypto.getRandomValues(new Uint8Array(16)))
    const pipe = new Pipe(this.#transport, `${hostAddress(host)}/tcp/0/https`, 'inbound', {
      write(data) {
        open.unfetched.add(data)
        if (open.unfetched.bytes > MAX_UNFETCHED_BYTES) throw new Error('fetches nothing')
        open.wake?.()
      },
      close: () => {
        this.#open.delete(link)
        open.wake?.()
      },
    })
    const open: Open = { pipe, unfetched: new Backlog(), written: 0 }
    this.#open.set(link, open)
    pipe.accept(AbortSignal.timeout(HANDSHAKE_MS)).catch(() => {})
    return link
  }

  write(link: string, turn: number, data: Uint8Array): void {
    const open = this.#find(link)
    if (turn > open.written) throw new Refusal('a request of this link is missing', 'conflict')
    if (turn < open.written) return
    open.written++
    open.pipe.onData(data)
  }

  /** The same turn gets the same answer. */
  read(link: string, turn: number): Promise<Uint8Array> {
    const open = this.#find(link)
    if (open.read?.turn === turn) return open.read.data
    if (turn !== (open.read?.turn ?? -1) + 1)
      throw new Refusal('a request of this link is missing', 'conflict')
    open.wake?.()
    open.read = { turn, data: this.#next(link, open) }
    return open.read.data
  }

  /** Waits until there is something, and gives nothing if that takes too long. */
  async #next(link: string, open: Open): Promise<Uint8Array> {
    if (open.unfetched.bytes === 0) {
      const { promise, resolve } = Promise.withResolvers<void>()
      const timer = setTimeout(resolve, HOLD_MS)
      open.wake = resolve
      await promise
      clearTimeout(timer)
    }
    return this.#find(link).unfetched.take()
  }

  close(): void {
    for (const { pipe } of this.#open.values()) pipe.abort(new Error('stopping'))
  }

  #find(link: string): Open {
    const open = this.#open.get(link)
    if (!open) throw new Refusal('this link is closed', 'missing')
    return open
  }
}
