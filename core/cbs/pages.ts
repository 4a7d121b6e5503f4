// The 88-octet pages of TS 23.041.

import { concat } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import { fromSeptets, isGsm, toSeptets, toUcs2 } from '../sms/alphabet.ts'
import { splitText } from '../sms/segments.ts'
import { primaryLanguage } from '../text/language.ts'

export const MAX_PAGES = 15
const PAGE_HEAD_OCTETS = 6
const CONTENT_OCTETS = 82
const [SEPTETS, UNITS] = [93, 41]
const CARRIAGE_RETURN = 0x0d
const WHOLE_NETWORK = 1

/** TS 23.038's data coding schemes 0 to 14 are the GSM alphabet in these languages. */
const LANGUAGES = 'de en it fr es nl sv da pt fi no el tr hu pl'.split(' ')
const LATER_LANGUAGES = new Map([
  ['cs', 0x20],
  ['is', 0x24],
])
const [ANY_LANGUAGE, UCS2] = [0x0f, 0x48]

/** One message: what its pages hold, and how that is coded. */
export interface Content {
  dcs: number
  pages: Uint8Array[]
}

/** A phone shows a message once for each serial number. `code` runs to 1023 and `update` to 15. */
export function serialNumber(code: number, update: number): number {
  return (WHOLE_NETWORK << 14) | (code << 4) | update
}

export function textContent(text: string, language = ''): Content {
  if (isGsm(text)) {
    const primary = primaryLanguage(language)
    const dcs = LANGUAGES.includes(primary) ? LANGUAGES.indexOf(primary) : LATER_LANGUAGES.get(primary)
    return limited(dcs ?? ANY_LANGUAGE, splitText(text, 'gsm', SEPTETS).map(packSeptets))
  }
  const [beyond] = /[\u{10000}-\u{10ffff}\p{Cs}]/u.exec(text) ?? []
  if (beyond) throw new Refusal(`"${beyond}" is not in UCS-2, so a cell broadcast cannot carry it`)
  return limited(
    UCS2,
    splitText(text, 'ucs2', UNITS).map((part) => toUcs2(part.padEnd(UNITS, '\r'))),
  )
}

/** One segment a page, so that each page is of use by itself. A phone joins pages, hence the line feed. */
export function segmentContent(segments: string[]): Content {
  return limited(
    ANY_LANGUAGE,
    segments.map((segment) => packSeptets(`${segment}\n`)),
  )
}

export function toPages({ dcs, pages }: Content, identifier: number, serial: number): Uint8Array[] {
  return pages.map((content, at) => {
    const head = [serial >> 8, serial, identifier >> 8, identifier, dcs, ((at + 1) << 4) | pages.length]
    return concat([Uint8Array.from(head), content])
  })
}

/** The text of a page in the GSM alphabet, or nothing for any other page. */
export function gsmTextOf(page: Uint8Array): string | undefined {
  const dcs = page[4] ?? UCS2
  if (page.length !== PAGE_HEAD_OCTETS + CONTENT_OCTETS || (dcs >> 4 !== 0 && dcs >> 4 !== 2))
    return undefined
  const septets = Array.from({ length: SEPTETS }, (_, index) => {
    const at = PAGE_HEAD_OCTETS + ((index * 7) >> 3)
    return (((page[at] ?? 0) | ((page[at + 1] ?? 0) << 8)) >> ((index * 7) & 7)) & 0x7f
  })
  return fromSeptets(septets).replace(/\r+$/, '')
}

function limited(dcs: number, pages: Uint8Array[]): Content {
  if (pages.length <= MAX_PAGES) return { dcs, pages }
  throw new Refusal(`the message takes ${pages.length} pages, and a broadcast has at most ${MAX_PAGES}`)
}

function packSeptets(text: string): Uint8Array {
  const septets = toSeptets(text)
  const octets = new Uint8Array(CONTENT_OCTETS)
  for (let index = 0; index < SEPTETS; index++) {
    const at = (index * 7) >> 3
    const bits = (septets[index] ?? CARRIAGE_RETURN) << ((index * 7) & 7)
    octets[at] = (octets[at] ?? 0) | bits
    octets[at + 1] = bits >> 8
  }
  return octets
}
