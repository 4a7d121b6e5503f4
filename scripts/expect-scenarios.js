// Writes examples/scenarios.json: the steps that the demo and the tests play, with who should get which words.
// It imports nothing from Tocsin, so that it is a second opinion. The words and distances are written out here.
import { readFileSync, writeFileSync } from 'node:fs'

/** @typedef {{ id: string, x: number, y: number, district?: string }} Site */

/** @param {string} name */
const read = (name) => readFileSync(new URL(`../examples/${name}`, import.meta.url), 'utf8')
/** @param {string} name @returns {Site[]} */
const sites = (name) =>
  read(name)
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','))
    .map(([id = '', , y, x, district]) => ({ id, x: Number(x), y: Number(y), district }))

const [schools, plants] = [sites('schools.csv'), sites('chemical-plants.csv')]
const all = [...schools, ...sites('hospitals.csv'), ...sites('shelters.csv'), ...plants]

/** Kilometres east and north, on a plane that touches the earth between the two. @param {Site} from @param {Site} to */
function offset(from, to) {
  const east = (to.x - from.x) * 111.195 * Math.cos(((from.y + to.y) * Math.PI) / 360)
  return { east, north: (to.y - from.y) * 111.195 }
}
/** @param {Site} from @param {Site} to */
const km = (from, to) => Math.hypot(...Object.values(offset(from, to)))

const grid = [...read('earthquake-grid.xml').matchAll(/^(-[\d.]+) ([\d.]+) ([\d.]+)$/gm)].map((row) =>
  row.slice(1).map(Number),
)
/** Each node weighs in by how near it is, within one step of 0.025°. @param {Site} site */
function intensity({ x, y }) {
  /** @param {number} apart */
  const weight = (apart) => Math.max(0, 1 - Math.abs(apart) / 0.025)
  return grid.reduce((sum, [gx = 0, gy = 0, mmi = 0]) => sum + mmi * weight(gx - x) * weight(gy - y), 0)
}

/** @param {string} template @param {string} headline @param {Site[]} to @param {string[]} people */
const message = (template, headline, to, people = []) => ({
  template,
  headline,
  organizations: to.map(({ id }) => id).sort(),
  people,
})

const warned = all.filter((site) => km({ id: '', x: -117.6, y: 34.12 }, site) <= 35)
const red = schools.filter((school) => intensity(school) >= 7)
const yellow = schools.filter((school) => intensity(school) >= 5 && !red.includes(school))
const nearPlant = yellow.filter((school) => plants.some((plant) => km(plant, school) <= 5))
const districts = [...new Set(red.map(({ district = '' }) => district))].map((id) => ({ id, x: 0, y: 0 }))

// Guidebook 2024, Table 3: chlorine, highway tank truck, day, low wind. Isolate 600 m, protect 5.6 km.
// The wind is from the north, so the square lies due south.
const spill = { id: '', x: -117.78225, y: 33.70679 }
const isolated = all.filter((site) => km(spill, site) <= 0.6)
const downwind = all.filter((site) => {
  const { east, north } = offset(spill, site)
  return north <= 0 && north >= -5.6 && Math.abs(east) <= 2.8 && !isolated.includes(site)
})

const steps = [
  {
    name: 'early-warning',
    title: 'An earthquake begins north of Ontario. A fast policy warns with no person.',
    event: 'early-warning.json',
    expected: [
      message('dropcoverhold', 'EXERCISE: Earthquake: drop, cover, hold on', warned, ['ontario-resident']),
    ],
  },
  {
    name: 'shakemap',
    title: 'Its ShakeMap follows, and replaces the early warning.',
    event: 'earthquake-grid.xml',
    expected: [
      message('evacuate', 'EXERCISE: Earthquake: evacuate your buildings now', red),
      message(
        'evacuationprogress',
        'EXERCISE: Earthquake: schools in your district must evacuate',
        districts,
      ),
      message(
        'shelterinplace-chemical',
        'EXERCISE: Earthquake: shelter in place, chemicals may have leaked nearby',
        nearPlant,
      ),
      message(
        'shelterinplace',
        'EXERCISE: Earthquake: stay inside and shelter in place',
        yellow.filter((school) => !nearPlant.includes(school)),
      ),
      message(
        'aftershocks',
        'EXERCISE: Earthquake: check for damage, expect aftershocks',
        [],
        ['ontario-resident'],
      ),
      message(
        'safe',
        'EXERCISE: Earthquake: no action needed at your site',
        schools.filter((school) => intensity(school) < 5),
      ),
      message(
        'dropped',
        'EXERCISE: NO LONGER APPLIES: Earthquake: drop, cover, hold on',
        warned.filter((site) => !schools.includes(site)),
      ),
    ],
  },
  {
    name: 'chlorine',
    title: 'A tank truck spills chlorine in Irvine, in a light north wind. An operator confirms.',
    event: 'chlorine-spill.json',
    conditions: [
      { name: 'windFrom', value: 0 },
      { name: 'windSpeed', value: 8 },
    ],
    expected: [
      message('spill-evacuate', 'EXERCISE: Chlorine leak: leave the area now', isolated, ['plant-neighbour']),
      message('spill-shelter', 'EXERCISE: Chlorine leak: shelter indoors now', downwind, ['irvine-resident']),
    ],
  },
  {
    name: 'tsunami',
    title: 'A tsunami, in English, Spanish and Tamil, for the public and for rescue services.',
    event: 'tsunami.json',
    expected: [
      message(
        'tsunami-warning',
        'EXERCISE: Tsunami warning: go to high ground now',
        [],
        ['coast-resident-en', 'coast-resident-es', 'coast-resident-ta'],
      ),
      message(
        'tsunami-warning',
        'EXERCISE: Tsunami warning, California: waves up to 3.2 m',
        [],
        ['state-rescue-en'],
      ),
      message(
        'tsunami-warning',
        'EXERCISE: Tsunami warning, Los Angeles and San Diego: waves up to 1.5 m',
        [],
        ['county-rescue-es'],
      ),
      message(
        'tsunami-warning',
        'EXERCISE: Tsunami warning, Orange: waves up to 3.2 m',
        [],
        ['county-rescue-ta'],
      ),
    ],
  },
]

writeFileSync(new URL('../examples/scenarios.json', import.meta.url), `${JSON.stringify(steps, null, 2)}\n`)
