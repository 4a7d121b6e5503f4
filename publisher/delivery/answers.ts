// What comes back: delivery reports, replies and acknowledgements. They may repeat and come in any order.

import { type ExpressionBuilder, type ExpressionWrapper, type SqlBool, sql } from 'kysely'
import type { Database, Tables } from '../store/index.ts'
import { batches } from '../store/index.ts'
import type { Report, Result } from './gateway/driver.ts'
import { wishIn } from './gateway/phrases.ts'
import { setOptedOut } from './list-opt-outs.ts'
import { isOrRidesWith, markDelivery } from './marks.ts'
import { optIn, optOut } from './opt-outs.ts'
import { takeBack } from './rebuffs.ts'
import { answerDelivery, recordReply } from './replies.ts'

/** Whether anyone at a delivery's organization has acknowledged its dispatch, by any channel, by a client or to an operator. */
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
  const byPhone = row
    .selectFrom('answers')
    .select('answers.id')
    .whereRef('answers.dispatch', '=', 'deliveries.dispatch')
    .whereRef('answers.organization', '=', 'deliveries.organization')
    .where('answers.kind', '=', 'acknowledged')
  return row.or([row.exists(byChannel), row.exists(byClient), row.exists(byPhone)])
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

/** Returns the delivery that it is about, if that is known yet. */
export async function recordReport(
  database: Database,
  channel: string,
  report: Report,
): Promise<string | undefined> {
  if ('optedOut' in report) {
    await optOut(database, { address: report.optedOut, channel, source: 'refusal' })
  } else if ('leavesLists' in report) {
    await setOptedOut(database, report.leavesLists, true)
  } else if ('reply' in report) {
    const { from: address, reply, wish = wishIn(reply) } = report
    if (wish === 'stop') await optOut(database, { address, channel, source: 'reply' })
    if (wish === 'start') await optIn(database, address)
    await recordReply(database, { ...report, wish })
  } else if ('answer' in report) {
    await answerDelivery(database, report.delivery, report.answer, 'voice')
  } else if ('delivery' in report) {
    await recordResult(database, channel, report.delivery, report)
    return report.delivery
  } else {
    const { reference, state, cause = null, rebuff = null } = report
    const { delivery } = await database
      .insertInto('delivery_parts')
      .values({ channel, reference, state, cause, rebuff, created: Date.now() })
      .onConflict((conflict) =>
        conflict.columns(['channel', 'reference']).doUpdateSet({ state, cause, rebuff }),
      )
      .returning('delivery')
      .executeTakeFirstOrThrow()
    if (delivery) await addUpParts(database, channel, delivery)
    return delivery ?? undefined
  }
  return undefined
}

async function recordResult(
  database: Database,
  channel: string,
  id: string,
  result: Omit<Result, 'state'> & Pick<Extract<Report, { delivery: string; state: string }>, 'state'>,
): Promise<void> {
  const { state, rebuff, cause = 'the gateway gave no cause' } = result
  if (state === 'delivered' || state === 'acknowledged') return markDelivery(database, id, state)
  if (state === 'picked up') return markDelivery(database, id, 'delivered', ['acknowledged', 'failed'])
  if (rebuff && (await takeBack(database, { channel, id }, rebuff, cause))) return
  const failing = database
    .updateTable('deliveries')
    .set({ state: 'failed', cause, due: Date.now(), delivered: null })
  // The end of a call may be reported before what answered it.
  if (state === 'machine') await failing.where(isOrRidesWith(id)).where('state', '=', 'delivered').execute()
  // By now another channel may have it.
  await failing
    .where('id', '=', id)
    .where('channel', '=', channel)
    .where('state', 'in', ['sending', 'sent'])
    .execute()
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
    for (const { delivery, state } of stored)
      if (delivery && state) await addUpParts(database, channel, delivery)
  }
}

async function addUpParts(database: Database, channel: string, delivery: string): Promise<void> {
  const parts = await database
    .selectFrom('delivery_parts')
    .select(['state', 'cause', 'rebuff'])
    .where('delivery', '=', delivery)
    .execute()
  const failed = parts.find(({ state }) => state === 'failed')
  if (failed) {
    const [cause, rebuff] = [failed.cause ?? undefined, failed.rebuff ?? undefined]
    await recordResult(database, channel, delivery, { state: 'failed', cause, rebuff })
  } else if (parts.length > 0 && parts.every(({ state }) => state === 'delivered'))
    await markDelivery(database, delivery, 'delivered')
}
