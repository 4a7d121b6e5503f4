import { Liquid, type Template as Parsed } from 'liquidjs'
import { z } from 'zod'
import { CATEGORIES, CERTAINTIES, RESPONSE_TYPES, SEVERITIES, URGENCIES } from '../../core/cap/alert.ts'
import { messageOf, parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import { oneLine } from '../../core/text/plain.ts'
import type { HazardEvent } from '../intake/event.ts'
import type { Wording } from '../plan/plan.ts'

// A placeholder with no value is an error, though a template may ask whether there is one.
// An empty `templates` keeps include and render away from the file system.
const liquid = new Liquid({
  strictVariables: true,
  strictFilters: true,
  lenientIf: true,
  templates: {},
  parseLimit: 20_000,
  renderLimit: 1000,
  memoryLimit: 1_000_000,
})

const words = z.string().trim().min(1).max(4000)

const templateFile = z.strictObject({
  /** Other names that rules may use for it. */
  aliases: z.array(z.string()).default([]),
  category: z.enum(CATEGORIES),
  responseType: z.enum(RESPONSE_TYPES),
  urgency: z.enum(URGENCIES),
  severity: z.enum(SEVERITIES),
  certainty: z.enum(CERTAINTIES),
  lifetimeMinutes: z
    .int()
    .min(1)
    .max(7 * 24 * 60),
  texts: z
    .record(
      z.string().regex(/^[a-z]{2,8}(-[a-z\d]{1,8})*$/i, 'must be a language tag such as en-US'),
      z.strictObject({ headline: words, instruction: words, description: words }),
    )
    .refine((texts) => Object.keys(texts).length > 0, 'needs at least one language'),
})

export type Template = z.infer<typeof templateFile> & { name: string }

export function parseTemplate(name: string, text: string): Template {
  const place = `template ${name}`
  const template = { ...parseOrRefuse(templateFile, parseJson(text, place), place), name }
  for (const source of Object.values(template.texts).flatMap(Object.values)) {
    atTemplate(template, (): Parsed[] => liquid.parse(source))
  }
  return template
}

export function findTemplate(templates: Template[], name: string, rule: string): Template {
  const template = templates.find((t) => t.name === name) ?? templates.find((t) => t.aliases.includes(name))
  if (template) return template
  throw new Refusal(
    `${rule}: there is no template "${name}". There are: ${templates.map((t) => t.name).join(', ')}`,
  )
}

/** The event's words are values to the template, and are never read as one. */
export function fillTemplate(template: Template, event: HazardEvent): Wording[] {
  const time = event.timeMs === undefined ? undefined : new Date(event.timeMs).toISOString()
  const facts = Object.entries(event.facts).filter(([, value]) => [value].flat().length > 0)
  const values = {
    ...Object.fromEntries(facts),
    hazard: event.hazard,
    place: event.place,
    time: time && `${time.slice(11, 16)} UTC on ${time.slice(0, 10)}`,
  }
  const fill = (source: string): string =>
    atTemplate(template, () => liquid.parseAndRenderSync(source, values))
  return Object.entries(template.texts).map(([language, text]) => ({
    language,
    headline: oneLine(fill(text.headline)),
    instruction: fill(text.instruction),
    description: fill(text.description),
  }))
}

function atTemplate<T>({ name }: Template, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw new Refusal(`template ${name}: ${oneLine(messageOf(error))}`)
  }
}
