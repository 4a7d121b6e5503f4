import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { isDaylight } from '../../../publisher/planning/policy/daylight.ts'
import { needsShared, needsTool, shared } from '../../support/needs.ts'
import { at, planFor, STARTER } from '../../support/planning.ts'

const spill = (facts, more = {}) => ({
  type: 'chemical',
  latitude: 0,
  longitude: 0,
  facts: {
    substance: 'chlorine',
    size: 'large',
    container: 'truck',
    period: 'day',
    windFrom: 270,
    windSpeed: 5,
    ...facts,
  },
  ...more,
})
const factsOf = (event, world = {}) => planFor(event, world).plan.messages[0].scene.facts

test('the zones are a circle, and a square as wide as it is long that starts at the spill', () => {
  const places = Object.entries({
    upwind: [-0.59, 0],
    clear: [-0.61, 0],
    corner: [5.59, 2.79],
    beyond: [5.61, 0],
    beside: [1, -2.81],
    abreast: [0.01, -2.7],
  })
  expect(planFor(spill(), { places: places.map(([id, km]) => ({ id, position: at(...km) })) }).who).toEqual({
    upwind: 'spill-evacuate',
    corner: 'spill-shelter',
    abreast: 'spill-shelter',
  })
})

test.for([
  [270, 'north or south', 'norte o sur'],
  [40, 'south-east or north-west', 'sureste o noroeste'],
  [360, 'east or west', 'este u oeste'],
])('with the wind from %i°, the way out is %s', ([windFrom, english, spanish]) => {
  const [en, es] = planFor(spill({ windFrom })).messages[0].texts
  // The guidebook gives 600 m as 2000 ft.
  expect(en.instruction).toMatch(new RegExp(`^Go ${english}, across the wind.* 2000 feet \\(600 m\\)`))
  expect(es.instruction).toContain(spanish)
  expect(es.headline).toContain('cloro')
})

test('each school is sent across the wind on its own side of the leak', () => {
  const places = Object.entries({ above: [0.2, 0.1], below: [-0.3, -0.2], level: [0.3, 0] })
  const { messages } = planFor(spill(), { places: places.map(([id, km]) => ({ id, position: at(...km) })) })
  const ways = messages.flatMap(({ organizations, texts }) =>
    organizations.map((id) => [id, texts[0].instruction.split(',')[0]]),
  )
  expect(Object.fromEntries(ways)).toEqual({
    above: 'Go north',
    below: 'Go south',
    level: 'Go north or south',
  })
})

test.for([
  ['chlorin', 'Is it Chlorine'],
  ['amonia gas', 'Is it Ammonia'],
  ['UN 1018', 'Chlorine'],
  ['custard', '"custard". An admin'],
])('%s gets the distance for unidentified cargo, and waits for a person', ([substance, hint]) => {
  const places = Object.entries({ inside: [0.099, 0], outside: [0.101, 0] })
  const { who, plan } = planFor(spill({ substance }), {
    places: places.map(([id, km]) => ({ id, position: at(...km) })),
  })
  expect(who).toEqual({ inside: 'spill-evacuate' })
  expect(plan.doubtful).toBe(true)
  expect(plan.warnings.join(' ')).toContain(hint)
})

test('an unknown substance in a burning tank is isolated for half a mile', () => {
  const { messages, plan } = planFor(spill({ substance: 'unknown', fire: 'yes' }))
  expect(messages[0].texts[0].instruction).toContain('2640 feet (800 m)')
  expect(plan.doubtful).toBe(false)
})

test('a hospital beyond the plume gives way to farther ones that can be reached without crossing it', () => {
  const hospitals = Object.entries({
    beyond: [5.7, 0],
    west: [-7, 0],
    northwest: [-6, 6],
    southwest: [-7, -7],
  })
  const places = [
    { id: 'school', position: at(-0.3, 0) },
    ...hospitals.map(([id, km]) => ({ id, type: 'hospital', position: at(...km) })),
  ]
  const listed = planFor(spill(), { places }).messages[0].details.school.at(-1).places
  expect(listed.map(({ id }) => id)).toEqual(['west', 'northwest', 'southwest'])
  expect(listed[0].distanceKm).toBeCloseTo(6.7)
})

test('a hospital beyond the leak comes last, though it is the nearest and the wind blows elsewhere', () => {
  const hospitals = Object.entries({ beyond: [0, -1], north: [0, 20], west: [-20, 5], northwest: [-20, 20] })
  const places = [
    { id: 'school', position: at(-0.05, 0.3) },
    ...hospitals.map(([id, km]) => ({ id, type: 'hospital', position: at(...km) })),
  ]
  const listed = planFor(spill(), { places }).messages[0].details.school.at(-1).places
  expect(listed.map(({ id }) => id)).toEqual(['north', 'west', 'northwest'])
})

test("a release that is given as an area gets words about gas, and not an earthquake's", () => {
  const event = { type: 'chemical', areas: [{ name: 'Works', circle: '0,0 2' }] }
  const [{ texts }] = planFor(event, { places: [{ id: 'school', position: at(1, 0) }] }).messages
  expect(texts[0].instruction).toMatch(/close all doors and windows, and turn off the ventilation/)
})

test.for([
  [{ windSpeed: 9.9 }, 600, 5.6],
  [{ windSpeed: 10 }, 600, 3.3],
  [{ windSpeed: 20 }, 600, 3.3],
  [{ windSpeed: 21, period: 'night' }, 600, 3.8],
  [{ size: 'small', period: 'night' }, 60, 1.5],
  [{ substance: 'UN1076' }, 500, 3],
  [{ container: undefined, windSpeed: undefined }, 1000, 9.6],
])('%o gives the distances of the guidebook', ([facts, isolateM, downwindKm]) => {
  expect(factsOf(spill(facts))).toMatchObject({ isolateM, downwindKm })
})

test.for([
  [{ windFrom: undefined }, /"windFrom": is not known/],
  [{ size: 'huge' }, /"size" must be one of small, large/],
  [{ container: 'nurseTank' }, /"container" is one of rail, truck/],
])('%o stops the plan', ([facts, cause]) => {
  expect(() => planFor(spill(facts))).toThrow(cause)
})

test('day and night follow the sun', () => {
  // Los Angeles on the longest day: sunrise 05:42 and sunset 20:08.
  const times = ['05:37', '05:47', '20:03', '20:13'].map((time) => Date.parse(`2026-06-21T${time}:00-07:00`))
  expect(times.map((time) => isDaylight([-118.24, 34.05], time))).toEqual([false, true, true, false])
  expect(factsOf(spill({ period: undefined }, { time: '2026-03-20T00:00:00Z' })).downwindKm).toBe(6.4)
})

test('every shipped distance is the one on the pages of the guidebook', (context) => {
  needsShared(context)
  const pdftotext = needsTool(context, 'pdftotext')
  const [first, third] = [1, 3].map((table) =>
    execFileSync(pdftotext, ['-layout', shared(`chemicals/erg2024-table${table}.pdf`), '-'], {
      encoding: 'utf8',
    }),
  )
  const { substances } = JSON.parse(STARTER.substances[0].text)
  expect(substances.length).toBeGreaterThanOrEqual(12)
  for (const { id, name, guide, small, large, containers = {} } of substances) {
    const [, printedGuide, row] = new RegExp(`^\\s*${id}\\s+(\\d+)[^]*?(\\d+ m .*)`, 'm').exec(first)
    const metric = Array.from(row.matchAll(/([\d.]+)\+? k?m\b/g), ([, figure]) => Number(figure))
    expect([guide, ...Object.values(small), ...Object.values(large ?? {})], name).toEqual([
      Number(printedGuide),
      ...metric,
    ])
    if (large) continue
    const block = third.slice(third.lastIndexOf(`UN${id}`)).split(/\n[^\n]*UN(?!2186)\d{4}/)[0]
    const rows = block
      .split('\n')
      .map((line) => Array.from(line.matchAll(/([\d.]+)\+?\s+\(/g), ([, figure]) => Number(figure)))
    expect(
      Object.values(containers).map((each) => Object.values(each).flat()),
      name,
    ).toEqual(rows.filter((each) => each.length === 7))
  }
})

test('the rest of the guidebook is imported, and the newer edition wins', (context) => {
  needsShared(context)
  const catalog = {
    substances: {
      erg2016: JSON.parse(readFileSync(shared('chemicals/erg2016-esri-materials.json'), 'utf8')),
    },
  }
  expect(factsOf(spill({ substance: '1,1-Dimethylhydrazine', period: 'night' }), { catalog })).toMatchObject({
    isolateM: 100,
    downwindKm: 1.8,
  })
  expect(factsOf(spill({ size: 'small', period: 'night' }), { catalog }).downwindKm).toBe(1.5)
})
