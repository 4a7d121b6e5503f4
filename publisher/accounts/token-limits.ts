import { positionFault } from '../../core/geo/position.ts'
import type { Shape } from '../../core/geo/shape.ts'
import { Refusal } from '../../core/refusal.ts'
import { parseDecimal, quoted } from '../../core/text/plain.ts'
import { readCatalog } from '../catalog/entries.ts'
import type { Areas } from '../directory/areas/areas.ts'
import { currentAreas } from '../directory/areas/look-up.ts'
import type { Caller, Limits } from '../model/roles.ts'
import { SAID_HAZARD } from '../model/say.ts'
import type { Database } from '../store/index.ts'

const MAX_RADIUS_KM = 2000

/** All that a limited token may change. By any other route it could move a place, steer a plume or schedule a drill. */
const OPEN_TO_LIMITED =
  /^POST \/api\/v1\/(events|previews|say|plans\/:id\/(release|discard)|dispatches\/:id\/(cancel|false-alarm|all-clear))$/

export function checkRouteIsOpen({ name, limits }: Caller, method: string, route = ''): void {
  if (limits && method !== 'GET' && method !== 'HEAD' && !OPEN_TO_LIMITED.test(`${method} ${route}`))
    throw new Refusal(
      `the token "${name}" is limited to hazards or areas, and so may only send and end warnings`,
      'forbidden',
    )
}

/** An area is a geocode, or a circle as in CAP. One that is unknown has no shapes. */
export function shapesOfLimit(areas: Areas, area: string): Shape[] {
  const circle = /^([^\s,]+),\s*(\S+)\s+(\S+)$/.exec(area)
  if (!circle) return areas.find(area).flatMap((found) => areas.shapesOf(found))
  const [y, x, radiusKm = 0] = circle.slice(1).map(parseDecimal)
  if (x === undefined || y === undefined || positionFault([x, y])) return []
  return radiusKm > 0 && radiusKm <= MAX_RADIUS_KM ? [{ type: 'circle', center: [x, y], radiusKm }] : []
}

/** A misspelt limit would otherwise come to light only when a warning is held back. */
export async function checkLimitsExist(
  database: Database,
  { hazards = [], areas = [] }: Limits,
): Promise<void> {
  const known = [...(await readCatalog(database)).hazards.map(({ name }) => name), SAID_HAZARD]
  const hazard = hazards.find((each) => !known.includes(each))
  if (hazard !== undefined)
    throw new Refusal(`there is no hazard ${quoted(hazard)}. Choose among: ${known.join(', ')}`)
  const all = await currentAreas(database)
  const area = areas.find((each) => shapesOfLimit(all, each).length === 0)
  if (area !== undefined)
    throw new Refusal(
      `the area ${quoted(area)} is unknown or has no outline. Write a geocode like FIPS:06059, or a circle like "33.7,-117.8 5": latitude, longitude and up to ${MAX_RADIUS_KM} km.`,
    )
}
