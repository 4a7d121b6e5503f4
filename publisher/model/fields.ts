import { z } from 'zod'
import { CERTAINTIES, SEVERITIES, URGENCIES } from '../../core/cap/alert.ts'
import { oneLine } from '../../core/text/plain.ts'
import { STATUSES } from '../../core/wire/notice.ts'

export const text = z.string()
export const texts = text.array()
export const flag = z.boolean()
export const count = z.int().min(0)
export const instant = z.number().describe('Milliseconds since 1970')
export const status = z.enum(STATUSES)
export const criticality = z.object({
  urgency: z.enum(URGENCIES),
  severity: z.enum(SEVERITIES),
  certainty: z.enum(CERTAINTIES),
})

function accepted(attempt: (text: string) => unknown): (text: string) => boolean {
  return (text) => {
    try {
      return attempt(text) !== undefined
    } catch {
      return false
    }
  }
}

const knownZones = new Set<string>()

export const timeZone = z.string().refine(
  accepted((zone) => {
    // Making a formatter takes long enough to slow an import down.
    if (knownZones.has(zone)) return zone
    return knownZones.add(new Intl.DateTimeFormat('en', { timeZone: zone }).resolvedOptions().timeZone)
  }),
  'must be a time zone such as America/Los_Angeles',
)

export const languageTag = z
  .string()
  .max(35)
  .refine(accepted(Intl.getCanonicalLocales), 'must be a language tag such as en-US')

/** As a policy writes the name of a hazard, a type or a fact. */
export const policyWord = z
  .string()
  .regex(/^[a-z]\w{0,63}$/, 'must be one word that starts with a small letter')

export const line = z.string().max(200).transform(oneLine).pipe(z.string().min(1))
