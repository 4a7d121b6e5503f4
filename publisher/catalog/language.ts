import { z } from 'zod'
import { CERTAINTIES, SEVERITIES, URGENCIES } from '../../core/cap/alert.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import { inLanguageOf } from '../../core/text/language.ts'
import type { CatalogEntry } from '../model/catalog.ts'
import { languageTag } from '../model/fields.ts'
import { WITHDRAWALS } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import { readCatalog } from './entries.ts'

const FALLBACK = 'en'

const words = z.string().trim().min(1).max(500)

const languageFile = z.strictObject({
  /** Who wrote these words, while no fluent reader has checked them. Every plan that uses them says so. */
  unreviewed: words.optional(),
  status: z.record(z.enum(['Exercise', 'Test']), words),
  urgency: z.record(z.enum(URGENCIES), words),
  severity: z.record(z.enum(SEVERITIES), words),
  certainty: z.record(z.enum(CERTAINTIES), words),
  /** Clockwise from north. */
  compass: z.array(words).length(8),
  withdrawals: z.record(z.enum(WITHDRAWALS), z.strictObject({ label: words, instruction: words })),
  /** Goes around an alert that is not in this language. */
  frame: z.strictObject({ label: words, severity: words, original: words }),
})

/** The words that Tocsin itself adds to messages. */
export type Language = z.infer<typeof languageFile> & { language: string }

export function parseLanguages(entries: CatalogEntry[]): Language[] {
  if (!entries.some(({ name }) => name === FALLBACK)) {
    throw new Refusal(`the language "${FALLBACK}" is needed for whatever has no other`)
  }
  return entries.map(({ name, text }) => {
    const place = `language ${name}`
    const language = parseOrRefuse(languageTag, name, place)
    return { ...parseOrRefuse(languageFile, parseJson(text, place), place), language }
  })
}

export function phrasesFor(languages: Language[], tag: string): Language {
  return inLanguageOf(languages, tag, FALLBACK) as Language
}

export async function readLanguages(database: Database): Promise<Language[]> {
  return parseLanguages((await readCatalog(database)).languages)
}
