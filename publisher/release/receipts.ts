import { toHex } from '../../core/bytes.ts'
import type { Receipt } from '../../core/wire/receipt.ts'
import { userOfDevice } from '../accounts/devices.ts'
import { storeReceipt } from '../delivery/receipts.ts'
import { subscriptionOf } from '../directory/membership.ts'
import { isSilentTest, recordSilentAnswer } from '../overlay/silent-tests.ts'
import type { Database } from '../store/index.ts'
import { grouped } from '../store/index.ts'

/** Returns how many were kept. */
export async function recordReceipts(
  database: Database,
  receipts: { receipt: Receipt; data: Uint8Array }[],
): Promise<number> {
  const kept = await Promise.all(
    receipts.map(({ receipt, data }) => grouped(database, (inner) => recordReceipt(inner, receipt, data))),
  )
  return kept.filter(Boolean).length
}

/**
 * Keeps a receipt if its device's user decides for the organization and the dispatch went to it.
 * Returns whether it was such a one. Sending it twice does no harm.
 */
async function recordReceipt(database: Database, receipt: Receipt, data: Uint8Array): Promise<boolean> {
  const { dispatch, organization } = receipt
  const device = toHex(receipt.device)
  const user = await userOfDevice(database, device)
  if (!user) return false
  if (isSilentTest(dispatch)) return recordSilentAnswer(database, dispatch, device, receipt.at)
  if (!(await subscriptionOf(database, user)).some(({ number }) => number === organization)) return false
  if (!(await wentTo(database, dispatch, organization))) return false
  await storeReceipt(database, receipt, data)
  return true
}

/** A receipt may come before all the recipients of its dispatch are stored. */
async function wentTo(database: Database, dispatch: string, organization: number): Promise<boolean> {
  const addressed = database.selectFrom('recipients').select('dispatch').where('dispatch', '=', dispatch)
  if (await addressed.where('organization', '=', organization).executeTakeFirst()) return true
  const unfinished = database.selectFrom('instalments').select('dispatch').where('dispatch', '=', dispatch)
  return (await unfinished.executeTakeFirst()) !== undefined
}
