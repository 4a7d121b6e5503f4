// Writes the fictional places and the fictional earthquake in examples/. The seed makes them the same each time.
// Run expect-scenarios.js after it.
import { writeFileSync } from 'node:fs'
import { distanceKm } from '../core/geo/position.ts'
import { seededRandom } from '../core/random.ts'

const random = seededRandom(2008)
const CITIES = [
  { city: 'Ontario', latitude: 34.035, longitude: -117.62 },
  { city: 'Irvine', latitude: 33.68, longitude: -117.79 },
]
/** @type {[number, number]} */
const EPICENTER = [-117.6, 34.12]

/** @param {string} name @param {string[]} lines */
function write(name, lines) {
  writeFileSync(new URL(`../examples/${name}`, import.meta.url), `${lines.join('\n')}\n`)
}

/**
 * @param {string} kind @param {number} count @param {number} spread in degrees
 * @param {(city: string, north: boolean, number: number) => string[]} more
 */
function places(kind, count, spread, more = () => []) {
  return CITIES.flatMap(({ city, latitude, longitude }) =>
    Array.from({ length: count }, (_, index) => {
      const number = String(index + 1).padStart(2, '0')
      const [y, x] = [latitude + (random() - 0.5) * spread, longitude + (random() - 0.5) * spread]
      const id = `${city}-${kind}-${number}`.toLowerCase()
      return [
        id,
        `Fictional ${city} ${kind} ${number}`,
        y.toFixed(5),
        x.toFixed(5),
        ...more(city, y > latitude, index),
      ].join()
    }),
  )
}

const HEADER = 'id,name,latitude,longitude'
write('schools.csv', [
  `${HEADER},district`,
  ...places('School', 50, 0.11, (city, north) => [`Fictional ${north ? 'North' : 'South'} ${city} District`]),
])
write('hospitals.csv', [HEADER, ...places('Hospital', 6, 0.2)])
write('shelters.csv', [HEADER, ...places('Shelter', 10, 0.18)])
write('chemical-plants.csv', [
  `${HEADER},chemical`,
  ...places('Plant', 2, 0.16, (_, __, index) => [index ? 'Ammonia' : 'Chlorine']),
])

const [west, north, size, step] = [-118.05, 34.3, 33, 0.025]
const nodes = Array.from({ length: size * size }, (_, index) => {
  const [x, y] = [west + (index % size) * step, north - Math.floor(index / size) * step]
  const mmi = 9.6 - 3.3 * Math.log10(1 + distanceKm(EPICENTER, [x, y]) / 2)
  return `${x.toFixed(3)} ${y.toFixed(3)} ${mmi.toFixed(2)}`
})
write('earthquake-grid.xml', [
  '<?xml version="1.0" encoding="UTF-8"?>',
  '<!-- A fictional earthquake. Its intensity falls with distance by a made-up formula. -->',
  '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="fictional-ontario" shakemap_event_type="SCENARIO">',
  `<event magnitude="6.9" depth="10" lat="${EPICENTER[1]}" lon="${EPICENTER[0]}" event_description="north of Ontario, California" />`,
  `<grid_specification lon_min="${west}" lat_min="33.5" lon_max="-117.25" lat_max="${north}" nlon="${size}" nlat="${size}" />`,
  ...['LON', 'LAT', 'MMI'].map((name, index) => `<grid_field index="${index + 1}" name="${name}" />`),
  '<grid_data>',
  ...nodes,
  '</grid_data>',
  '</shakemap_grid>',
])
