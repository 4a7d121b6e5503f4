import { type Expression, type ExpressionBuilder, type SqlBool, sql } from 'kysely'
import type { DeliveryState } from '../model/delivery.ts'
import type { Database, Tables } from '../store/index.ts'

export function isOrRidesWith(
  id: string,
): (row: ExpressionBuilder<Tables, 'deliveries'>) => Expression<SqlBool> {
  return (row) => row('id', '=', id).or('rides_with', '=', id)
}

export async function markDelivery(
  database: Database,
  id: string,
  state: 'delivered' | 'acknowledged',
  unless: DeliveryState[] = ['acknowledged'],
): Promise<void> {
  const nowMs = Date.now()
  await database
    .updateTable('deliveries')
    .where(isOrRidesWith(id))
    .set({
      state,
      cause: null,
      due: null,
      sent: sql`coalesce(sent, ${nowMs})`,
      delivered: sql`coalesce(delivered, ${nowMs})`,
      acknowledged: state === 'acknowledged' ? nowMs : undefined,
    })
    .where('state', 'not in', unless)
    .execute()
}
