import { inLanguageOf } from '../../core/text/language.ts'
import { ar } from '../../core/text/phrases/ar.ts'
import { en } from '../../core/text/phrases/en.ts'
import { es } from '../../core/text/phrases/es.ts'
import { ta } from '../../core/text/phrases/ta.ts'

export type Phrases = typeof en

export const PHRASES = [en, es, ar, ta]

const RIGHT_TO_LEFT_SCRIPTS = ['Arab', 'Hebr', 'Thaa', 'Syrc', 'Nkoo', 'Adlm', 'Rohg']

/** In the first of these languages that there is, or else in English. */
export function phrasesFor(languages: readonly string[]): Phrases {
  return inLanguageOf(PHRASES, ...languages) ?? en
}

export function filled(phrase: string, value: string | number): string {
  return phrase.replace('{}', () => String(value))
}

/** By the language, since a headline in Arabic may well start with a Latin word. */
export function directionOf(language: string): 'rtl' | 'ltr' | 'auto' {
  try {
    return RIGHT_TO_LEFT_SCRIPTS.includes(new Intl.Locale(language).maximize().script ?? '') ? 'rtl' : 'ltr'
  } catch {
    return 'auto'
  }
}
