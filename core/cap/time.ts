const ISO_TIME =
  /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:(Z|UTC|GMT)|([-+]\d\d)(?::?(\d\d))?)?$/i
/** Nearly all times, which then need no calendar. */
const PLAINLY_RIGHT =
  /^[12]\d{3}-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])T([01]\d|2[0-3]):[0-5]\d:[0-5]\d[-+](0\d|1[0-3]):[0-5]\d$/

/** An ISO 8601 time in CAP 1.2's form, or undefined if it is none. A time with no zone is taken as UTC. */
export function mendTime(text: string): string | undefined {
  if (PLAINLY_RIGHT.test(text)) return text
  const [found, year, month, day, hour, minute, second = '00', , zone = '-00', zoneMinute = '00'] =
    ISO_TIME.exec(text) ?? []
  if (!found || year === '0000' || Math.abs(Number(zone + zoneMinute)) > 1400) return undefined
  const time = `${year}-${month}-${day}T${hour}:${minute}:${second}${zone}:${zoneMinute}`
  if (Number.isNaN(Date.parse(time))) return undefined
  // Date.parse takes the 30th of February.
  const isInMonth = Number(day) <= 28 || new Date(`${year}-${month}-${day}`).getUTCDate() === Number(day)
  return isInMonth ? time : undefined
}

export function hasZone(text: string): boolean {
  return /(Z|UTC|GMT|:\d\d([.,]\d+)? ?[-+]\d\d(:?\d\d)?)$/i.test(text)
}

/** XML Schema's dateTime, which CAP before 1.2 and EDXL-DE use. */
export function dateTime(text: string): string | undefined {
  const time = text.trim()
  const isTime = /^[\d-]{10}T[\d:]{8}(\.\d+)?(Z|[-+]\d\d:\d\d)?$/.test(time) && mendTime(time)
  return isTime ? undefined : 'a time like 2026-01-17T04:30:55-08:00'
}
