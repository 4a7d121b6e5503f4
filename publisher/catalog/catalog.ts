import { z } from 'zod'
import { CERTAINTIES, type Criticality, SEVERITIES, URGENCIES } from '../../core/cap/alert.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import { inLanguageOf } from '../../core/text/language.ts'
import { hazardFile, names } from '../api/catalog.ts'
import type { Hazard } from '../api/index.ts'
import type { CatalogEntries, CatalogEntry } from '../model/catalog.ts'
import { criticality } from '../model/fields.ts'
import { type Language, parseLanguages } from './language.ts'
import { withPrepared } from './prepared.ts'
import { parseSubstances, type Substance } from './substance.ts'
import { findTemplate, parseTemplate, placeholdersOf, type Template } from './templates.ts'

/** The category of whoever has no other, and its vocabulary, which is a template's own `texts`. */
export const PUBLIC = 'public'

const categoryFile = z.strictObject({
  vocabulary: z.string().min(1).max(64).default(PUBLIC),
  /** Organizations of these types are in it. */
  organizationTypes: names.default([]),
  /** Only these, when given. Someone else's alert is "relay". */
  messageTypes: names.optional(),
  exceptMessageTypes: names.default([]),
  /** The least that a message must be. */
  ...criticality.partial().shape,
})

export type RecipientCategory = z.infer<typeof categoryFile> & { name: string }

/** The catalog's data, read and checked. */
export interface Catalog {
  templates: Template[]
  hazards: Hazard[]
  categories: RecipientCategory[]
  languages: Language[]
  substances: Substance[]
}

export const RELAY = 'relay'

export function parseCatalog(catalog: CatalogEntries): Catalog {
  const read = <T>(kind: string, schema: z.ZodType<T>, entries: CatalogEntry[]): (T & { name: string })[] =>
    entries.map(({ name, text }) => {
      const place = `${kind} ${name}`
      return { ...parseOrRefuse(schema, parseJson(text, place), place), name }
    })
  const templates = withPrepared(catalog.templates).map(({ name, text }) => parseTemplate(name, text))
  const hazards = read('hazard', hazardFile, catalog.hazards)
  const categories = read('category', categoryFile, catalog.categories)
  for (const { name, messageTypes } of hazards) {
    for (const type of messageTypes) findTemplate(templates, type, `hazard ${name}`)
  }
  for (const { name, messageTypes = [], exceptMessageTypes } of categories) {
    const types = [...messageTypes, ...exceptMessageTypes].filter((type) => type !== RELAY)
    for (const type of types) findTemplate(templates, type, `category ${name}`)
  }
  if (!categories.some(({ name }) => name === PUBLIC)) {
    throw new Refusal(`the category "${PUBLIC}" is needed for everyone who has no other`)
  }
  const substances = catalog.substances.flatMap(({ name, text }) =>
    parseSubstances(parseJson(text, `substance ${name}`), `substance ${name}`),
  )
  return { templates, hazards, categories, languages: parseLanguages(catalog.languages), substances }
}

export function findHazard(hazards: Hazard[], name: string, relayed: boolean): Hazard | undefined {
  if (!relayed) return hazards.find((hazard) => hazard.name === name)
  const words = name.toLowerCase()
  return hazards.find((hazard) =>
    [hazard.name, ...hazard.aliases].some((it) => words.includes(it.toLowerCase())),
  )
}

/** Where a template would name a hazard in a language that it has no label in. */
export function labelFallbacks({ name, label }: Hazard, template: Template): string[] {
  const labels = Object.keys(label).map((language) => ({ language }))
  const lacking = template.texts.filter(
    (text) =>
      !inLanguageOf(labels, text.language) &&
      placeholdersOf({ ...template, texts: [text] }).includes('hazard'),
  )
  return lacking.map(
    ({ language }) => `The hazard "${name}" has no label in ${language}, so that text calls it "${name}".`,
  )
}

/** Why a category does not take this message, if it does not. "Unknown" passes, since it may be the worst. */
export function objection(
  category: RecipientCategory,
  type: string,
  message: Criticality,
): string | undefined {
  const { name, messageTypes, exceptMessageTypes } = category
  if (exceptMessageTypes.includes(type) || (messageTypes && !messageTypes.includes(type))) {
    return `the category "${name}" does not take ${type}`
  }
  for (const [scale, order] of Object.entries(SCALES) as [keyof Criticality, readonly string[]][]) {
    const least = category[scale]
    if (least && message[scale] !== 'Unknown' && order.indexOf(message[scale]) > order.indexOf(least)) {
      return `the category "${name}" takes nothing below ${scale} ${least}`
    }
  }
  return undefined
}

export const SCALES = { urgency: URGENCIES, severity: SEVERITIES, certainty: CERTAINTIES }
