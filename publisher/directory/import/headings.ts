// The headings by which columns are found. Of those for one thing, the first that a table has wins.

import type { ContactChannel } from '../../model/directory.ts'

/** Headings match whatever their case, spacing and numbering: "12. LATITUDE" is "latitude". */
export function simplify(heading: string): string {
  return heading
    .normalize()
    .toLowerCase()
    .replace(/^\d+\.\s|[^\p{L}\p{N}]/gu, '')
}

export const PLACE_HEADINGS = {
  /** With the keys of California's list of schools and of the EPA's Toxics Release Inventory. */
  id: ['id', 'facility id', 'site id', 'shelter id', 'school id', 'cdscode', 'trifd'],
  name: ['name', 'facility name', 'site name', 'shelter name', 'school name', 'school', 'hospital name'],
  latitude: ['latitude', 'lat', 'y'],
  longitude: ['longitude', 'lon', 'lng', 'long', 'x'],
  street: ['address', 'street address', 'street'],
  city: ['city'],
  county: ['parent county', 'county'],
  chemical: ['chemical', 'chemicals', 'chemical name', 'substance'],
}

/** A new heading goes last, or a list that was imported before would get other ids and so be there twice. */
export const PERSON_ID_HEADINGS = [
  ...['id', 'user', 'user name', 'employee id', 'email', 'email address', 'mail'],
  ...['employee number', 'employee no', 'staff id', 'staff number', 'person id', 'user id', 'work email'],
]

export const PERSON_HEADINGS = {
  name: ['name', 'full name', 'employee name', 'staff name', 'display name'],
  firstName: ['first name', 'given name'],
  lastName: ['last name', 'surname', 'family name'],
  language: ['language', 'preferred language', 'primary language', 'home language'],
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

/** Read as `organization` only beside a rank. Alone they say where staff work, and would make all of them decide. */
export const WORKPLACE_HEADINGS = ['school id', 'school', 'school name', 'campus', 'site', 'building']

/** Only words that leave it the person's own: "Supervisor phone" and "Emergency contact phone" are someone else's. */
const WHOSE =
  'work|office|business|home|personal|private|primary|secondary|alternate|alt|other|direct|main|staff|employee|contact|day|daytime|evening'
const contactHeading = (words: string): RegExp =>
  new RegExp(`^(${WHOSE}){0,2}(${words})(number|no|num|nr|address)?(${WHOSE})?\\d?$`)

const CONTACT_HEADINGS: [ContactChannel, RegExp][] = [
  [
    'sms',
    contactHeading('(sms|mobile|cell|cellular)(phone|tel|telephone)?|text(phone|number)|phone(mobile|cell)'),
  ],
  ['email', contactHeading('e?mail')],
  ['voice', contactHeading('voice|phone|tel|telephone|landline')],
  ['fax', contactHeading('fax')],
]

export function channelOf(heading: string): ContactChannel | undefined {
  const simple = simplify(heading)
  return CONTACT_HEADINGS.find(([, pattern]) => pattern.test(simple))?.[0]
}

const KNOWN = new Set(
  [Object.values(PLACE_HEADINGS), Object.values(PERSON_HEADINGS), PERSON_ID_HEADINGS, 'code']
    .flat(2)
    .map(simplify),
)

export function isKnownHeading(heading: string): boolean {
  return KNOWN.has(simplify(heading)) || channelOf(heading) !== undefined
}
