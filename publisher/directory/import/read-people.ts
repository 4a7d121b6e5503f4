import { parseOrRefuse } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import type { ContactChannel } from '../../model/directory.ts'
import { type PersonInput, personInput } from '../person.ts'
import type { ImportOptions } from './columns.ts'
import { type Cells, chooseColumn, findColumn, type Leftovers, type Table, takeRows } from './columns.ts'

const CONTACT_HEADINGS: Record<ContactChannel, string[]> = {
  sms: ['sms', 'mobile', 'mobile phone', 'mobile number', 'cell', 'cell phone'],
  email: ['email', 'email address', 'mail'],
  voice: ['voice', 'phone', 'phone number', 'telephone', 'landline'],
  fax: ['fax'],
}

const HEADINGS = {
  name: ['name', 'full name'],
  firstName: ['first name', 'given name'],
  lastName: ['last name', 'surname', 'family name'],
  language: ['language'],
  timeZone: ['time zone'],
  category: ['category'],
  areas: ['areas', 'area', 'geocode'],
  organization: ['organization', 'organisation', 'organization id', 'org'],
  hazard: ['hazard'],
  rank: ['rank'],
  homeX: ['home longitude', 'longitude', 'lon', 'lng'],
  homeY: ['home latitude', 'latitude', 'lat'],
  workX: ['work longitude'],
  workY: ['work latitude'],
}

type Columns = Partial<Record<keyof typeof HEADINGS, number>>
type Duty = NonNullable<PersonInput['duties']>[number]

export interface PeopleList extends Leftovers {
  people: (PersonInput & { line: number })[]
}

/** A person stands on one row for each of their duties. What the file has no column for stays as it was. */
export function readPeople(table: Table, named: ImportOptions): PeopleList {
  const at: Columns = Object.fromEntries(
    Object.entries(HEADINGS).map(([key, usual]) => [key, findColumn(table, usual)]),
  )
  if (named.name) at.name = chooseColumn(table, 'name', named.name, [])
  const idAt = chooseColumn(table, 'id', named.id, [
    'id',
    'user',
    'user name',
    'employee id',
    ...CONTACT_HEADINGS.email,
  ])
  // Contacts are tried in the order of their columns.
  const contactsAt = Object.entries(CONTACT_HEADINGS)
    .map(([channel, usual]) => ({ channel, column: findColumn(table, usual) ?? -1 }))
    .filter(({ column }) => column >= 0)
    .sort((a, b) => a.column - b.column)

  const people = new Map<string, PeopleList['people'][number]>()
  const rest = takeRows(table, named.where, 'person', (cells, row) => {
    const { line } = row
    const id = cells.exact(idAt)
    if (!id || (row.cells.every((cell) => cell === id || !/\p{L}|\d{3}/u.test(cell)) && !id.includes('@')))
      return id ? 'has nothing but an id' : 'has no id'
    const contacts = contactsAt.flatMap(({ channel, column }) =>
      cells.exact(column) ? cells.list(column).map((address) => ({ channel, address })) : [],
    )
    const given = { ...profileIn(cells, at), id, contacts: contactsAt.length > 0 ? contacts : undefined }
    const person = { ...parseOrRefuse(personInput, given, `${table.name} line ${line}`), line }
    const first = people.get(id)
    if (!first) people.set(id, person)
    else if (!agrees(person, first))
      throw cells.refusal(
        `the id ${quoted(id)} has other details on line ${first.line}. Name a column of unique ids with --id.`,
      )
    else if (person.duties?.[0]) first.duties?.push(person.duties[0])
    else return `repeats line ${first.line}`
  })
  if (contactsAt.length === 0) rest.warnings.push(`${table.name}: has no column sms, email, voice or fax`)
  return { people: [...people.values()], ...rest }
}

function profileIn(cells: Cells, at: Columns): Omit<PersonInput, 'id'> {
  const place = (x?: number, y?: number): PersonInput['home'] =>
    x === undefined || y === undefined ? undefined : (cells.position(x, y) ?? null)
  const parts = [cells.text(at.firstName), cells.text(at.lastName)].filter(Boolean)
  return {
    name: cells.text(at.name) ?? (parts.join(' ') || undefined),
    language: languageIn(cells, at.language),
    timeZone: cells.text(at.timeZone),
    category: cells.text(at.category),
    areas: at.areas === undefined ? undefined : cells.list(at.areas),
    home: place(at.homeX, at.homeY),
    work: place(at.workX, at.workY),
    duties: at.organization === undefined ? undefined : dutyIn(cells, at),
  }
}

/** "Spanish" has the form of a tag, but would match no template. */
function languageIn(cells: Cells, column: number | undefined): string | undefined {
  const tag = cells.text(column)?.replaceAll('_', '-')
  if (tag === undefined || /^[a-z]{2,3}(-|$)/i.test(tag)) return tag
  throw cells.refusal(`the language ${quoted(tag)} is not a tag such as en or es-MX`)
}

function dutyIn(cells: Cells, at: Columns): Duty[] {
  const [organization, rank = '0'] = [cells.exact(at.organization), cells.text(at.rank)]
  if (!/^\d([.,]0+)?$/.test(rank))
    throw cells.refusal(`the rank ${quoted(rank)} is not 0 (decides) or 1 to 9 (deputies)`)
  return organization ? [{ organization, hazard: cells.text(at.hazard), rank: Number(rank[0]) }] : []
}

/** A later row may leave out what the first one says, but not say otherwise. */
function agrees(later: PersonInput, first: PersonInput): boolean {
  return Object.entries(later).every(([key, value]) => {
    const isEmpty = value === undefined || value === null || String(value) === ''
    return (
      isEmpty ||
      key === 'duties' ||
      key === 'line' ||
      JSON.stringify(value) === JSON.stringify(first[key as keyof PersonInput])
    )
  })
}
