// One earthquake comes under several ids: as an early warning, and then from each network that saw it.

import { distanceKm } from '../../../core/geo/position.ts'
import type { Status } from '../../../core/wire/notice.ts'
import type { PlannedEvent } from '../../model/plan.ts'
import { type Database, upsert } from '../../store/index.ts'
import { JOINED, noteLinks } from './links.ts'

/** The bounds within which the USGS's own catalog takes two reports for one earthquake. */
const SAME = { apartMs: 16_000, apartKm: 100 }
/** A guess. Within these, an operator is asked. */
const PERHAPS = { apartMs: 120_000, apartKm: 200 }

declare module '../../store/tables.ts' {
  interface Tables {
    earthquakes: {
      event: string
      status: Status
      network: string
      time: number
      longitude: number
      latitude: number
    }
  }
}

/** The id of another network's report of this earthquake, if there is no doubt of it. */
export async function sameEarthquake(database: Database, event: PlannedEvent): Promise<string[]> {
  const { id, status, hazard, network, timeMs, position, references = [] } = event
  if (hazard !== 'earthquake' || !network || timeMs === undefined || !position) return []
  const then = await database
    .selectFrom('earthquakes')
    .selectAll()
    .where('time', '>=', Math.round(timeMs - SAME.apartMs))
    .where('time', '<=', Math.round(timeMs + SAME.apartMs))
    .where('status', '=', status)
    .where('event', '!=', id)
    .execute()
  const near = then.filter(
    ({ longitude, latitude }) => distanceKm(position, [longitude, latitude]) <= SAME.apartKm,
  )
  const unnamed = near.filter(({ event }) => !references.includes(event))
  // A network that gives two ids has seen two earthquakes.
  const networks = new Set([network, ...unnamed.map((each) => each.network)])
  return networks.size === unnamed.length + 1 ? unnamed.map(({ event }) => event) : []
}

/** Notes where and when a network put an earthquake, and joins it to the others' reports. */
export async function noteEarthquake(database: Database, event: PlannedEvent): Promise<void> {
  const { id, status, hazard, network, timeMs, position } = event
  if (hazard !== 'earthquake' || !network || timeMs === undefined || !position) return
  const [longitude, latitude] = position
  await upsert(
    database,
    'earthquakes',
    ['event', 'status'],
    [{ event: id, status, network, time: Math.round(timeMs), longitude, latitude }],
  )
  await noteLinks(database, { id, status, references: await sameEarthquake(database, event) }, JOINED)
}

/** Whether its source numbers it before another revision of the same event. */
export function isOlder({ id, version = Infinity }: PlannedEvent, other: PlannedEvent): boolean {
  return id === other.id && version < (other.version ?? -Infinity)
}

export function mayBeSameEarthquake(one: PlannedEvent, other: PlannedEvent): boolean {
  const apartMs = Math.abs((one.timeMs ?? Number.NaN) - (other.timeMs ?? Number.NaN))
  const apartKm = one.position && other.position ? distanceKm(one.position, other.position) : Number.NaN
  return apartMs <= PERHAPS.apartMs && apartKm <= PERHAPS.apartKm
}

export async function pruneEarthquakes(database: Database, beforeMs: number): Promise<void> {
  await database.deleteFrom('earthquakes').where('time', '<', beforeMs).execute()
}
