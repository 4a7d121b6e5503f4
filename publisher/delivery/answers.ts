// What comes back: delivery reports, replies and acknowledgements. They may repeat and come in any order.

import { type ExpressionBuilder, type ExpressionWrapper, type SqlBool, sql } from 'kysely'
import type { Database, Tables } from '../store/index.ts'
import { batches } from '../store/index.ts'
import type { Report } from './gateway/driver.ts'
import { isAcknowledgement } from './gateway/phrases.ts'

/** Whether anyone at a delivery's organization has acknowledged its dispatch, by any channel or by a client. */
export function organizationAcknowledged(
  row: ExpressionBuilder<Tables, 'deliveries'>,
): ExpressionWrapper<Tables, 'deliveries', SqlBool> {
  const byChannel = row
    .selectFrom('deliveries as other')
    .select('other.id')
    .whereRef('other.dispatch', '=', 'deliveries.dispatch')
    .whereRef('other.organization', '=', 'deliveries.organization')
    .where('other.acknowledged', 'is not', null)
  const byClient = row
    .selectFrom('receipts')
    .select('receipts.device')
    .whereRef('receipts.dispatch', '=', 'deliveries.dispatch')
    .whereRef('receipts.organization', '=', 'deliveries.organization')
    .where('receipts.kind', '=', 'acknowledged')
  return row.or([row.exists(byChannel), row.exists(byClient)])
}

/** Whether a delivery that has not gone out need not: a later step by an acknowledgement, or by its own person's receipt. */
export function isNeedless(
  row: ExpressionBuilder<Tables, 'deliveries'>,
): ExpressionWrapper<Tables, 'deliveries', SqlBool> {
  const receipt = row
    .selectFrom('receipts')
    .select('receipts.device')
    .whereRef('receipts.dispatch', '=', 'deliveries.dispatch')
    .whereRef('receipts.organization', '=', 'deliveries.unless_receipt_for')
    .whereRef('receipts.person', '=', 'deliveries.person')
  return row.or([row('step', '>', 0).and(organizationAcknowledged(row)), row.exists(receipt)])
}

/** The later steps of these dispatches, and the texts in place of a client, that came to be tried, each as "kind address". */
export async function escalatedIn(database: Database, ids: string[]): Promise<Set<string>> {
  const later = database.selectFrom('deliveries').select(['kind', 'address']).where('dispatch', 'in', ids)
  const tried = await later
    .where((row) => row('step', '>', 0).or('unless_receipt_for', 'is not', null))
    .where((row) =>
      row.or([row('attempts', '>', 0), row('state', 'in', ['sending', 'sent', 'delivered', 'acknowledged'])]),
    )
    .execute()
  return new Set(tried.map(({ kind, address }) => `${kind} ${address}`))
}

export async function recordReport(database: Database, channel: string, report: Report): Promise<void> {
  if ('reply' in report) {
    if (isAcknowledgement(report.reply)) await acknowledgeLatest(database, report.from)
  } else if ('delivery' in report) {
    await markDelivery(database, report.delivery, report.state, report.cause)
  } else {
    const { reference, state, cause = null } = report
    const { delivery } = await database
      .insertInto('delivery_parts')
      .values({ channel, reference, state, cause, created: Date.now() })
      .onConflict((conflict) => conflict.columns(['channel', 'reference']).doUpdateSet({ state, cause }))
      .returning('delivery')
      .executeTakeFirstOrThrow()
    if (delivery) await addUpParts(database, delivery)
  }
}

/** Ties a gateway's references to their deliveries. */
export async function expectParts(
  database: Database,
  channel: string,
  parts: { reference: string; delivery: string }[],
): Promise<void> {
  const created = Date.now()
  const distinct = new Map(parts.map((part) => [part.reference, { ...part, channel, created }]))
  for (const rows of batches([...distinct.values()])) {
    const stored = await database
      .insertInto('delivery_parts')
      .values(rows)
      .onConflict((conflict) =>
        conflict.columns(['channel', 'reference']).doUpdateSet({
          delivery: sql`excluded.delivery`,
          created,
          // A gateway that restarts may use a reference again. The old report is not about the new message.
          state: sql`case when coalesce(delivery_parts.delivery, excluded.delivery) = excluded.delivery
            then delivery_parts.state end`,
        }),
      )
      .returning(['delivery', 'state'])
      .execute()
    for (const { delivery, state } of stored) if (delivery && state) await addUpParts(database, delivery)
  }
}

export async function markDelivery(
  database: Database,
  id: string,
  state: 'delivered' | 'acknowledged' | 'failed',
  cause = 'the gateway gave no cause',
): Promise<void> {
  const nowMs = Date.now()
  const row = database.updateTable('deliveries').where((row) => row('id', '=', id).or('rides_with', '=', id))
  if (state === 'failed') {
    await row.set({ state, cause, due: nowMs }).where('state', 'in', ['sending', 'sent']).execute()
    return
  }
  await row
    .set({
      state,
      cause: null,
      due: null,
      sent: sql`coalesce(sent, ${nowMs})`,
      delivered: sql`coalesce(delivered, ${nowMs})`,
      acknowledged: state === 'acknowledged' ? nowMs : undefined,
    })
    .where('state', '!=', 'acknowledged')
    .execute()
}

async function addUpParts(database: Database, delivery: string): Promise<void> {
  const parts = await database
    .selectFrom('delivery_parts')
    .select(['state', 'cause'])
    .where('delivery', '=', delivery)
    .execute()
  const failed = parts.find(({ state }) => state === 'failed')
  if (failed) await markDelivery(database, delivery, 'failed', failed.cause ?? undefined)
  else if (parts.every(({ state }) => state === 'delivered'))
    await markDelivery(database, delivery, 'delivered')
}

/** A reply does not say what it answers, so it counts only for the last dispatch that was texted to that number. */
async function acknowledgeLatest(database: Database, from: string): Promise<void> {
  const texted = database
    .selectFrom('deliveries')
    .where('address', '=', from)
    .where('kind', '=', 'sms')
    .where('organization', 'is not', null)
    .where('state', 'in', ['sent', 'delivered', 'acknowledged'])
  const latest = await texted.select('dispatch').orderBy('sent', 'desc').limit(1).executeTakeFirst()
  if (!latest) return
  for (const { id } of await texted.select('id').where('dispatch', '=', latest.dispatch).execute())
    await markDelivery(database, id, 'acknowledged')
}
