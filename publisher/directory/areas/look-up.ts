import { positionFault } from '../../../core/geo/position.ts'
import { Refusal } from '../../../core/refusal.ts'
import { parseDecimal, quoted } from '../../../core/text/plain.ts'
import type { AdminArea } from '../../api/index.ts'
import { type Database, readCounter } from '../../store/index.ts'
import { Areas } from './areas.ts'
import { allAreaRecords } from './store.ts'

export interface AreaQuery {
  code?: string
  /** "latitude,longitude", as in CAP. */
  at?: string
  within?: string
}

const loaded = new WeakMap<Database, { revision: number; areas: Areas }>()

/** The store's areas, read again only after an import. */
export async function currentAreas(database: Database): Promise<Areas> {
  const revision = await readCounter(database, 'directory')
  const known = loaded.get(database)
  if (known?.revision === revision) return known.areas
  const areas = new Areas(await allAreaRecords(database))
  loaded.set(database, { revision, areas })
  return areas
}

/** With an empty query, the areas at the top of the hierarchy. */
export async function lookUpAreas(database: Database, query: AreaQuery): Promise<AdminArea[]> {
  const found = select(await currentAreas(database), query)
  return found.map(({ code, name, level, parent }) => ({ code, name, level, parent }))
}

function select(areas: Areas, { code, at, within }: AreaQuery): AdminArea[] {
  const known = (text: string): AdminArea[] => {
    const found = areas.find(text)
    if (found.length > 0) return found
    throw new Refusal(
      `the geocode ${quoted(text)} is unknown. Write it like FIPS:06059, or import its area.`,
      'missing',
    )
  }
  if (code !== undefined) return known(code) && areas.lineage(code)
  if (at === undefined) {
    const parents: (string | undefined)[] =
      within === undefined ? [undefined] : known(within).map((area) => area.code)
    return areas
      .all()
      .filter(({ parent }) => parents.includes(parent))
      .sort((a, b) => a.code.localeCompare(b.code))
  }
  const [y, x, ...rest] = at.split(',').map(parseDecimal)
  if (x === undefined || y === undefined || rest.length > 0 || positionFault([x, y]))
    throw new Refusal(`${quoted(at)} is not "latitude,longitude"`)
  return areas.at([x, y])
}
