import type { CountryCode } from 'libphonenumber-js'
import type { ZodType } from 'zod'
import type { Position } from '../../../core/geo/position.ts'
import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import { hazardName, preferences } from '../../api/directory.ts'
import type { Contact, ContactChannel } from '../../model/directory.ts'
import { line as oneLine, timeZone } from '../../model/fields.ts'
import { type Cells, UNREAD } from './cells.ts'
import { chooseColumn, findColumn, type Table } from './columns.ts'
import { channelOf, PERSON_HEADINGS, PERSON_ID_HEADINGS, simplify, WORKPLACE_HEADINGS } from './headings.ts'
import { languageOf } from './language-names.ts'
import type { ImportOptions } from './options.ts'
import { addressesIn, type ContactColumn } from './read-contacts.ts'
import { type Leftovers, takeRows } from './take-rows.ts'

const MAX_ID_LENGTH = 200

type Columns = Partial<Record<keyof typeof PERSON_HEADINGS, number>>

export interface Details {
  name?: string
  language?: string
  timeZone?: string
  category?: string
  areas?: string[]
  home?: Position
  work?: Position
}

/** What a list may empty, if it is the whole truth. */
export type Part = ContactChannel | 'areas' | 'home' | 'work' | 'duties'

export interface ListedPerson {
  line: number
  id: string
  details: Details
  /** In the order of their columns. */
  contacts: Pick<Contact, 'channel' | 'address'>[]
  duties: { line: number; organization: string; hazard?: string; rank?: number }[]
  /** The parts of which a cell or a row could not be used. They lose nothing. */
  unread: Part[]
}

export interface PeopleList extends Leftovers {
  people: ListedPerson[]
  /** The parts that the file has columns for. */
  parts: Part[]
  /** As the file writes them, for the notes that only the directory can give. */
  headings: Partial<Record<keyof Columns, string>>
  /** The ids of rows that were skipped. Whoever has one has not left. */
  skippedIds: string[]
  /** How many of the skipped rows could be anyone's. */
  nameless: number
}

/** A person stands on one row for each of their duties. */
export function readPeople(table: Table, named: ImportOptions): PeopleList {
  const at = columnsOf(table, named)
  const idAt = chooseColumn(table, 'id', named.id, PERSON_ID_HEADINGS)
  const contactsAt = table.readAs.flatMap((heading, column): ContactColumn[] => {
    const channel = channelOf(heading)
    return channel ? [{ channel, column }] : []
  })
  for (const { column } of contactsAt) table.used.add(column)
  const country = (named.country ?? 'US') as CountryCode
  const parts = partsOf(at, contactsAt)
  const people = new Map<string, ListedPerson>()
  const skippedIds: string[] = []
  const rest = takeRows(table, named.where, 'person', (cells, { line, cells: all }) => {
    const id = cells.exact(idAt)
    if (!id) return 'has no id'
    if (id.length > MAX_ID_LENGTH) return `has an id of more than ${MAX_ID_LENGTH} characters`
    const skip = (cause: string): string => {
      skippedIds.push(id)
      return cause
    }
    if (all.every((cell) => cell === id || !/\p{L}|\d{3}/u.test(cell)) && !id.includes('@'))
      return skip('has nothing but an id')
    const person = personIn(cells, { line, id }, at, contactsAt, country)
    const first = people.get(id)
    const [name, firstName] = [person.details.name, first?.details.name]
    if (!first) people.set(id, person)
    else if (name && firstName && name !== firstName) {
      first.unread = [...parts]
      return skip(
        `the id ${quoted(id)} is that of someone else, on line ${first.line}. Name a column of unique ids with --id.`,
      )
    } else if (!addRow(first, person, cells, at)) return skip(`repeats line ${first.line}`)
  })
  if (contactsAt.length === 0) rest.warnings.push(`${table.name}: has no column sms, email, voice or fax`)
  const workplace = table.readAs.find((heading) =>
    WORKPLACE_HEADINGS.map(simplify).includes(simplify(heading)),
  )
  if (workplace && at.organization === undefined)
    rest.warnings.push(
      `${table.name}: nobody gets a duty, since ${quoted(workplace)} has no column "rank" beside it. Add one, or match it to "organization" if all these people decide there.`,
    )
  const headings = Object.fromEntries(Object.entries(at).map(([key, column]) => [key, table.header[column]]))
  const nameless = rest.skipped.length - skippedIds.length
  return { people: [...people.values()], parts, headings, skippedIds, nameless, ...rest }
}

function columnsOf(table: Table, named: ImportOptions): Columns {
  const at: Columns = Object.fromEntries(
    Object.entries(PERSON_HEADINGS).map(([key, usual]) => [
      key,
      key === 'name' && named.name ? chooseColumn(table, key, named.name, []) : findColumn(table, usual),
    ]),
  )
  if (at.rank !== undefined) at.organization ??= findColumn(table, WORKPLACE_HEADINGS)
  const needs = [
    ['homeX', 'homeY'],
    ['homeY', 'homeX'],
    ['workX', 'workY'],
    ['workY', 'workX'],
    ['hazard', 'organization'],
    ['rank', 'organization'],
  ] as const
  for (const [one, other] of needs) if (at[other] === undefined) table.used.delete(at[one] ?? -1)
  return at
}

function partsOf(at: Columns, contactsAt: ContactColumn[]): Part[] {
  const needs = {
    areas: [at.areas],
    home: [at.homeX, at.homeY],
    work: [at.workX, at.workY],
    duties: [at.organization],
  }
  const whole = (Object.keys(needs) as (keyof typeof needs)[]).filter(
    (part) => !needs[part].includes(undefined),
  )
  return [...new Set(contactsAt.map(({ channel }) => channel)), ...whole]
}

function personIn(
  cells: Cells,
  { line, id }: { line: number; id: string },
  at: Columns,
  contactsAt: ContactColumn[],
  country: CountryCode,
): ListedPerson {
  const unread: Part[] = []
  const read = <Value>(column: number | undefined, reader: () => Value, part?: Part): Value | undefined => {
    const value = cells.attempt(column, reader)
    if (value !== UNREAD) return value
    if (part) unread.push(part)
  }
  const word = (column: number | undefined, parse: (text: string) => string = String): string | undefined =>
    read(column, () => {
      const text = cells.text(column)
      return text && parse(text)
    })
  const place = (part: Part, x?: number, y?: number): Position | undefined =>
    x === undefined || y === undefined ? undefined : read(y, () => positionIn(cells, x, y), part)
  const details: Details = {
    name: read(at.name ?? at.lastName, () => nameIn(cells, at)),
    language: word(at.language, languageOf),
    timeZone: word(at.timeZone, (text) => checked(timeZone, text)),
    category: word(at.category),
    areas: read(at.areas, () => areasIn(cells, at.areas), 'areas'),
    home: place('home', at.homeX, at.homeY),
    work: place('work', at.workX, at.workY),
  }
  const contacts = contactsAt.flatMap((where) => {
    const addresses = addressesIn(cells, where, country)
    if (addresses.includes(undefined)) unread.push(where.channel)
    return addresses.flatMap((address) => (address ? [{ channel: where.channel, address }] : []))
  })
  const organization = read(at.organization, () => cells.exact(at.organization), 'duties')
  const duties: ListedPerson['duties'] = []
  if (organization) {
    const hazard = cells.attempt(at.hazard, () => hazardIn(cells.text(at.hazard)))
    const rank = cells.attempt(at.rank, () => rankIn(cells.text(at.rank)))
    if (hazard === UNREAD || rank === UNREAD) {
      cells.note(at.organization, `not used: the duty at ${quoted(organization)} is not clear`)
      unread.push('duties')
    } else duties.push({ line, organization, hazard, rank })
  }
  return { line, id, details, contacts, duties, unread }
}

function checked<Value>(schema: ZodType<Value>, value: string | string[]): Value {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  throw new Refusal(`${quoted(String(value))}: ${result.error.issues[0]?.message}`)
}

function nameIn(cells: Cells, at: Columns): string | undefined {
  const name =
    cells.text(at.name) ?? [cells.text(at.firstName), cells.text(at.lastName)].filter(Boolean).join(' ')
  return name ? checked(oneLine, name) : undefined
}

function areasIn(cells: Cells, column: number | undefined): string[] | undefined {
  const codes = cells.list(column)
  return codes.length > 0 ? checked(preferences.shape.areas, codes) : undefined
}

function positionIn(cells: Cells, x: number, y: number): Position | undefined {
  if (!cells.text(x) !== !cells.text(y)) throw new Refusal('a position needs both latitude and longitude')
  return cells.position(x, y)
}

function hazardIn(text: string | undefined): string | undefined {
  return text && checked(hazardName, /^[a-z]/.test(text) ? text : text.toLowerCase())
}

function rankIn(text: string | undefined): number | undefined {
  if (text === undefined) return undefined
  if (/^\d([.,]0+)?$/.test(text)) return Number(text[0])
  throw new Refusal(`the rank ${quoted(text)} is not 0 (decides) or 1 to 9 (deputies)`)
}

/** A later row adds to the first, but cannot say otherwise. Returns whether it says anything new. */
function addRow(first: ListedPerson, later: ListedPerson, cells: Cells, at: Columns): boolean {
  let isNew = later.duties.length > 0
  const columns = { ...at, home: at.homeY, work: at.workY }
  for (const key of Object.keys(later.details) as (keyof Details)[]) {
    const [given, known] = [later.details[key], first.details[key]]
    if (given === undefined || String(given) === String(known)) continue
    if (known === undefined) Object.assign(first.details, { [key]: given })
    else cells.note(columns[key], `not used: line ${first.line} says ${quoted(String(known))}`)
    isNew = true
  }
  for (const contact of later.contacts) {
    // Beyond any limit on contacts, a search among them would only make a long file slow.
    const known = first.contacts.slice(0, 100)
    if (known.some(({ channel, address }) => channel === contact.channel && address === contact.address))
      continue
    first.contacts.push(contact)
    isNew = true
  }
  first.duties.push(...later.duties)
  first.unread = [...new Set([...first.unread, ...later.unread])]
  return isNew || cells.notes.length > 0
}
