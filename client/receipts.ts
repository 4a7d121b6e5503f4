import { HERE } from '../core/inbox.ts'
import { jitter } from '../core/random.ts'
import { messageOf } from '../core/refusal.ts'
import { MAX_RECEIPTS_PER_REQUEST, type ReceiptKind, signReceipt } from '../core/wire/receipt.ts'
import { base64 } from '../node/private-file.ts'
import { callPublisher } from '../node/publisher-api.ts'
import { Routine } from '../node/routine.ts'
import type { Member } from './member.ts'

/** Automatic receipts are spread over this long for each addressee, which is 200 a second at the publisher. */
const SPREAD_MS_EACH = 5
const MAX_SPREAD_MS = 10 * 60_000
const MAX_RETRY_MS = 60_000
const IDLE_MS = 3_600_000
const MAX_KEPT = 100_000

/** When to send a receipt that all of a dispatch's addressees make at the same moment. */
export function spreadMs(addressees: number, random: () => number): number {
  return random() * Math.min(MAX_SPREAD_MS, addressees * SPREAD_MS_EACH)
}

/** Signs receipts, and keeps them on disk until the publisher has them. One for HERE would betray a position, and stays. */
export class Receipts {
  readonly #member: Member
  readonly #sending: Routine

  constructor(member: Member, warn: (warning: string) => void) {
    this.#member = member
    this.#sending = new Routine({
      everyMs: (failures) =>
        failures > 0 ? jitter(Math.min(MAX_RETRY_MS, 500 * 2 ** failures), Math.random) : IDLE_MS,
      work: (signal) => this.#send(signal),
      onError: (error, failures) =>
        failures === 1 && warn(`Receipts are kept for later: ${messageOf(error)}`),
    })
    this.#sending.runIn(Math.random() * 1000)
  }

  add(dispatch: string, organizations: number[], kind: ReceiptKind, delayMs: number): void {
    const { store, identity } = this.#member
    store.transaction(() => {
      for (const organization of organizations) {
        const data = signReceipt(
          { dispatch, organization, kind, at: Date.now() },
          identity.trust.root,
          identity.key,
        )
        store.run(
          'insert or ignore into receipts values (?, ?, ?, ?)',
          dispatch,
          organization,
          kind,
          organization === HERE ? null : data,
        )
      }
      store.run('delete from receipts where rowid <= (select max(rowid) from receipts) - ?', MAX_KEPT)
    })
    this.#sending.runIn(delayMs)
  }

  /** `sent` once the publisher has a receipt of this kind for all these organizations. */
  stateOf(dispatch: string, organizations: number[], kind: ReceiptKind): 'none' | 'queued' | 'sent' {
    const sql = 'select organization, data is null as sent from receipts where dispatch = ? and kind = ?'
    const rows = this.#member.store.all<{ organization: number; sent: number }>(sql, dispatch, kind)
    const sent = new Map(rows.map((row) => [row.organization, row.sent]))
    if (!organizations.every((number) => sent.has(number))) return 'none'
    return organizations.every((number) => sent.get(number)) ? 'sent' : 'queued'
  }

  stop(): Promise<void> {
    return this.#sending.stop()
  }

  async #send(signal: AbortSignal): Promise<void> {
    const { store, identity } = this.#member
    const sql = 'select rowid, data from receipts where data is not null order by rowid limit ?'
    for (;;) {
      const rows = store.all<{ rowid: number; data: Uint8Array }>(sql, MAX_RECEIPTS_PER_REQUEST)
      if (rows.length === 0) return
      await callPublisher(identity.url, 'receipts', {
        body: { receipts: rows.map(({ data }) => base64.encode(data)) },
        signal,
      })
      store.transaction(() => {
        for (const { rowid } of rows) store.run('update receipts set data = null where rowid = ?', rowid)
      })
    }
  }
}
