import { type CountryCode, parsePhoneNumberFromString } from 'libphonenumber-js'
import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { ContactChannel } from '../../model/directory.ts'
import { E164, mailbox, typedNumber } from '../addresses.ts'
import { type Cells, isEmpty, UNREAD } from './cells.ts'

export interface ContactColumn {
  channel: ContactChannel
  column: number
}

/** Undefined in place of what cannot be used, which is noted. */
export function addressesIn(
  cells: Cells,
  { channel, column }: ContactColumn,
  country: CountryCode,
): (string | undefined)[] {
  const text = cells.attempt(column, () => cells.exact(column))
  if (text === UNREAD) return [undefined]
  if (channel === 'sms' && text?.match(LABELS)?.some((label) => /home|work|office/i.test(label)))
    cells.note(column, `all of ${quoted(text)} is taken for texts, which a landline does not get`)
  const items = channel === 'email' ? mailboxesIn(text ?? '') : numbersIn(text ?? '', country)
  return items
    .filter((item) => !isEmpty(item))
    .map((item) => {
      const address = cells.attempt(column, () =>
        channel === 'email'
          ? mailboxOf(item, (cause) => cells.note(column, cause))
          : numberOf(item, channel, country, (cause) => cells.note(column, cause)),
      )
      return address === UNREAD ? undefined : address
    })
}

const LABEL = '(?:cell|mobile|home|work|office|personal|main)'
/** As in "555-0100 (cell)" and "home: 555-0101". Other remarks, such as "(old)", leave a number unread. */
const LABELS = new RegExp(`\\(${LABEL}\\)|\\b${LABEL}\\b:?`, 'gi')

function mailboxOf(text: string, note: (cause: string) => void): string {
  const address = mailbox(text)
  if (!/@.*\./.test(address))
    note(`${quoted(address)} has no ending such as .org, so mail to it will likely fail`)
  return address
}

const partsOf = (text: string, between: RegExp): string[] => text.split(between).map((part) => part.trim())

/** Mail programs copy an address as "Name <address>". */
function mailboxesIn(text: string): string[] {
  return partsOf(text, /;/).flatMap((item) => {
    const bracketed = Array.from(item.matchAll(/<([^<>]*)>/g), ([, address = '']) => address)
    const signs = item.split('@').length - 1
    if (signs > 0 && bracketed.length === signs) return bracketed
    const parts = partsOf(item, / or | \/ |[,\s]+/).filter(Boolean)
    return signs > 1 && parts.length === signs ? parts : item
  })
}

/** A slash or a comma may also stand within one number, as in 030/123456 or "555-0100, ext. 12". */
function numbersIn(text: string, country: CountryCode): string[] {
  const isNumber = (part: string): boolean => parsePhoneNumberFromString(part, country)?.isValid() ?? false
  const items = partsOf(text, /;(?! ?ext)|\||&| or | and /i).flatMap((item) => {
    const labelled = partsOf(item, LABELS)
      .map((part) => part.replace(/^[,/\s]+|[,/\s]+$/g, ''))
      .filter(Boolean)
    return labelled.length > 0 && labelled.every(isNumber) && item.search(LABELS) >= 0 ? labelled : item
  })
  return items.flatMap((item) => {
    if (E164.test(item)) return item
    const parts = partsOf(item, /[,/]/)
    if (parts.length > 1) return isNumber(item) && !parts.slice(1).some(isNumber) ? item : parts
    // A line break in a cell has become a space by now.
    const words = item.split(' ')
    const halves = [words.slice(0, words.length / 2), words.slice(words.length / 2)].map((half) =>
      half.join(' '),
    )
    return item.length > 20 && halves.every(isNumber) ? halves : item
  })
}

function numberOf(
  text: string,
  channel: ContactChannel,
  country: CountryCode,
  note: (cause: string) => void,
): string {
  const number = typedNumber(text, country)
  if (
    /^\+1?0+$/.test(number?.number ?? text) ||
    (number && !number.isValid() && /^(\d)\1+$/.test(number.nationalNumber))
  )
    throw new Refusal(`${quoted(text)} is a placeholder, and not a phone number`)
  if (E164.test(text)) return text
  // Two zeros lead abroad only if a country code follows them.
  const isAbroad =
    text.replace(/\D/g, '').startsWith(`00${number?.countryCallingCode ?? ''}`) &&
    !number?.nationalNumber.startsWith('00')
  const isNational = !/^\D*\+/.test(text) && !isAbroad
  if (!number || (isNational && !number.isValid())) {
    throw new Refusal(
      isNational
        ? `${quoted(text)} is not a phone number in ${country}. Write it with its country code, or name the country.`
        : `${quoted(text)} is not a phone number`,
    )
  }
  if (number.ext && channel === 'sms')
    throw new Refusal(`${quoted(text)} has an extension, and so takes no texts`)
  if (number.ext) note(`the extension ${number.ext} is not dialled, so calls go to ${number.number}`)
  if (isNational && number.country !== country)
    note(`${quoted(text)} was read as ${number.number}, which is in ${number.country} and not in ${country}`)
  return number.number
}
