import { Context, Liquid, type Template as Parsed } from 'liquidjs'
import { z } from 'zod'
import { CATEGORIES, RESPONSE_TYPES } from '../../core/cap/alert.ts'
import { messageOf, parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import { primaryLanguage } from '../../core/text/language.ts'
import { oneLine } from '../../core/text/plain.ts'
import { CHANNEL_KINDS } from '../model/delivery.ts'
import { criticality, languageTag } from '../model/fields.ts'
import type { Wording } from '../model/plan.ts'
import type { Budget } from './budget.ts'

// A placeholder with no value is an error, though a template may ask whether there is one.
// An empty `templates` keeps include and render away from the file system.
const liquid = new Liquid({
  strictVariables: true,
  strictFilters: true,
  lenientIf: true,
  templates: {},
  parseLimit: 20_000,
})

const words = z.string().trim().min(1).max(4000)

const texts = z
  .record(languageTag, z.strictObject({ headline: words, instruction: words, description: words.optional() }))
  .refine((all) => Object.keys(all).length > 0, 'needs at least one language')

const channel = z.enum(['client', ...CHANNEL_KINDS])

const templateFile = z.strictObject({
  /** Other names that rules may use for it. */
  aliases: z.array(z.string()).default([]),
  category: z.enum(CATEGORIES),
  responseType: z.enum(RESPONSE_TYPES),
  ...criticality.shape,
  lifetimeMinutes: z
    .int()
    .min(1)
    .max(7 * 24 * 60),
  /** By language: who wrote it, while no fluent reader has checked it. */
  unreviewed: z.record(z.string(), words).default({}),
  texts,
  variants: z
    .array(z.strictObject({ vocabulary: z.string().optional(), channel: channel.optional(), texts }))
    .max(100)
    .default([]),
})

/** Who a text is for. */
export interface Reader {
  language: string
  vocabulary: string
  channel: z.infer<typeof channel>
}

interface Text extends Partial<Reader> {
  language: string
  parts: Record<'headline' | 'instruction' | 'description', Parsed[]>
}

/** A message type with all its texts. The first is the last fallback. */
export type Template = Omit<z.infer<typeof templateFile>, 'texts' | 'variants'> & {
  name: string
  texts: Text[]
}

export function parseTemplate(name: string, source: string): Template {
  const place = `template ${name}`
  const { texts, variants, ...rest } = parseOrRefuse(templateFile, parseJson(source, place), place)
  const parse = (text = ''): Parsed[] => atTemplate(name, () => liquid.parse(text))
  const all = [{ texts }, ...variants].flatMap(({ texts, ...only }) =>
    Object.entries(texts).map(([language, { headline, instruction, description }]) => ({
      ...only,
      language,
      parts: { headline: parse(headline), instruction: parse(instruction), description: parse(description) },
    })),
  )
  return { ...rest, name, texts: all }
}

export function findTemplate(templates: Template[], name: string, rule: string): Template {
  const template = templates.find((t) => t.name === name) ?? templates.find((t) => t.aliases.includes(name))
  if (template) return template
  throw new Refusal(
    `${rule}: there is no template "${name}". There are: ${templates.map((t) => t.name).join(', ')}`,
  )
}

export function placeholdersOf({ texts }: Template): string[] {
  const all = texts.flatMap(({ parts }) => Object.values(parts))
  return [...new Set(all.flatMap((parsed) => liquid.globalVariablesSync(parsed)))]
}

function textsFor({ texts }: Template, { vocabulary, channel }: Omit<Reader, 'language'>): Text[] {
  return texts.filter(
    (it) => (it.vocabulary ?? vocabulary) === vocabulary && (it.channel ?? channel) === channel,
  )
}

export function languagesOf(template: Template, reader: Omit<Reader, 'language'>): string[] {
  return [...new Set(textsFor(template, reader).map(({ language }) => language))]
}

/** Being understood comes first: the language, then the vocabulary, then the channel, then the region. */
function chooseText(template: Template, reader: Reader): Text {
  const texts = textsFor(template, reader)
  const first = texts[0] as Text
  const speaks = (tag: string): Text[] =>
    texts.filter(({ language }) => primaryLanguage(language) === primaryLanguage(tag))
  const own = speaks(reader.language)
  const score = ({ vocabulary, channel, language }: Text): number =>
    (vocabulary ? 4 : 0) + (channel ? 2 : 0) + Number(language === reader.language)
  return (own.length > 0 ? own : speaks(first.language)).reduce((a, b) => (score(b) > score(a) ? b : a))
}

/** The event's words are values to the template, and are never read as one. */
export function fillTemplate(
  template: Template,
  reader: Reader,
  valuesIn: (language: string) => object,
  budget: Budget,
): Wording {
  const { language, parts } = chooseText(template, reader)
  const values = valuesIn(language)
  const limits = { ...budget.limits(), liquid } as unknown as ConstructorParameters<typeof Context>[3]
  const fill = (parsed: Parsed[]): string => {
    const context = new Context(values, liquid.options, { sync: true }, limits)
    return atTemplate(template.name, (): string => liquid.renderSync(parsed, context)).trim()
  }
  const [headline, instruction] = [oneLine(fill(parts.headline)), fill(parts.instruction)]
  if (!headline || !instruction)
    throw new Refusal(`template ${template.name}: its ${language} text came out empty`)
  return { language, headline, instruction, description: fill(parts.description) }
}

function atTemplate<T>(name: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    const unfilled = /^undefined variable: ([^,]+)/.exec(messageOf(error))?.[1]
    const cause = unfilled
      ? `the placeholder "${unfilled}" has no value. Give it with the event.`
      : oneLine(messageOf(error))
    throw new Refusal(`template ${name}: ${cause}`)
  }
}
