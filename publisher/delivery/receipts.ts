import { toHex } from '../../core/bytes.ts'
import type { Receipt, ReceiptKind } from '../../core/wire/receipt.ts'
import type { Database } from '../store/index.ts'
import { insertNew } from '../store/index.ts'

declare module '../store/tables.ts' {
  interface Tables {
    receipts: {
      dispatch: string
      organization: number
      device: string
      /** The device's user. */
      person: string | null
      kind: ReceiptKind
      received: number
      data: Uint8Array
    }
  }
}

/** When each kind of receipt first reached the publisher. */
export type FirstReceipts = Partial<Record<ReceiptKind, number>>

/** A dispatch that brought another one's words. Without `numbers`, it did so to all. */
export interface Carrier {
  id: string
  numbers?: Set<number>
}

/** Storing one twice does no harm. */
export async function storeReceipt(
  database: Database,
  receipt: Receipt & { kind: ReceiptKind },
  person: string,
  data: Uint8Array,
): Promise<void> {
  const { dispatch, organization, kind } = receipt
  const row = {
    dispatch,
    organization,
    device: toHex(receipt.device),
    person,
    kind,
    received: Date.now(),
    data,
  }
  await insertNew(database, 'receipts', [row])
}

/** By organization. A handset that took the SMS, or an answer by any channel, counts as a client's receipt does. */
export async function firstReceipts(
  database: Database,
  dispatch: string,
): Promise<Map<number, FirstReceipts>> {
  const firsts = new Map<number, FirstReceipts>()
  const note = (organization: number | null, kind: ReceiptKind, atMs: number | null): void => {
    if (organization === null || !atMs) return
    const own = firsts.get(organization) ?? {}
    own[kind] = Math.min(atMs, own[kind] ?? atMs)
    firsts.set(organization, own)
  }
  const receipts = database.selectFrom('receipts').select(['organization', 'kind', 'received'])
  for (const row of await receipts.where('dispatch', '=', dispatch).execute())
    note(row.organization, row.kind, row.received)
  const reported = database
    .selectFrom('deliveries')
    .select(['organization', 'delivered', 'acknowledged'])
    .where('dispatch', '=', dispatch)
    .where((row) => row('delivered', 'is not', null).or('acknowledged', 'is not', null))
  for (const row of await reported.execute())
    for (const kind of ['delivered', 'acknowledged'] as const) note(row.organization, kind, row[kind])
  const noted = database
    .selectFrom('answers')
    .select(['organization', 'received'])
    .where('kind', '=', 'acknowledged')
  for (const row of await noted.where('dispatch', '=', dispatch).execute())
    note(row.organization, 'acknowledged', row.received)
  return firsts
}
