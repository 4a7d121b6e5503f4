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
  const items = channel === 'email' ? mailboxesIn(text ?? '') : numbersIn(text ?? '', country)
  return items
    .filter((item) => !isEmpty(item))
    .map((item) => {
      const address = cells.attempt(column, () =>
        channel === 'email'
          ? mailbox(item)
          : numberOf(item, channel, country, (cause) => cells.note(column, cause)),
      )
      return address === UNREAD ? undefined : address
    })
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
  return partsOf(text, /;(?! ?ext)|\||&| or | and /i).flatMap((item) => {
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
  if (E164.test(text)) return text
  const number = typedNumber(text, country)
  const isNational = !/^\D*(\+|00)/.test(text)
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
