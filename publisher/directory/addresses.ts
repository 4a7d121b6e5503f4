import { type CountryCode, type PhoneNumber, parsePhoneNumberFromString } from 'libphonenumber-js'
import { Refusal } from '../../core/refusal.ts'
import { quoted } from '../../core/text/plain.ts'
import type { ChannelKind } from '../model/delivery.ts'
import { type Database, readSettings } from '../store/index.ts'

export const E164 = /^\+[1-9]\d{6,14}$/
/** One mailbox, with nothing that a header or an SMTP command would read as more. */
const MAILBOX = /^[^\s\p{Cc}<>()[\]\\,;:@"]{1,64}@[\p{L}\p{N}-]+(\.[\p{L}\p{N}-]+)*$/u
const MAX_ADDRESS_LENGTH = 2000

export const isPhone = (kind: ChannelKind): boolean => kind === 'sms' || kind === 'voice' || kind === 'fax'

/** That of every number that is typed with no country code. */
export async function networkCountry(database: Database): Promise<CountryCode> {
  return ((await readSettings(database)).country ?? 'US') as CountryCode
}

/** An address as it is stored, or a refusal. A number without a country code is read as one of `country`. */
export function normalAddress(kind: ChannelKind, text: string, country: CountryCode = 'US'): string {
  if (text.length > MAX_ADDRESS_LENGTH) throw new Refusal(`${quoted(text)} is too long for an address`)
  if (isPhone(kind)) return phoneNumber(text, country)
  if (kind === 'email') return mailbox(text)
  return kind === 'webhook' ? webAddress(text) : text.trim()
}

/** A number as people type it, in E.164. */
export function phoneNumber(text: string, country: CountryCode): string {
  if (E164.test(text)) return text
  const number = typedNumber(text, country)
  if (number?.ext) throw new Refusal(`${quoted(text)} has an extension. Give a direct number.`)
  if (number) return number.number
  throw new Refusal(`${quoted(text)} is not a phone number. Write it in full, as +1 909 555 0100.`)
}

/** Undefined unless it has a possible length. */
export function typedNumber(text: string, country: CountryCode): PhoneNumber | undefined {
  // Spreadsheets put an apostrophe in front, and contact lists put marks of direction around.
  const typed = text.replace(/\p{Cf}/gu, '').replace(/^\s*('|tel:)?\s*/i, '')
  const read = (each: string) => parsePhoneNumberFromString(each, { defaultCountry: country, extract: false })
  return [typed.trim(), typed.trim().replace(/^00/, '+')].map(read).find((each) => each?.isPossible())
}

export function mailbox(text: string): string {
  const address = text.trim().replace(/^mailto:/i, '')
  if (address.length > 254 || !MAILBOX.test(address))
    throw new Refusal(`${quoted(text)} is not an e-mail address. Write one, as name@example.org.`)
  return address.replace(/@.*/, (domain) => domain.toLowerCase())
}

/** The refusal does not quote it, because a webhook's path and query often hold a secret. */
export function webAddress(text: string): string {
  const url = URL.parse(text.trim())
  if (!url || !/^https?:$/.test(url.protocol))
    throw new Refusal("a webhook's address must be a URL that starts with https:// or http://")
  return url.href
}

/** An address for plans and reports: of a webhook, only the host. */
export function shownAddress(kind: ChannelKind, address: string): string {
  return kind === 'webhook' ? (URL.parse(address)?.origin ?? '') : address
}
