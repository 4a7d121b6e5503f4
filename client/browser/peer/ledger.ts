import { z } from 'zod'
import { WARNING_STATES, type WarningState } from '../../../core/inbox.ts'
import { bytes } from '../../../core/wire/cbor.ts'
import { RECEIPT_KINDS, SEALED_KINDS } from '../../../core/wire/receipt.ts'
import type { KeptKind, KeptReceipt, Ledger } from '../../home.ts'
import { put, take } from './shelf.ts'

const MAX_RECEIPTS = 4096

const storedStates = z.array(z.tuple([z.string(), z.enum(WARNING_STATES)]))
const storedReceipts = z.array(
  z.object({
    dispatch: z.string(),
    organization: z.number(),
    kind: z.union([z.enum(RECEIPT_KINDS), z.templateLiteral([z.enum(SEALED_KINDS), ' ', z.number()])]),
    data: bytes.nullable(),
  }),
)

function nameOf({ dispatch, organization, kind }: KeptReceipt): string {
  return `${dispatch} ${organization} ${kind}`
}

export class BrowserLedger implements Ledger {
  readonly #shown = new Map(take('shown', storedStates))
  readonly #receipts = new Map<string, KeptReceipt>(
    take('receipts', storedReceipts)?.map((each) => [nameOf(each), each]),
  )

  shown(): Map<string, WarningState> {
    return new Map(this.#shown)
  }

  setShown(warning: string, state: WarningState | undefined): void {
    if (state) this.#shown.set(warning, state)
    else this.#shown.delete(warning)
    put('shown', [...this.#shown])
  }

  addReceipts(receipts: KeptReceipt[]): void {
    this.#keep(receipts.filter((receipt) => !this.#receipts.has(nameOf(receipt))))
  }

  receiptsFor(dispatch: string, kind: KeptKind): KeptReceipt[] {
    return [...this.#receipts.values()].filter((each) => each.dispatch === dispatch && each.kind === kind)
  }

  unsent(limit: number): KeptReceipt[] {
    return [...this.#receipts.values()].filter(({ data }) => data !== null).slice(0, limit)
  }

  markSent(receipts: KeptReceipt[]): void {
    this.#keep(receipts.map((receipt) => ({ ...receipt, data: null })))
  }

  #keep(receipts: KeptReceipt[]): void {
    for (const receipt of receipts) this.#receipts.set(nameOf(receipt), receipt)
    for (const oldest of this.#receipts.keys())
      if (this.#receipts.size > MAX_RECEIPTS) this.#receipts.delete(oldest)
    put('receipts', [...this.#receipts.values()])
  }
}
