import { readFileSync } from 'node:fs'
import { feature } from 'topojson-client'
import type { Position } from '../../../core/geo/position.ts'
import { ringWithHoles } from '../../../core/geo/shape.ts'
import type { AreaRecord } from './record.ts'

/** The outlines are simplified, and would otherwise leave out places on a coast or a county line. */
const MARGIN_KM = 0.5

const POSTAL_CODES =
  'AL01 AK02 AZ04 AR05 CA06 CO08 CT09 DE10 DC11 FL12 GA13 HI15 ID16 IL17 IN18 IA19 KS20 KY21 LA22 ME23 MD24 MA25 MI26 MN27 MS28 MO29 MT30 NE31 NV32 NH33 NJ34 NM35 NY36 NC37 ND38 OH39 OK40 OR41 PA42 RI44 SC45 SD46 TN47 TX48 UT49 VT50 VA51 WA53 WV54 WI55 WY56 AS60 GU66 MP69 PR72 VI78'
const STATES = new Map(POSTAL_CODES.split(' ').map((pair) => [pair.slice(0, 2), pair.slice(2)]))

/** Counties that were renamed, merged or split, and whose old codes are still in use. */
const SUCCESSORS: Record<string, string[]> = {
  '02201': ['02198', '02130'],
  '02232': ['02105', '02230'],
  '02270': ['02158'],
  '02280': ['02195', '02275'],
  '12025': ['12086'],
  '46113': ['46102'],
  '51515': ['51019'],
  '51560': ['51005'],
}

type Topology = Parameters<typeof feature>[0]
type Outline = {
  id: string
  properties: { name: string }
  geometry: { type: string; coordinates: unknown } | null
}

let loaded: Map<string, AreaRecord> | undefined

/** The nation, its states and their counties, from the Census Bureau's outlines. Read on first use. */
export function unitedStates(): ReadonlyMap<string, AreaRecord> {
  if (loaded) return loaded
  const topology: Topology = JSON.parse(
    readFileSync(new URL(import.meta.resolve('us-atlas/counties-10m.json')), 'utf8'),
  )
  const read = (layer: string, level: string, parentOf: (id: string) => string): AreaRecord[] => {
    const { features } = feature(topology, topology.objects[layer] as never) as unknown as {
      features: Outline[]
    }
    return features.map(({ id, properties, geometry }) => {
      const polygons = (
        geometry?.type === 'Polygon' ? [geometry.coordinates] : (geometry?.coordinates ?? [])
      ) as Position[][][]
      const rings = polygons.map(ringWithHoles)
      return {
        code: `FIPS:${id}`,
        name: properties.name,
        level,
        parent: parentOf(id),
        rings,
        marginKm: MARGIN_KM,
      }
    })
  }
  const states = read('states', 'state', () => 'FIPS:00')
  const rings = states.flatMap((state) => state.rings)
  const nation = { code: 'FIPS:00', name: 'United States', level: 'country', rings, marginKm: MARGIN_KM }
  const counties = read('counties', 'county', (id) => `FIPS:${id.slice(0, 2)}`)
  loaded = new Map([nation, ...states, ...counties].map((area) => [area.code, area]))
  return loaded
}

/** The built-in codes that a FIPS, SAME or UGC county code stands for. A part of a county counts as all of it. */
export function usCodesOf(scheme: string, value: string): string[] {
  let digits: string | undefined
  if (scheme === 'FIPS' && /^(\d{2}|\d{5,6})$/.test(value)) digits = value.slice(-5)
  const [, postal = '', county] =
    (scheme === 'UGC' && /^([A-Z]{2})(?:C(\d{3})|[CZ](?:ALL|000))$/.exec(value)) || []
  if (STATES.has(postal)) digits = STATES.get(postal) + (county ?? '')
  if (!digits) return []
  return (SUCCESSORS[digits] ?? [digits.replace(/^(\d\d)000$/, '$1')]).map((code) => `FIPS:${code}`)
}
