import { Refusal } from '../../core/refusal.ts'
import type { Installation } from '../installation.ts'
import type { Message, Plan } from '../plan/plan.ts'
import { listDispatches } from '../store/dispatches.ts'
import { draftPlan, loadPlan } from '../store/plans.ts'
import { storeAndSign } from './dispatch.ts'
import { type Flood, liveWarnings, type Released } from './release.ts'

/** A cancellation outlives what it cancels, and is itself news for at least this long. */
const MIN_LIFETIME_MS = 3_600_000

export interface Cancellation {
  dispatch: string
  reason?: string
  by: string
}

/** Withdraws a dispatch, even an expired one, and with it every other live dispatch of its event. */
export async function cancel(
  request: Cancellation,
  installation: Installation,
  flood: Flood,
): Promise<Released> {
  const { released, signed } = await installation.database.transaction().execute(async (database) => {
    const [target] = await listDispatches(database, { id: request.dispatch, limit: 1 })
    if (!target) throw new Refusal(`there is no dispatch "${request.dispatch}"`, 'missing')
    if (target.msgType === 'Cancel')
      throw new Refusal('a cancellation cannot be cancelled. Send the event again.', 'conflict')
    const [done] = await listDispatches(database, { id: target.cancelledBy ?? '', limit: 1 })
    if (done) return { released: { dispatch: done.id, plan: done.plan, repeated: true } }

    const live = await liveWarnings(database, { id: target.event, status: target.status })
    const earlier = live.some(({ id }) => id === target.id) ? live : [...live, target]
    const plans = await Promise.all(earlier.map(async ({ plan }) => (await loadPlan(database, plan)).plan))
    const lifetimeMs = Math.max(0, ...earlier.map(({ expires }) => expires - Date.now())) + MIN_LIFETIME_MS
    const stored = draftPlan(withdrawal(plans, lifetimeMs, request.reason), [])
    const signed = await storeAndSign(
      { ...installation, database },
      { stored, msgType: 'Cancel', earlier, by: request.by },
    )
    const ids = earlier.map(({ id }) => id)
    await database
      .updateTable('dispatches')
      .set({ cancelled_by: signed.dispatch })
      .where('id', 'in', ids)
      .execute()
    return { released: { dispatch: signed.dispatch, plan: stored.id, repeated: false }, signed }
  })
  if (signed) await flood(signed)
  return released
}

/** Tells each recipient of these plans, newest first, that the last words it got no longer hold. */
function withdrawal(plans: Plan[], lifetimeMs: number, reason: string | undefined): Plan {
  const told = new Set<number>()
  const messages = plans
    .flatMap((plan) => plan.messages)
    .map((message): Message => {
      const recipients = message.recipients.filter(({ number }) => !told.has(number))
      for (const { number } of recipients) told.add(number)
      return {
        ...message,
        template: 'cancel',
        responseType: ['None'],
        wordings: message.wordings.map(({ language, headline }) => {
          return {
            language,
            headline: `CANCELLED: ${headline}`,
            instruction: reason || 'This warning no longer applies.',
            description: '',
          }
        }),
        recipients: recipients.map((recipient) => ({ ...recipient, details: [] })),
      }
    })
  const { event } = plans.find((plan) => plan.event.scope !== 'Public') ?? (plans[0] as Plan)
  return {
    event,
    messages: messages.filter(({ recipients }) => recipients.length > 0),
    map: { regions: [] },
    lifetimeMs,
    warnings: [],
  }
}
