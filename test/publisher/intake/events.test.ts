import { readFileSync } from 'node:fs'
import { parse } from 'csv-parse/sync'
import { zipSync } from 'fflate'
import { expect, test } from 'vitest'
import { envelopeFor, readCap, writeDistribution } from '../../../core/cap/index.ts'
import { intensityAt, regionOf } from '../../../core/geo/shakemap.ts'
import { coverageOf } from '../../../core/geo/shape.ts'
import { readEvent } from '../../../publisher/intake/intake.ts'
import { readContours } from '../../../publisher/intake/shakemap-contours.ts'
import { capText, geocode } from '../../support/cap-text.ts'
import { needsShared, shared } from '../../support/needs.ts'

const [IRVINE, ONTARIO] = [
  [-117.79, 33.68],
  [-117.65, 34.06],
]
const NORTHRIDGE = 'quakes/detail/ci3144585-northridge.geojson'

const real = (path) => ({ name: path, data: readFileSync(shared(path)) })
const made = (text) => ({ name: 'event', data: Buffer.from(text) })
const read = (event, shakeMap) => readEvent({ event, shakeMap }, () => {})
const alert = (fields) => read(made(capText(fields)))
const covers = ({ shapes }, position) => shapes.some((shape) => coverageOf(shape)(position))
const contours = (path) => readContours(JSON.parse(real(`shakemap/${path}`).data), path)

test.for([
  [
    'quakes/quakeml/nc73583996-origin.xml',
    'nc73583996',
    '2021-07-07T00:19:51.650Z',
    1.66,
    17.82,
    [-124.3073349, 40.4901657],
  ],
  ['quakes/quakeml/us1000db40.xml', 'us1000db40', '2018-03-29T21:25:32.800Z', 6.9, 45.5, [151.4404, -5.4736]],
  [
    'quakes/shakealert/2020-06-25_live_M3.7_contour.xml',
    'shakealert-6576',
    '2020-06-25T04:09:07.308Z',
    3.6514,
    8,
    [-122.7722, 38.835],
  ],
  ['shakemap/napa-2014-v4pre/grid.xml', 'nc72282711', '2014-08-24T10:20:44Z', 6, 11.1, [-122.3123, 38.2152]],
])('%s gives its earthquake', ([path, id, time, magnitude, depth, position], context) => {
  needsShared(context)
  const event = { id, hazard: 'earthquake', status: 'Actual', timeMs: Date.parse(time), position }
  expect(read(real(path))).toMatchObject({ ...event, facts: { magnitude, depth } })
})

test('a USGS detail names the other ids of its earthquake, and a grid of version 3.5 is read', (context) => {
  needsShared(context)
  const event = {
    id: 'ci37528064',
    facts: { magnitude: 4.87 },
    references: ['at00o30yrz', 'nc72596550', 'us10004s7r'],
  }
  expect(read(real('quakes/detail/ci37528064.geojson'))).toMatchObject(event)
  const grid = real('shakemap/lomaprieta-1989-v3.5-small/grid.xml')
  const column = Number(/index="(\d+)" name="MMI"/.exec(grid.data)[1]) - 1
  const node = /<grid_data>\s*(?:.*\n){100}(.*)/.exec(grid.data)[1].trim().split(/\s+/).map(Number)
  expect(intensityAt(read(grid).shakeMap, node)).toBeCloseTo(node[column], 1)
})

test('a ShakeAlert message is early, has nested intensity polygons, and stays a test if it is one', (context) => {
  needsShared(context)
  const file = real('quakes/shakealert/2014_LaHabra_M5.1_contour.xml')
  const event = read(file)
  expect(event).toMatchObject({
    status: 'Test',
    facts: { stage: 'early', magnitude: 5.1 },
    likelihoods: { magnitude: 0.9091 },
  })
  const at = (position) =>
    event.areas.filter((area) => covers(area, position)).map(({ facts }) => facts.intensity)
  expect([at(event.position), at([-122.4, 37.8])]).toEqual([[2, 3, 4, 5], []])
  const deleted = made(file.data.toString().replace('message_type="new"', 'message_type="delete"'))
  expect(read(deleted)).toMatchObject({ id: event.id, cancels: true })
})

test('a zipped raster puts every school in the region that SciPy found', (context) => {
  needsShared(context)
  const members = ['mmi_mean.flt', 'mmi_mean.hdr'].map((name) => [
    name,
    real(`shakemap/northridge-1994/${name}`).data,
  ])
  const { shakeMap } = read(real(NORTHRIDGE), {
    name: 'raster.zip',
    data: zipSync(Object.fromEntries(members), { level: 1 }),
  })
  const schools = parse(real('places/cde-pubschls-socal.csv').data, { columns: true })
  const red = schools.filter(
    ({ StatusType, School, Longitude, Latitude }) =>
      StatusType === 'Active' &&
      School &&
      regionOf(intensityAt(shakeMap, [Number(Longitude), Number(Latitude)]) ?? 0) === 'red',
  )
  expect(red).toHaveLength(649)
})

test("contours, open at the map's edge or not, give the regions of the same earthquake's grid", (context) => {
  needsShared(context)
  const grid = read(real('shakemap/napa-2014-v4pre/grid.xml')).shakeMap
  const map = contours('napa-2014-v4pre/cont_MMI.json')
  const agreeing = grid.mmi.filter((mmi, at) => {
    const position = [
      grid.west + (at % grid.columns) * grid.stepLongitude,
      grid.north - Math.floor(at / grid.columns) * grid.stepLatitude,
    ]
    return regionOf(intensityAt(map, position) ?? 0) === regionOf(mmi)
  })
  // USGS smooths a grid before it draws contours.
  expect(agreeing.length / grid.mmi.length).toBeGreaterThan(0.9)
  const { shakeMap } = read(real(NORTHRIDGE), real('shakemap/northridge-1994-v4pre/cont_MMI.json'))
  const { features } = JSON.parse(real('shakemap/northridge-1994-v4pre/cont_MMI.json').data)
  const [ring] = features.find(({ properties }) => properties.value === 7).geometry.coordinates
  const line = Array.from({ length: 12 }, (_, step) => [-119.1 + step / 10, 34.25])
  const inside = line.map(coverageOf({ type: 'polygon', ring }))
  expect(line.map((at) => regionOf(intensityAt(shakeMap, at)) === 'red')).toEqual(inside)
  expect(new Set(inside).size).toBe(2)
  expect(intensityAt(contours('topaz-2021-v4/cont_mi.json'), [-119.4605, 38.5487])).toBeGreaterThan(3.5)
  expect(() => read(real(NORTHRIDGE), real('shakemap/topaz-2021-v4/cont_mi.json'))).toThrow(
    /another earthquake/,
  )
})

test.for([
  geocode('SAME', '006059'),
  geocode('FIPS6', '106059'),
  geocode('UGC', 'CAC059'),
  geocode('FIPS6', '006059 006059'),
  geocode('SAME', '006059') + geocode('UGC', 'CAZ554'),
  geocode('SAME', '006000') + geocode('UGC', 'CAC059'),
])('%s is Orange County', (area) => {
  const { areas, doubt } = alert({ area })
  expect([areas[0].codes, doubt]).toEqual([['FIPS:06059'], undefined])
  expect([covers(areas[0], IRVINE), covers(areas[0], ONTARIO)]).toEqual([true, false])
})

test('a polygon is not widened by its geocodes, and an excluded polygon is a hole', () => {
  const area = `<polygon>34,-118 34,-117 35,-117 34,-118</polygon>${geocode('SAME', '006059')}${geocode('X', '1')}`
  const { areas, doubt } = alert({
    area: area + geocode('EXCLUDE_POLYGON', '34,-118 34,-117.9 34.1,-117.9 34,-118'),
  })
  expect([covers(areas[0], IRVINE), covers(areas[0], ONTARIO), areas[0].holes.length, doubt]).toEqual([
    false,
    true,
    1,
    undefined,
  ])
})

test.for([
  [{ area: geocode('EMMA_ID', 'DE356') }, /Unknown geocode .*EMMA_ID DE356/],
  [{ area: geocode('SAME', '006998 006999') }, /SAME 006998, SAME 006999/],
  [{ area: geocode('SAME', '006000') + geocode('DISTRICT', '7') }, /DISTRICT 7/],
  [{ area: '' }, /no shape or geocode/],
  [{ area: null }, /no <area>/],
  [{ area: '<circle>34,-118 1</circle><circle>-118,34 1</circle>' }, /latitude before longitude/],
  [{ expires: 'tomorrow' }, /"tomorrow"/],
  [{ scope: undefined }, /<scope> is missing/],
])('an alert with %j is left to an operator', ([fields, doubt]) => {
  expect(alert(fields).doubt).toMatch(doubt)
})

test('an update and a cancellation name their original, but an alert that cites one does not replace it', () => {
  const references = 'office@example.org,a0,2026-01-17T04:00:00-08:00'
  const original = alert({ identifier: 'a0' }).id
  expect(alert({ msgType: 'Update', references })).toMatchObject({
    references: [original],
    cancels: undefined,
  })
  const bare = capText({ msgType: 'Cancel', references }).replace(/<info>.*<\/info>/s, '')
  expect(read(made(bare))).toMatchObject({ references: [original], cancels: true })
  expect(alert({ references }).references).toEqual([])
})

test('a real alert in the envelope of an exercise is an exercise', () => {
  const envelope = envelopeFor(readCap(capText())[0].alert, { distributionStatus: 'Exercise' })
  expect(read(made(writeDistribution(envelope)))).toMatchObject({
    status: 'Exercise',
    alert: { status: 'Exercise' },
  })
})

test("Tocsin's own event takes areas as coordinates, CAP text or geocodes", () => {
  const areas = [
    {
      polygon: [
        [-118, 33],
        [-117, 33],
        [-118, 34],
      ],
    },
    { circle: { latitude: 33.68, longitude: -117.79, radiusKm: 1 } },
    { circle: '33.68,-117.79 1' },
    { geocode: 'FIPS:06059', facts: { waveHeight: 3 } },
  ]
  const event = read(made(JSON.stringify({ id: 't', type: 'tsunami', areas })))
  expect(event.areas.map((area) => [covers(area, IRVINE), covers(area, ONTARIO)])).toEqual(
    areas.map(() => [true, false]),
  )
  expect(event.areas[3]).toMatchObject({ name: 'Orange', facts: { waveHeight: 3 } })
  expect(() => read(made(JSON.stringify({ id: 't', type: 'tsunami', areas: [{ circle: '1' }] })))).toThrow(
    /"areas.0"/,
  )
})
