import { backOffMs } from '../core/back-off.ts'
import { HERE } from '../core/inbox.ts'
import { jitter } from '../core/random.ts'
import { messageOf } from '../core/refusal.ts'
import {
  MAX_RECEIPTS_PER_REQUEST,
  MAX_SPREAD_MS,
  type ReceiptKind,
  SPREAD_MS_EACH,
  signReceipt,
} from '../core/wire/receipt.ts'
import { base64 } from '../node/base64.ts'
import { Routine } from '../node/routine.ts'
import type { Member } from './member.ts'

const MAX_RETRY_MS = 60_000
const IDLE_MS = 3_600_000

/** When to send a receipt that all of a dispatch's addressees make at the same moment. */
export function spreadMs(addressees: number, random: () => number): number {
  return random() * Math.min(MAX_SPREAD_MS, addressees * SPREAD_MS_EACH)
}

/** Signs receipts, and keeps them until a publisher has them. One for HERE would betray a position, and stays. */
export class Receipts {
  readonly #member: Member
  readonly #sending: Routine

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
    this.#sending.runIn(delayMs)
  }

  /** `sent` once the publisher has a receipt of this kind for all these organizations. */
  stateOf(dispatch: string, organizations: number[], kind: ReceiptKind): 'none' | 'queued' | 'sent' {
    const kept = this.#member.home.ledger.receiptsFor(dispatch, kind)
    const sent = new Map(kept.map(({ organization, data }) => [organization, data === null]))
    if (!organizations.every((number) => sent.has(number))) return 'none'
    return organizations.every((number) => sent.get(number)) ? 'sent' : 'queued'
  }

  stop(): Promise<void> {
    return this.#sending.stop()
  }

  async #send(signal: AbortSignal): Promise<void> {
    const { home, publishers } = this.#member
    for (;;) {
      const unsent = home.ledger.unsent(MAX_RECEIPTS_PER_REQUEST)
      if (unsent.length === 0) return
      const receipts = unsent.flatMap(({ data }) => (data ? base64.encode(data) : []))
      await publishers.call(this.#member.identity, 'receipts', { body: { receipts }, signal })
      home.ledger.markSent(unsent)
    }
  }
}
