import type { SwarmContext } from './context.ts'
import type { Chunk } from './merkle.ts'
import type { Transfer } from './transfer.ts'
import { Window } from './window.ts'

/** A longer queue makes "busy" arrive after the chunk could have come from elsewhere. */
const UPLINK_DELAY_MS = 60
const INITIAL_WINDOW = 2
/** Keeps a neighbour's share below the 256 KiB that yamux lets through unconfirmed. */
const MAX_PER_NEIGHBOUR = 12
/** A chunk that nobody confirms gives up its place in the window after this long. */
const CONFIRM_TIMEOUT_MS = 1000

interface Upload {
  peer: string
  bundle: number
  index: number
  sentMs: number
  load: number
}

/** The giving half of the swarm: sends as much as the uplink carries, and says "busy" to the rest. */
export class Uploads {
  readonly #context: SwarmContext
  readonly #window = new Window(INITIAL_WINDOW, UPLINK_DELAY_MS)
  #underWay: Upload[] = []

  constructor(context: SwarmContext) {
    this.#context = context
  }

  /** Sends the chunk if there is room for it. */
  offer(peer: string, transfer: Transfer, chunk: Chunk, nowMs: number): boolean {
    const load = this.#underWay.filter((upload) => nowMs - upload.sentMs < CONFIRM_TIMEOUT_MS).length + 1
    const share = this.#underWay.filter((upload) => upload.peer === peer).length
    if (load > Math.ceil(this.#window.size) || share >= MAX_PER_NEIGHBOUR) return false
    this.#underWay.push({ peer, bundle: transfer.key, index: chunk.index, sentMs: nowMs, load })
    this.#context.send(peer, { type: 'chunk', bundle: transfer.key, ...chunk })
    return true
  }

  wanted(peer: string, transfer: Transfer, indexes: number[], nowMs: number): void {
    const refused = indexes.filter((index) => {
      const chunk = transfer.chunks[index]
      return !chunk || !this.offer(peer, transfer, chunk, nowMs)
    })
    if (refused.length === 0) return
    this.#context.send(peer, {
      type: 'busy',
      bundle: transfer.key,
      chunks: refused,
      retryMs: UPLINK_DELAY_MS,
    })
  }

  confirmed(peer: string, bundle: number, indexes: number[], nowMs: number): void {
    this.#underWay = this.#underWay.filter((upload) => {
      if (upload.peer !== peer || upload.bundle !== bundle || !indexes.includes(upload.index)) return true
      this.#window.delivered(upload.load, nowMs - upload.sentMs - this.#context.roundTripMs(peer))
      return false
    })
  }

  forget(peer: string): void {
    this.#underWay = this.#underWay.filter((upload) => upload.peer !== peer)
  }
}
