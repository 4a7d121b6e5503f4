import { distanceKm } from '../../core/geo/position.ts'
import { intensityAt, regionOf } from '../../core/geo/shakemap.ts'
import type { Directory } from '../directory/directory.ts'
import type { FactValue, HazardEvent } from '../intake/event.ts'

/** A fact's arguments. They cross into Prolog as terms, text as atoms, and are never parsed. */
export type Row = FactValue[]

/** Each row starts with its predicate. */
export function eventFacts({ id, hazard, position, shakeMap, facts }: HazardEvent): Row[] {
  const rows: Row[] = [['event', id, hazard]]
  if (position) rows.push(['epicenter', id, position[1], position[0]])
  if (shakeMap) rows.push(['shakemap', id, `${id}/shakemap`])
  for (const [name, values] of Object.entries(facts)) {
    for (const value of [values].flat()) rows.push(['fact', id, name, value])
  }
  return rows
}

/** What vocabulary.pl can ask of the host. */
export type Question = ['nearest', type: string] | ['event_distance'] | ['shaking']

/** Answers a question of geometry for every organization that has a position. */
export function measure(
  [what, type = '']: Question,
  { position, shakeMap }: HazardEvent,
  directory: Directory,
): Row[] {
  const places = what === 'nearest' ? directory.indexOf(type) : undefined
  return directory.located.flatMap((organization): Row[] => {
    const { id } = organization
    if (places) return places.nearest(organization, 1).map((near) => [id, type, near.distanceKm])
    if (what === 'event_distance') return position ? [[id, distanceKm(position, organization.position)]] : []
    const mmi = shakeMap && intensityAt(shakeMap, organization.position)
    return mmi === undefined ? [] : [[id, regionOf(mmi), mmi]]
  })
}
