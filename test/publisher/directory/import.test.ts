import { readFileSync } from 'node:fs'
import { parse } from 'csv-parse/sync'
import fc from 'fast-check'
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate'
import { expect, test } from 'vitest'
import writeXlsxFile from 'write-excel-file/node'
import { exportDirectory } from '../../../publisher/directory/export.ts'
import { allOrganizations } from '../../../publisher/directory/organizations.ts'
import { listPeople } from '../../../publisher/directory/people.ts'
import { EXPORT_FORMATS } from '../../../publisher/model/directory.ts'
import { needsShared, shared } from '../../support/needs.ts'
import { emptyStore } from '../../support/store.ts'

const SCHOOL = { type: 'school' }
const CLEAN = 'id,name,latitude,longitude\n007,École Ávila,34.5,-118.25\n008,"Oak, Upper",33.75,-117.5\n'
const PLACES = [
  { id: '007', name: 'École Ávila', position: [-118.25, 34.5] },
  { id: '008', name: 'Oak, Upper', position: [-117.5, 33.75] },
]
const RECORDS = PLACES.map(({ id, name, position: [longitude, latitude] }) => ({
  id,
  name,
  latitude,
  longitude,
}))
const SHEET = [['Schools'], [], ['ID', 'Name', 'Latitude', 'Longitude'], ...RECORDS.map(Object.values)]
const xlsx = (rows) => writeXlsxFile(rows).toBuffer()
const feature = ({ id, name, position }) => ({
  type: 'Feature',
  id,
  properties: { name },
  geometry: { type: 'Point', coordinates: position },
})

test.for([
  ['clean CSV', CLEAN],
  ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['UTF-16 with tabs', Buffer.from(`\ufeff${CLEAN.replace(/,(?! )/g, '\t')}`, 'utf16le')],
  ['Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['semicolons and decimal commas', CLEAN.replace(/,(?! )/g, ';').replaceAll('.', ',')],
  ["Excel's sep= line", `sep=|\n${CLEAN.replace(/,(?! )/g, '|')}`],
  ['a title and empty rows', `Schools, as of May\n,,,\n${CLEAN.replaceAll('\n', '\n\n')},,,\n`],
  ['other headings', CLEAN.replace(/.*/, ' ID ,School_Name,LAT,Long')],
  ['degrees and minutes', CLEAN.replace('34.5,-118.25', "34°30'N,118° 15' W")],
  ['full-width digits', CLEAN.replace('34.5,-118.25', '３４．５,－１１８．２５')],
  ['ids kept as formulas', CLEAN.replace('007', '="007"')],
  ['JSON', JSON.stringify(RECORDS)],
  ['wrapped JSON', JSON.stringify({ count: 2, schools: RECORDS })],
  ['GeoJSON', JSON.stringify({ type: 'FeatureCollection', features: PLACES.map(feature) })],
  ['XLSX', xlsx(SHEET)],
])('%s gives the same places', async ([, content]) => {
  const { database, load } = await emptyStore()
  expect(await load('places', await content, SCHOOL)).toMatchObject({ added: 2, skipped: [] })
  expect(await allOrganizations(database)).toMatchObject(PLACES)
})

test.for([
  ['CSV', `${CLEAN}\n009,"Two\nlines",,\n010,,1,1\n`, [5, 7]],
  ['JSON', JSON.stringify([RECORDS[0], { id: '009', name: '{' }, { id: '010' }], null, 1), [8, 12]],
  ['XLSX', xlsx([[], ...SHEET, ['009', 'Elm'], [], ['010', null, 1, 1]]), [7, 9]],
])('each skipped row of %s is reported with its line and cause', async ([, content, [first, second]]) => {
  const { load } = await emptyStore()
  expect((await load('places', await content, SCHOOL)).skipped).toEqual([
    { line: first, cause: 'has no coordinates' },
    { line: second, cause: 'has no name' },
  ])
})

test.for([
  [`${CLEAN}009,Elm,-118,34\n`, /line 4: latitude -118 .* swapped/],
  [`${CLEAN}009,Elm,34,5,-118,2\n`, /line 4: has more fields/],
  [`${CLEAN}1.9102E+13,Elm,34,-118\n`, /line 4: a spreadsheet has rounded/],
  [`${CLEAN}008,Elm,34,-118\n`, /line 4: .* another place, on line 3/],
  [`${CLEAN}009,Elm,3762000,385000\n`, /line 4: .* not a projection/],
])('one wrong row (%#) is skipped with its cause, and the others go in', async ([content, cause]) => {
  const { database, load } = await emptyStore()
  const { skipped } = await load('places', content, SCHOOL)
  expect(skipped.map(({ line, cause }) => `line ${line}: ${cause}`)).toEqual([expect.stringMatching(cause)])
  expect(await allOrganizations(database)).toMatchObject(PLACES)
})

test.for([
  [`${CLEAN}009,"Elm,34,-118\n010,Ash,34,-118\n`, /line 4: a quote is never closed/],
  ['id,name,lat,lon\n1,Elm,-118,34\n2,Ash,-117,33\n', /line 2: latitude -118 .* swapped/],
  ['id,name,name,lat,lon\n1,a,b,1,1\n', /two columns "name"/],
  [Buffer.from(CLEAN.replace('École', '\xd8\xea\xee\xeb\xe0'), 'latin1'), /line 2: .*--encoding/],
  [Buffer.from('PK\x03\x04cut short'), /damaged zip/],
])(
  'an ambiguous or wrong file (%#) is refused with its cause, and changes nothing',
  async ([content, cause]) => {
    const { database, load } = await emptyStore()
    await expect(load('places', content, SCHOOL)).rejects.toThrow(cause)
    expect(await allOrganizations(database)).toEqual([])
  },
)

test('another code page is read once it is named', async () => {
  const { database, load } = await emptyStore()
  await load('places', Buffer.from('name,lat,lon\n\xd8\xea\xee\xeb\xe0,1,1', 'latin1'), {
    ...SCHOOL,
    encoding: 'windows-1251',
  })
  expect(await allOrganizations(database)).toMatchObject([{ name: 'Школа' }])
})

test('a sheet with a stray cell far out is refused before it is filled in', async () => {
  const parts = unzipSync(await xlsx(SHEET))
  const path = 'xl/worksheets/sheet1.xml'
  parts[path] = strToU8(strFromU8(parts[path]).replace('r="D5"', 'r="XFD1048576"'))
  await expect((await emptyStore()).load('places', zipSync(parts), SCHOOL)).rejects.toThrow(
    /20 million cells/,
  )
})

test('a dry run reports what the import then does, and a repeat updates by id', async () => {
  const { database, load } = await emptyStore()
  const dry = await load('places', CLEAN, { ...SCHOOL, dryRun: true })
  expect(await allOrganizations(database)).toEqual([])
  expect(await load('places', CLEAN, SCHOOL)).toEqual({ ...dry, dryRun: false, number: 1 })
  const chemicals = await load('chemicals', 'id,chemical\n007,Chlorine\n007,Ammonia\n999,Lead\n')
  expect(chemicals).toMatchObject({ updated: 1, skipped: [{ line: 4, cause: 'there is no place "999"' }] })
  expect(await load('places', CLEAN.replace('Ávila', 'Neuve'), SCHOOL)).toMatchObject({
    added: 0,
    updated: 2,
  })
  const [first] = await allOrganizations(database)
  expect(first).toMatchObject({ number: 1, name: 'École Neuve', chemicals: ['Chlorine', 'Ammonia'] })
  const stripped = await load('places', CLEAN.replace('007', '7').replace('Ávila', 'Neuve'), SCHOOL)
  expect(stripped).toMatchObject({
    added: 0,
    skipped: [{ line: 2, cause: expect.stringMatching(/leading zeros/) }],
  })
})

test('every real list imports with no column named, and each of its rows is accounted for', async (context) => {
  needsShared(context)
  const { database, load } = await emptyStore()
  const real = (name, options) => load('places', readFileSync(shared(`places/${name}`)), options)
  const where = [{ column: 'StatusType', value: 'Active' }]
  const schools = await real('cde-pubschls-socal.csv', { ...SCHOOL, where })
  expect([schools.added, schools.added + schools.filtered + schools.skipped.length]).toEqual([4046, 6169])
  const rows = (name) => parse(readFileSync(shared(`places/${name}`)), { from_line: 2, relax_quotes: true })
  expect((await real('hifld-hospitals-socal.csv', { type: 'hospital' })).added).toBe(
    rows('hifld-hospitals-socal.csv').length,
  )
  const plants = new Set(rows('epa-tri-2019-socal.csv').map((row) => row[1]))
  expect((await real('epa-tri-2019-socal.csv', { type: 'chemicalplant' })).added).toBe(plants.size)
  const shelters = JSON.parse(readFileSync(shared('places/fema-open-shelters-ca.json'), 'utf8'))
  const located = shelters.filter(({ LATITUDE }) => LATITUDE).length
  const report = await real('fema-open-shelters-ca.json', { type: 'shelter' })
  expect([report.added, report.skipped.length]).toEqual([located, shelters.length - located])
  const byId = new Map((await allOrganizations(database)).map((each) => [each.id, each]))
  expect(byId.get('0011190023').name).toBe('EAST LOS ANGELES DOCTORS HOSPITAL')
  expect(byId.get('9160WKLNND7323C').chemicals).toEqual(expect.arrayContaining(['NICKEL', 'LEAD']))
})

const PEOPLE = `ID;First name;Last name;Mobile;E-mail;Language;Organization;Hazard;Rank;Home latitude;Home longitude
head;School;Head;+1 909 555 0101;head@example.org;es_MX;007;;0;34,1;-117,6
head;;;;;;008;flood;1;;
nurse;School;Nurse;;nurse@example.org;;;;;;
`

test('people import with their contacts and duties, and come back the same from each export', async () => {
  const { database, load } = await emptyStore()
  await expect(load('people', PEOPLE)).rejects.toThrow(/line 2: there is no organization "007"/)
  await load('places', CLEAN, SCHOOL)
  expect(await listPeople(database)).toEqual([])
  expect(await load('people', PEOPLE)).toMatchObject({ added: 2, skipped: [] })
  const state = async () => [
    await listPeople(database),
    await database.selectFrom('duties').selectAll().orderBy('rank').execute(),
  ]
  const before = await state()
  const contacts = [
    { channel: 'sms', address: '+19095550101' },
    { channel: 'email', address: 'head@example.org' },
  ]
  expect(before).toMatchObject([
    [{ id: 'head', name: 'School Head', language: 'es-MX', contacts, home: [-117.6, 34.1] }, { id: 'nurse' }],
    [
      { organization: 1, hazard: '*', rank: 0 },
      { organization: 2, hazard: 'flood', rank: 1 },
    ],
  ])
  for (const format of EXPORT_FORMATS) {
    const { data } = await exportDirectory(database, { kind: 'people', format })
    expect(await load('people', data), format).toMatchObject({ added: 0, updated: 2 })
    expect(await state(), format).toMatchObject(before)
  }
})

test('an export keeps text as text, and any names come back from it unchanged (seed 5)', async () => {
  const start = fc.constantFrom('=', '+', '-', '@', "'", "'=", '"', '<b>', 'a;', '0', 'é,')
  const texts = fc
    .sample(fc.tuple(start, fc.stringMatching(/^[!-~]{1,12}$/)), { seed: 5, numRuns: 200 })
    .map((parts) => parts.join(''))
  const names = [...new Set([...texts, '=HYPERLINK("x")', '0042', '1e5', '3-4', '19101990000000'])]
  const first = await emptyStore()
  await first.load(
    'places',
    JSON.stringify(names.map((name) => ({ id: name, name, lat: 1, lon: -2 }))),
    SCHOOL,
  )
  const exported = async (format) => (await exportDirectory(first.database, { kind: 'places', format })).data
  for (const format of EXPORT_FORMATS) {
    const second = await emptyStore()
    await second.load('places', await exported(format), SCHOOL)
    expect(await allOrganizations(second.database), format).toEqual(await allOrganizations(first.database))
  }
  for (const row of parse(await exported('csv'), { columns: true, bom: true })) {
    expect(row.name).not.toMatch(/^[=+\-@]|^0\d+$|^\d{12,}$/)
    expect(row.longitude).toBe('-2')
  }
  const sheet = strFromU8(unzipSync(await exported('xlsx'))['xl/worksheets/sheet1.xml'])
  expect(sheet).not.toContain('<f>')
  expect(sheet.match(/<c r="[AC]\d+" s="1" t="inlineStr">/g)).toHaveLength(2 * (names.length + 1))
})
