import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import { languageTag } from '../../model/fields.ts'
import { simplify } from './headings.ts'

/** Those that schools list, beyond the two-letter ones. */
const LONGER_TAGS =
  'fil yue hmn haw chr ceb ilo mam quc zh-Hans zh-Hant en-US en-GB es-MX es-ES pt-BR pt-PT fr-CA'.split(' ')
const OTHER_NAMES = {
  mandarin: 'zh',
  farsi: 'fa',
  tagalog: 'tl',
  cambodian: 'km',
  bengali: 'bn',
  dari: 'fa-AF',
}

let tagsByName: Map<string, string> | undefined

const keyOf = (name: string): string => simplify(name.normalize('NFD'))

/** Each language's name in English and in itself, as the runtime's Unicode data has them. */
function readNames(): Map<string, string> {
  const letters = [...'abcdefghijklmnopqrstuvwxyz']
  const names = new Map(Object.entries(OTHER_NAMES))
  const namer = (locale: string, languageDisplay?: 'standard') =>
    new Intl.DisplayNames(locale, { type: 'language', fallback: 'none', languageDisplay })
  const [english, standard] = [namer('en'), namer('en', 'standard')]
  for (const tag of [
    ...letters.flatMap((first) => letters.map((second) => first + second)),
    ...LONGER_TAGS,
  ]) {
    // A withdrawn code, such as iw for Hebrew, has the name of its successor.
    if (!english.of(tag) || Intl.getCanonicalLocales(tag)[0] !== tag) continue
    for (const name of [english.of(tag), standard.of(tag), namer(tag).of(tag)])
      if (name && !names.has(keyOf(name))) names.set(keyOf(name), tag)
  }
  return names
}

/** The tag for "es_MX", "Spanish" or "Español". A name has the form of a tag, but would match no template. */
export function languageOf(text: string): string {
  const tag = text.normalize('NFKC').replaceAll('_', '-').replace(/\.$/, '')
  const isTag = /^[a-z]{2,3}(-|$)/i.test(tag) && languageTag.safeParse(tag).success
  if (isTag && !/^[a-z]{3}$/i.test(tag)) return tag
  tagsByName ??= readNames()
  const named = tagsByName.get(keyOf(text)) ?? (isTag ? Intl.getCanonicalLocales(tag)[0] : undefined)
  if (named) return named
  throw new Refusal(`${quoted(text)} is not a language's name, or a tag such as en or es-MX`)
}
