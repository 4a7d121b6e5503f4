import { counted } from '../core/text/plain.ts'
import type { PlanReport } from '../publisher/plan/report.ts'

const LISTED_IDS = 8

export type PlanSummary = Omit<PlanReport, 'messages'> & {
  messages: Omit<PlanReport['messages'][number], 'details'>[]
}

/** A plan as an operator reads it: live or not, then each message in its real words, and who gets it. */
export function planText({ event, messages }: PlanSummary): string[] {
  const title = `${event.status === 'Actual' ? 'LIVE' : event.status.toUpperCase()}: ${event.hazard} ${event.id}`
  if (messages.length === 0) return [title, '', 'No organization gets a message.']
  return [
    title,
    ...messages.flatMap(({ template, rule, texts, organizations, nobodyToReach }) => {
      const more = organizations.length > LISTED_IDS ? ', … (--json lists all)' : ''
      return [
        '',
        `${template} to ${counted(organizations.length, 'organization')}${rule ? `, by ${rule}` : ''}`,
        ...texts.flatMap(({ language, headline, instruction }) => [
          `  [${language}] ${headline}`,
          `  ${instruction}`,
        ]),
        `  To: ${organizations.slice(0, LISTED_IDS).join(', ')}${more}`,
        ...(nobodyToReach.length > 0 ? [`  Nobody to reach yet at ${nobodyToReach.length} of them.`] : []),
      ]
    }),
  ]
}
