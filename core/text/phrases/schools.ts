import { inLanguageOf } from '../language.ts'
import { enSchools, type SchoolPhrases } from './schools-en.ts'
import { esSchools } from './schools-es.ts'

/** In the first of these languages that there is, or else in English. */
export function schoolPhrases(...languages: string[]): SchoolPhrases {
  return inLanguageOf([enSchools, esSchools], ...languages) ?? enSchools
}
