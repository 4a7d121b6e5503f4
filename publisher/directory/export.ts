import { type Cell, writeCsv, writeXlsx, XLSX_MEDIA_TYPE } from '../../core/text/spreadsheet.ts'
import { CONTACT_CHANNELS, type EXPORT_FORMATS, type EXPORT_KINDS } from '../model/directory.ts'
import type { Database } from '../store/index.ts'
import { listPeople } from './people.ts'

export interface Export {
  kind: (typeof EXPORT_KINDS)[number]
  format: (typeof EXPORT_FORMATS)[number]
  /** Only places of this type. */
  type?: string
}

/** A header and rows, under the headings that an import finds by itself. */
type Sheet = [header: string[], ...rows: Cell[][]]

export async function exportDirectory(
  database: Database,
  { kind, format, type }: Export,
): Promise<{ data: Uint8Array; mediaType: string; rows: number }> {
  const sheet = await { places, people, chemicals }[kind](database, type)
  const [header, ...rows] = sheet
  const text = (mediaType: string, content: string) => ({
    data: Buffer.from(content),
    mediaType,
    rows: rows.length,
  })
  if (format === 'xlsx') return { data: writeXlsx(sheet), mediaType: XLSX_MEDIA_TYPE, rows: rows.length }
  if (format === 'csv') return text('text/csv; charset=utf-8', writeCsv(sheet))
  const records = rows.map((row) => Object.fromEntries(header.map((name, at) => [name, row[at] ?? null])))
  const lines = (items: object[]): string => `[\n${items.map((item) => JSON.stringify(item)).join(',\n')}\n]`
  if (format === 'json') return text('application/json', `${lines(records)}\n`)
  const features = records.map(({ longitude = null, latitude, ...properties }) => ({
    type: 'Feature',
    properties,
    geometry: longitude === null ? null : { type: 'Point', coordinates: [longitude, latitude] },
  }))
  return text('application/geo+json', `{"type":"FeatureCollection","features":${lines(features)}}\n`)
}

async function places(database: Database, type?: string): Promise<Sheet> {
  const all = await database.selectFrom('organizations').selectAll().orderBy('number').execute()
  const byNumber = new Map(all.map((row) => [row.number, row]))
  const rows = all
    .filter((row) => type === undefined || row.type === type)
    .map(({ id, type, name, latitude, longitude, address, chemicals, parent }) => {
      const above = byNumber.get(parent ?? -1)
      return [
        id,
        type,
        name,
        latitude,
        longitude,
        address,
        above?.name,
        above?.county,
        JSON.parse(chemicals).join('; '),
      ]
    })
  return [
    ['id', 'type', 'name', 'latitude', 'longitude', 'address', 'parent', 'parent county', 'chemicals'],
    ...rows,
  ]
}

async function chemicals(database: Database, type?: string): Promise<Sheet> {
  const all = await database.selectFrom('organizations').selectAll().orderBy('number').execute()
  const rows = all
    .filter((row) => type === undefined || row.type === type)
    .flatMap(({ id, name, chemicals }) => (JSON.parse(chemicals) as string[]).map((each) => [id, name, each]))
  return [['id', 'name', 'chemical'], ...rows]
}

async function people(database: Database): Promise<Sheet> {
  const duties = await database
    .selectFrom('duties')
    .innerJoin('organizations', 'organizations.number', 'duties.organization')
    .select(['person', 'id', 'hazard', 'rank'])
    .orderBy('id')
    .orderBy('hazard')
    .execute()
  const byPerson = Map.groupBy(duties, ({ person }) => person)
  const rows = (await listPeople(database)).flatMap((person) => {
    const { id, name, language, timeZone, category, contacts, home, work, areas = [] } = person
    const addresses = CONTACT_CHANNELS.map((channel) =>
      contacts.flatMap((contact) => (contact.channel === channel ? contact.address : [])).join('; '),
    )
    const profile = [
      id,
      name,
      language,
      timeZone,
      category,
      ...addresses,
      home?.[1],
      home?.[0],
      work?.[1],
      work?.[0],
      areas.join('; '),
    ]
    return (
      byPerson.get(person.number)?.map((duty) => [...profile, duty.id, duty.hazard, duty.rank]) ?? [profile]
    )
  })
  const places = ['latitude', 'longitude', 'work latitude', 'work longitude', 'areas']
  return [
    [
      'id',
      'name',
      'language',
      'time zone',
      'category',
      ...CONTACT_CHANNELS,
      ...places,
      'organization',
      'hazard',
      'rank',
    ],
    ...rows,
  ]
}
