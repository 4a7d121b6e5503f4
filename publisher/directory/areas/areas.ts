import type { NamedValue } from '../../../core/cap/alert.ts'
import { boxOf } from '../../../core/geo/plane.ts'
import { distanceKm, type Position } from '../../../core/geo/position.ts'
import { circleAround, comesNear, coverageOf, outlineOf, type Shape } from '../../../core/geo/shape.ts'
import type { AdminArea } from '../../api/index.ts'
import type { AreaRecord, AreaRecords } from './record.ts'
import { unitedStates, usCodesOf } from './united-states.ts'
import { countiesUnder, stateOfZone } from './zones.ts'

const MAX_DEPTH = 16

/** Schemes match whatever their case. SAME and FIPS6 are FIPS with a digit in front. */
export function schemeOf(valueName: string): string {
  const scheme = valueName.trim().toUpperCase()
  return scheme === 'SAME' || scheme === 'FIPS6' ? 'FIPS' : scheme
}

export function codeOf({ valueName, value }: NamedValue): string {
  return `${schemeOf(valueName)}:${value.trim().toUpperCase()}`
}

/** Reads "SCHEME:value" or "SCHEME=value". A scheme may itself hold colons. */
export function parseGeocode(text: string): NamedValue {
  const at = Math.max(text.lastIndexOf(':'), text.lastIndexOf('='))
  return { valueName: text.slice(0, Math.max(at, 0)), value: text.slice(at + 1) }
}

/** The hierarchy of administrative areas. An imported area takes the place of a built-in one with its code. */
export class Areas {
  readonly #imported: Map<string, AreaRecord>
  readonly #tables: Map<string, AreaRecords['codes']>
  readonly #tests = new Map<string, ((point: Position) => boolean)[]>()
  readonly #counties = new Map<string, string[]>()
  #all: AreaRecord[] | undefined
  #circles: { county: AdminArea; shape: Shape; center: Position; radiusKm: number }[] | undefined

  constructor({ areas, codes }: AreaRecords = { areas: [], codes: [] }) {
    this.#imported = new Map(areas.map((area) => [area.code, area]))
    this.#tables = Map.groupBy(codes, ({ code }) => code)
  }

  /** The areas that a geocode stands for. None if it is unknown, even in part. */
  find(geocode: NamedValue | string): AdminArea[] {
    const code = codeOf(typeof geocode === 'string' ? parseGeocode(geocode) : geocode)
    const own = this.#imported.get(code)
    if (own) return [own]
    const { valueName, value } = parseGeocode(code)
    const codes = this.#tables.get(code)?.map(({ area }) => area) ?? usCodesOf(valueName, value)
    const found = codes.flatMap((each) => this.#record(each) ?? [])
    return found.length === codes.length ? found : []
  }

  /** The area itself and then its ancestors, which for a zone include each county that it lies in. Empty for an unknown code. */
  lineage(code: string): AdminArea[] {
    const line = new Set<AdminArea>()
    let level = this.find(code)
    for (let depth = 0; level.length > 0 && depth < MAX_DEPTH; depth++) {
      for (const area of level) line.add(area)
      level = level
        .flatMap(({ code, parent }) => [...this.#countiesOf(code), ...(parent ? [parent] : [])])
        .flatMap((each) => this.#record(each) ?? [])
    }
    return [...line].map(({ code, name, level, parent }) => ({ code, name, level, parent }))
  }

  shapesOf({ code }: AdminArea): Shape[] {
    const { rings = [], marginKm } = this.#record(code) ?? {}
    return rings.map((ring) => ({ type: 'polygon', ring, marginKm }))
  }

  contains(area: AdminArea, position: Position): boolean {
    const tests = this.#tests.get(area.code) ?? this.shapesOf(area).map(coverageOf)
    this.#tests.set(area.code, tests)
    return tests.some((covers) => covers(position))
  }

  /** Every area that holds the position, smallest first. */
  at(position: Position): AdminArea[] {
    return this.all()
      .filter((area) => this.contains(area, position))
      .sort((a, b) => this.sizeOf(a) - this.sizeOf(b))
  }

  countiesTouching(shapes: Shape[]): AdminArea[] {
    this.#circles ??= this.all()
      .filter(({ level }) => level === 'county')
      .flatMap((county) => this.shapesOf(county).map((shape) => ({ county, shape, ...circleAround(shape) })))
    const given = shapes.map((shape) => ({ shape, ...circleAround(shape) }))
    const touched = this.#circles.filter((one) =>
      given.some(
        (other) =>
          distanceKm(one.center, other.center) <= one.radiusKm + other.radiusKm &&
          comesNear(one.shape, other.shape, 0),
      ),
    )
    return [...new Set(touched.map(({ county }) => county))]
  }

  all(): AdminArea[] {
    this.#all ??= [...new Map([...unitedStates(), ...this.#imported]).values()]
    return this.#all
  }

  /** In square degrees of bounding boxes, which is enough to tell a county from its state. */
  sizeOf(area: AdminArea): number {
    return this.shapesOf(area).reduce((sum, shape) => {
      const [west, south, east, north] = boxOf(outlineOf(shape))
      return sum + (east - west) * (north - south)
    }, 0)
  }

  /** Whoever follows a county must hear of a zone in it. An imported table of codes knows best. */
  #countiesOf(code: string): string[] {
    const [zone, state] = [this.#imported.get(code), stateOfZone(code)]
    if (!zone || !state) return []
    const known = this.#counties.get(code) ?? this.#tables.get(code)?.map(({ area }) => area)
    if (known) return known
    const counties = this.all().filter((area) => area.parent === state && area.code.startsWith('FIPS:'))
    const found = countiesUnder(zone, (position) =>
      counties.filter((county) => this.contains(county, position)).map((county) => county.code),
    )
    this.#counties.set(code, found)
    return found
  }

  #record(code: string): AreaRecord | undefined {
    return this.#imported.get(code) ?? (code.startsWith('FIPS:') ? unitedStates().get(code) : undefined)
  }
}
