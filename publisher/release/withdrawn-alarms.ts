// A plan that an alarm proposed goes on waiting when the alarm is withdrawn, and must say so.

import type { PlanListing } from '../api/index.ts'
import type { Database } from '../store/index.ts'
import { openPlans } from './stored/plans.ts'

export const eventOfAlarm = (alarm: string): string => `alarm-${alarm}`

/** The ids of their events. */
export async function withdrawnAlarms(database: Database): Promise<Set<string>> {
  const rows = await database
    .selectFrom('alarm_withdrawals as withdrawal')
    .innerJoin('alarms', (join) =>
      join.onRef('alarm', '=', 'id').onRef('withdrawal.user_name', '=', 'alarms.user_name'),
    )
    .select('id')
    .execute()
  return new Set(rows.map(({ id }) => eventOfAlarm(id)))
}

export async function waitingPlans(database: Database): Promise<PlanListing[]> {
  const [plans, withdrawn] = [await openPlans(database), await withdrawnAlarms(database)]
  return plans.map((plan) => (withdrawn.has(plan.event) ? { ...plan, alarmWithdrawn: true } : plan))
}
