// The header of an EAS message, after 47 CFR 11.31.

import { Refusal } from '../refusal.ts'
import { oneLine, shorten } from '../text/plain.ts'
import { DAY_MS } from '../time.ts'

export const ORIGINATORS = ['CIV', 'WXR', 'EAS', 'PEP'] as const
/** The event code of a message that warns of nothing. */
export const ADMINISTRATIVE = 'ADR'

export const MAX_LOCATIONS = 31
/** Sources differ on what may follow six hours. */
const MAX_VALID_MINUTES = 360

export interface SameMessage {
  originator: (typeof ORIGINATORS)[number]
  event: string
  locations: string[]
  issuedMs: number
  expiresMs: number
  sender: string
}

/** Six-digit location codes. A county's five-digit FIPS code means all of it. */
export function readLocations(text: string): string[] {
  const codes = text.split(/[\s,;-]+/).filter(Boolean)
  const bad = codes.find((code) => !/^\d{5,6}$/.test(code))
  if (bad !== undefined)
    throw new Refusal(`"${shorten(oneLine(bad), 20)}" is not a SAME location. Write six digits, as 006071.`)
  const locations = [...new Set(codes.map((code) => code.padStart(6, '0')))]
  if (locations.length === 0 || locations.length > MAX_LOCATIONS)
    throw new Refusal(`a SAME header holds 1 to ${MAX_LOCATIONS} locations, not ${locations.length}`)
  return locations
}

export function readEvent(text: string): string {
  if (!/^[A-Z]{3}$/.test(text)) throw new Refusal('a SAME event code is three capital letters, as EVI')
  return text
}

export function readSender(text: string): string {
  if (!/^[A-Z\d/ -]{1,8}$/i.test(text))
    throw new Refusal('a SAME sender is 1 to 8 letters, digits and slashes')
  return text.toUpperCase().replaceAll('-', '/').padEnd(8)
}

export function sameHeader(message: SameMessage): string {
  const { originator, issuedMs, expiresMs } = message
  const locations = readLocations(message.locations.join()).join('-')
  const times = `${validity(expiresMs - issuedMs)}-${issueTime(issuedMs)}`
  return `ZCZC-${originator}-${readEvent(message.event)}-${locations}+${times}-${readSender(message.sender)}-`
}

/** Rounded up: to a quarter of an hour within the first hour, and then to half an hour. */
function validity(durationMs: number): string {
  const exact = Math.min(Math.max(durationMs / 60_000, 1), MAX_VALID_MINUTES)
  const step = exact <= 60 ? 15 : 30
  const minutes = Math.ceil(exact / step) * step
  return digits(Math.floor(minutes / 60), 2) + digits(minutes % 60, 2)
}

function issueTime(timeMs: number): string {
  const time = new Date(timeMs)
  const day = Math.floor((timeMs - Date.UTC(time.getUTCFullYear(), 0, 1)) / DAY_MS) + 1
  return digits(day, 3) + digits(time.getUTCHours(), 2) + digits(time.getUTCMinutes(), 2)
}

function digits(value: number, length: number): string {
  return String(value).padStart(length, '0')
}
