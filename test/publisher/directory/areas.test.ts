import { readFileSync } from 'node:fs'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { coverageOf } from '../../../core/geo/shape.ts'
import { Areas } from '../../../publisher/directory/areas/areas.ts'
import { currentAreas, lookUpAreas } from '../../../publisher/directory/areas/look-up.ts'
import { readEvent } from '../../../publisher/intake/intake.ts'
import { capText, geocode } from '../../support/cap-text.ts'
import { needsShared, shared } from '../../support/needs.ts'
import { emptyStore } from '../../support/store.ts'

const builtIn = new Areas()
const rows = (path, options = {}) =>
  parse(readFileSync(shared(path), 'latin1'), { relax_column_count: true, ...options })
const names = (areas) => areas.map(({ name }) => name)
const box = (x, y, size) => [
  [x, y],
  [x + size, y],
  [x + size, y + size],
  [x, y + size],
  [x, y],
]
const features = (...all) =>
  JSON.stringify({
    type: 'FeatureCollection',
    features: all.map(([properties, ...coordinates]) => ({
      type: 'Feature',
      properties,
      geometry: { type: 'Polygon', coordinates },
    })),
  })

test("every county of the Census Bureau's list is known by FIPS, SAME and UGC, under its state", (context) => {
  needsShared(context)
  const unknown = rows('areas/census-national_county.txt').filter(([postal, state, county]) =>
    [`FIPS:${state}${county}`, `SAME:0${state}${county}`, `UGC:${postal}C${county}`].some(
      (code) => builtIn.find(code)[0]?.parent !== `FIPS:${state}`,
    ),
  )
  // The outlines leave out two remote atolls.
  expect(unknown.map((row) => row[3])).toEqual(['Rose Island', 'Swains Island'])
})

test('no school on the coast falls out of every county, and nearly all are in the one that lists them', (context) => {
  needsShared(context)
  const counties = builtIn.all().filter(({ parent }) => parent === 'FIPS:06')
  const schools = rows('places/cde-pubschls-socal.csv', { columns: true }).filter(
    (row) => row.StatusType === 'Active' && row.School,
  )
  const found = schools.map((row) =>
    names(counties.filter((each) => builtIn.contains(each, [Number(row.Longitude), Number(row.Latitude)]))),
  )
  expect(found).not.toContainEqual([])
  // A school is listed under the county of its district, which is not always where it stands.
  expect(schools.filter((row, at) => !found[at].includes(row.County)).length).toBeLessThan(
    schools.length / 200,
  )
})

test('a position is found on either side of the antimeridian, and in a city within a county', () => {
  expect(names(builtIn.at([173.0, 52.9]))).toEqual(['Aleutians West', 'Alaska', 'United States'])
  expect(names(builtIn.at([-176.65, 51.8]))).toContain('Aleutians West')
  expect(builtIn.at([0, 52.9])).toEqual([])
  expect(names(builtIn.at([-78.875, 38.437]))).toEqual(['Harrisonburg', 'Virginia', 'United States'])
})

test("the National Weather Service's table takes a zone to its counties", async (context) => {
  needsShared(context)
  const { database, load } = await emptyStore()
  expect((await currentAreas(database)).find('UGC:CAZ041')).toEqual([])
  const { skipped } = await load('codes', readFileSync(shared('areas/nws-zone-county-bp03ap12.dbx')))
  const areas = await currentAreas(database)
  expect(skipped).toEqual([{ line: 1, cause: 'has no code' }])
  expect(names(areas.find('UGC:CAZ041'))).toEqual(['Los Angeles'])
  // These rows say AZ in front, and have name and code swapped.
  expect(names(areas.find('UGC:NMZ402'))).toEqual(expect.arrayContaining(['Grant', 'Sierra']))
})

test('imported areas form a hierarchy, keep their holes, and are updated by code', async () => {
  const { database, load } = await emptyStore()
  const file = features(
    [{ code: 'X1', name: 'Land' }, box(0, 0, 10)],
    [{ code: 'x11', name: 'Ring', parent: 'X1' }, box(1, 1, 5), box(2, 2, 1)],
  )
  expect(await load('areas', file, { scheme: 'EMMA_ID' })).toMatchObject({
    added: 2,
    updated: 0,
    warnings: [],
  })
  expect(await load('areas', file, { scheme: 'EMMA_ID' })).toMatchObject({ added: 0, updated: 2 })
  const look = async (query) => names(await lookUpAreas(database, query))
  expect(await look({ code: 'emma_id:X11' })).toEqual(['Ring', 'Land'])
  expect([await look({ at: '4,4' }), await look({ at: '2.5,2.6' })]).toEqual([['Ring', 'Land'], ['Land']])
  expect(await look({ within: 'EMMA_ID:X1' })).toEqual(['Ring'])
  const loop = features([{ code: 'X1', name: 'Land', parent: 'X11' }, box(0, 0, 10)])
  await expect(load('areas', loop, { scheme: 'EMMA_ID' })).rejects.toThrow(/part of itself/)
  await expect(load('areas', features([{ code: 'M' }, box(5e5, 4e6, 9)]), { scheme: 'M' })).rejects.toThrow(
    /WGS 84/,
  )
})

test('a code with one unknown area is unknown, and never only its other areas', async () => {
  const { database, load } = await emptyStore()
  const { warnings } = await load('codes', 'code,area\nA,06059\nA,06037\nB,06059\nB,06999\n', {
    scheme: 'ZONE',
  })
  const areas = await currentAreas(database)
  expect(warnings).toEqual([expect.stringMatching(/line 5: the area "FIPS:06999" is unknown/)])
  expect([names(areas.find('ZONE:A')).sort(), areas.find('ZONE:B')]).toEqual([['Los Angeles', 'Orange'], []])
})

const zoneFile = (properties, geometry, id = undefined) =>
  JSON.stringify({ type: 'FeatureCollection', features: [{ type: 'Feature', id, properties, geometry }] })
/** Around Costa Mesa, well inside Orange County. */
const COASTAL = { type: 'Polygon', coordinates: [box(-117.95, 33.64, 0.08)] }

test.for([
  ['the shapefile', { STATE: 'CA', ZONE: '052', NAME: 'Coast', STATE_ZONE: 'CA052' }, COASTAL],
  ['a map service, which numbers its features', { state: 'CA', zone: 52, name: 'Coast' }, COASTAL, 7],
  [
    'the API',
    { id: 'CAZ052', type: 'public', name: 'Coast', state: 'CA' },
    { type: 'GeometryCollection', geometries: [{ type: 'Point', coordinates: [0, 0] }, COASTAL] },
    'https://api.weather.gov/zones/forecast/CAZ052',
  ],
])('a forecast zone from %s is known by the code that alerts give it', async ([, ...feature]) => {
  const { database, load } = await emptyStore()
  expect(await load('areas', zoneFile(...feature), { scheme: 'UGC' })).toMatchObject({
    added: 1,
    skipped: [],
  })
  expect(names(await lookUpAreas(database, { code: 'UGC:CAZ052' }))).toEqual([
    'Coast',
    'Orange',
    'California',
    'United States',
  ])
})

test('a zone is never imported under a code that no alert can have', async () => {
  const { load } = await emptyStore()
  await expect(load('areas', zoneFile({ name: 'Coast' }, COASTAL, 7), { scheme: 'UGC' })).rejects.toThrow(
    /"7", which is no UGC code .* --id/,
  )
})

test('a zone lies in each county that it reaches into, and a marine zone in none', async () => {
  const { database, load } = await emptyStore()
  const file = features(
    // From Pomona to Ontario.
    [{ ID: 'CAZ548', NAME: 'Valleys' }, box(-117.78, 34.04, 0.14)],
    [{ ID: 'PZZ750', NAME: 'Waters' }, box(-118, 32.8, 0.3)],
  )
  await load('areas', file, { scheme: 'UGC' })
  const areas = await currentAreas(database)
  expect(names(areas.lineage('UGC:CAZ548')).slice(1, -2).sort()).toEqual(['Los Angeles', 'San Bernardino'])
  expect(names(areas.lineage('UGC:PZZ750'))).toEqual(['Waters'])
})

test('an alert for an imported zone does not widen to its county', async () => {
  const { database, load } = await emptyStore()
  const data = Buffer.from(capText({ area: geocode('SAME', '006059') + geocode('UGC', 'CAZ552') }))
  const covers = async () => {
    const [{ shapes }] = readEvent(
      { event: { name: 'a', data } },
      () => {},
      await currentAreas(database),
    ).areas
    const [costaMesa, fullerton] = [
      [-117.91, 33.66],
      [-117.92, 33.87],
    ]
    return [costaMesa, fullerton].map((town) => shapes.some((shape) => coverageOf(shape)(town)))
  }
  expect(await covers()).toEqual([true, true])
  await load('areas', zoneFile({ STATE_ZONE: 'CA552' }, COASTAL), { scheme: 'UGC' })
  expect(await covers()).toEqual([true, false])
})

test('a zone with a part that cannot be read is not imported as its other parts', async () => {
  const { load } = await emptyStore()
  const geometries = [COASTAL, { type: 'Polygon', coordinates: [[['west', 'north']]] }]
  const file = zoneFile({ id: 'CAZ552' }, { type: 'GeometryCollection', geometries })
  await expect(load('areas', file, { scheme: 'UGC' })).rejects.toThrow(/has no GeoJSON polygon/)
})
