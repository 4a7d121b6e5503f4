import type { Criticality } from '../../core/cap/alert.ts'
import type { Detail } from '../../core/wire/bundle.ts'
import type { Plan, Wording } from './plan.ts'

/** A plan as the command line and the API give it. */
export interface PlanReport {
  event: Plan['event']
  messages: (Criticality & {
    template: string
    rule?: string
    texts: Wording[]
    organizations: string[]
    /** Those of them that have no decision maker yet. */
    nobodyToReach: string[]
    /** By organization id. */
    details: Record<string, Detail[]>
  })[]
  warnings: string[]
}

/** `staffed` holds the numbers of the organizations that have a decision maker. */
export function reportPlan(plan: Plan, staffed: ReadonlySet<number>): PlanReport {
  const messages = plan.messages.map(
    ({ template, rule, urgency, severity, certainty, wordings, recipients }) => ({
      template,
      rule,
      urgency,
      severity,
      certainty,
      texts: wordings,
      organizations: recipients.map(({ id }) => id),
      nobodyToReach: recipients.filter(({ number }) => !staffed.has(number)).map(({ id }) => id),
      details: Object.fromEntries(recipients.map(({ id, details }) => [id, details])),
    }),
  )
  return { event: plan.event, messages, warnings: plan.warnings }
}
