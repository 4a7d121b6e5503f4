import { backOffMs } from '../core/back-off.ts'
import { HERE } from '../core/inbox.ts'
import { jitter } from '../core/random.ts'
import { messageOf, Refusal } from '../core/refusal.ts'
import { MAX_RECEIPT_BYTES } from '../core/wire/link.ts'
import {
  MAX_RECEIPTS_PER_REQUEST,
  MAX_SPREAD_MS,
  type ReceiptKind,
  receiptKey,
  type SealedKind,
  SPREAD_MS_EACH,
  signReceipt,
  signSealedReceipt,
} from '../core/wire/receipt.ts'
import { base64 } from '../node/base64.ts'
import { Routine } from '../node/routine.ts'
import type { KeptKind, KeptReceipt } from './home.ts'
import type { Member } from './member.ts'

const MAX_RETRY_MS = 60_000
const IDLE_MS = 3_600_000
/** The overlay has this long, and the receipt's own delay, before HTTP is tried too. */
const OVERLAY_MS = 3000
/** Merged on the overlay, receipts cost a publisher so much less that their delay is this share of the one for HTTP. */
const OVERLAY_SPREAD = 0.05
/** Well within the time after which a publisher tries the user's next channel. */
const MAX_OVERLAY_SPREAD_MS = 1500
const MAX_ON_OVERLAY = 1000

/** When to send a receipt that all of a dispatch's addressees make at the same moment. */
export function spreadMs(addressees: number, random: () => number): number {
  return random() * Math.min(MAX_SPREAD_MS, addressees * SPREAD_MS_EACH)
}

/**
 * Signs receipts, and keeps them until a publisher has them. They go by the overlay, and over HTTP when that
 * brings no word. One for HERE would betray a position, and stays.
 */
export class Receipts {
  readonly #member: Member
  readonly #sending: Routine
  readonly #handing: Routine
  /** Those on the overlay, by their keys. */
  readonly #handed = new Map<number, KeptReceipt>()

  constructor(member: Member, warn: (warning: string) => void) {
    this.#member = member
    this.#sending = new Routine({
      everyMs: (failures) =>
        failures > 0
          ? jitter(backOffMs(failures, { firstMs: 1000, maxMs: MAX_RETRY_MS }), Math.random)
          : IDLE_MS,
      work: (signal) => this.#send(signal),
      onError: (error, failures) =>
        failures === 1 && warn(`Receipts are kept for later: ${messageOf(error)}`),
    })
    this.#handing = new Routine({
      everyMs: IDLE_MS,
      work: () => this.#handOver(),
      onError: (error) => warn(messageOf(error)),
    })
    this.#sending.runIn(Math.random() * 1000)
  }

  add(dispatch: string, organizations: number[], kind: ReceiptKind, delayMs: number): void {
    if (organizations.length === 0) return
    const { home, identity } = this.#member
    const signed = (organization: number): Uint8Array =>
      signReceipt({ dispatch, organization, kind, at: Date.now() }, identity.trust.root, identity.key)
    home.ledger.addReceipts(
      organizations.map((organization) => ({
        dispatch,
        organization,
        kind,
        data: organization === HERE ? null : signed(organization),
      })),
    )
    this.#sendIn(delayMs)
  }

  /** Sends `words` that only publishers can read. `order` tells it from others of its kind, in `stateOf` too. */
  addSealed(
    { order, ...head }: { dispatch: string; organization: number; kind: SealedKind; order: number },
    words: unknown,
    replyKey: Uint8Array,
  ): void {
    const { home, identity } = this.#member
    const sealing = { words, replyKey, seed: crypto.getRandomValues(new Uint8Array(32)) }
    const data = signSealedReceipt({ ...head, at: Date.now() }, sealing, identity.trust, identity.key)
    // A neighbour would shut this device out for a longer one.
    if (data.length > MAX_RECEIPT_BYTES) throw new Refusal('that is too long to send. Use fewer words.')
    home.ledger.addReceipts([{ ...head, kind: `${head.kind} ${order}`, data }])
    this.#sendIn(0)
  }

  /** A publisher has signed that it has the receipts with these keys, which may be others'. */
  stored(keys: number[]): void {
    const own = keys.flatMap((key) => this.#handed.get(key) ?? [])
    for (const key of keys) this.#handed.delete(key)
    if (own.length > 0) this.#member.home.ledger.markSent(own)
  }

  /** Gives the overlay those that it does not have yet, also from before a restart. */
  start(): void {
    this.#handing.runIn(0)
  }

  /** `sent` once the publisher has a receipt of this kind for all these organizations. */
  stateOf(dispatch: string, organizations: number[], kind: KeptKind): 'none' | 'queued' | 'sent' {
    const kept = this.#member.home.ledger.receiptsFor(dispatch, kind)
    const sent = new Map(kept.map(({ organization, data }) => [organization, data === null]))
    if (!organizations.every((number) => sent.has(number))) return 'none'
    return organizations.every((number) => sent.get(number)) ? 'sent' : 'queued'
  }

  async stop(): Promise<void> {
    await Promise.all([this.#sending.stop(), this.#handing.stop()])
  }

  #sendIn(delayMs: number): void {
    this.#handing.runIn((delayMs * OVERLAY_SPREAD) % MAX_OVERLAY_SPREAD_MS)
    this.#sending.runIn(delayMs + (this.#member.peer.receipts.hasWay ? OVERLAY_MS : 0))
  }

  #keyOf({ data }: KeptReceipt): number {
    return receiptKey(data ?? new Uint8Array(), this.#member.identity.trust.crypto)
  }

  #handOver(): void {
    const { home, peer } = this.#member
    const fresh = home.ledger
      .unsent(MAX_ON_OVERLAY)
      .filter((receipt) => !this.#handed.has(this.#keyOf(receipt)))
    for (const receipt of fresh) this.#handed.set(this.#keyOf(receipt), receipt)
    if (fresh.length > 0) peer.sendReceipts(fresh.flatMap(({ data }) => data ?? []))
  }

  async #send(signal: AbortSignal): Promise<void> {
    const { home, publishers } = this.#member
    for (;;) {
      const unsent = home.ledger.unsent(MAX_RECEIPTS_PER_REQUEST)
      if (unsent.length === 0) return
      const receipts = unsent.flatMap(({ data }) => (data ? base64.encode(data) : []))
      await publishers.call(this.#member.identity, 'receipts', { body: { receipts }, signal })
      home.ledger.markSent(unsent)
      const handed = unsent.map((receipt) => this.#keyOf(receipt)).filter((key) => this.#handed.delete(key))
      if (handed.length > 0) this.#member.peer.receipts.forget(handed)
    }
  }
}
