import { toHex } from '../../core/bytes.ts'
import type { Receipt } from '../../core/wire/receipt.ts'
import type { Database } from './database.ts'

/**
 * Keeps a receipt if its device's user decides for the organization and the dispatch went to it.
 * Returns whether it was such a one. Sending it twice does no harm.
 */
export async function recordReceipt(
  database: Database,
  receipt: Receipt,
  data: Uint8Array,
): Promise<boolean> {
  const { dispatch, organization, kind } = receipt
  const device = toHex(receipt.device)
  const entitled = await database
    .selectFrom('devices')
    .innerJoin('user_organizations', 'user_organizations.user_name', 'devices.user_name')
    .innerJoin('recipients', 'recipients.organization', 'user_organizations.organization')
    .select('key')
    .where('key', '=', device)
    .where('revoked', 'is', null)
    .where('recipients.organization', '=', organization)
    .where('dispatch', '=', dispatch)
    .executeTakeFirst()
  if (!entitled) return false
  await database
    .insertInto('receipts')
    .values({ dispatch, organization, device, kind, received: Date.now(), data })
    .onConflict((conflict) => conflict.doNothing())
    .execute()
  return true
}
