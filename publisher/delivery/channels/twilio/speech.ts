import { primaryLanguage } from '../../../../core/text/language.ts'
import { escapeXml } from '../../../../core/text/xml.ts'

/** Those with a voice Google.LOCALE-Standard-A in Twilio's SDK 6.3.1. The first of a language is its default. */
const LOCALES =
  `en-US en-AU en-GB en-IN es-US es-ES fr-CA fr-FR cmn-CN cmn-TW nl-NL nl-BE pt-BR pt-PT af-ZA am-ET
  ar-XA bg-BG bn-IN ca-ES cs-CZ da-DK de-DE el-GR fi-FI fil-PH gu-IN he-IL hi-IN hu-HU id-ID is-IS it-IT ja-JP
  kn-IN ko-KR lv-LV ml-IN mr-IN ms-MY nb-NO pa-IN pl-PL ro-RO ru-RU sk-SK sr-RS sv-SE ta-IN te-IN th-TH tr-TR
  uk-UA vi-VN yue-HK`.split(/\s+/)

const OTHER_NAMES = new Map([
  ['zh', 'cmn'],
  ['tl', 'fil'],
  ['no', 'nb'],
])

export function localeFor(language: string): string | undefined {
  const primary = OTHER_NAMES.get(primaryLanguage(language)) ?? primaryLanguage(language)
  const choices = LOCALES.filter((locale) => locale.startsWith(`${primary}-`))
  return choices.find((locale) => language.toUpperCase().endsWith(locale.slice(-3))) ?? choices[0]
}

/** The voice is named, since Twilio's default one knows five languages and fails on any other. */
export function say(text: string, language: string): string {
  const locale = localeFor(language) ?? 'en-US'
  return `<Say voice="Google.${locale}-Standard-A" language="${locale}">${escapeXml(text)}</Say>`
}
