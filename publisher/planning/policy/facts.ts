import { distanceKm } from '../../../core/geo/position.ts'
import { regionOf } from '../../../core/geo/shakemap.ts'
import type { FactValue } from '../../model/event.ts'
import type { Situation } from './situation.ts'

/** A fact's arguments. They cross into Prolog as terms, text as atoms, and are never parsed. */
export type Row = FactValue[]

/** Each row starts with its predicate. */
export function situationFacts({
  event,
  facts,
  hazard,
  messageType,
  conditions,
  configured,
  blocked = [],
  hasShaking,
}: Situation): Row[] {
  const { id, position, likelihoods = {} } = event
  const rows: Row[] = [['event', id, hazard?.name ?? event.hazard]]
  if (position) rows.push(['epicenter', id, position[1], position[0]])
  if (hasShaking) rows.push(['shakemap', id, `${id}/shakemap`])
  if (messageType) rows.push(['messageType', id, messageType])
  for (const [name, values] of Object.entries(facts)) {
    for (const value of [values].flat()) rows.push(['fact', id, name, value])
  }
  for (const kind of configured) rows.push(['fact', id, 'configured', kind])
  for (const kind of blocked) rows.push(['fact', id, 'blocked', kind])
  for (const [name, value] of Object.entries(likelihoods)) rows.push(['stated_likelihood', id, name, value])
  for (const { name, subject, value, likelihood } of conditions) {
    rows.push(['condition', name, subject, value, likelihood])
  }
  return rows
}

/** What vocabulary.pl can ask of the host. */
export type Question =
  ['nearest', type: string] | ['zone', name: string] | ['event_distance' | 'shaking' | 'area']

/** Answers a question of geometry for every organization that has a position. */
export function measure([what, name = '']: Question, situation: Situation): Row[] {
  const { directory, event, areas, zones, intensityAt } = situation
  const places = what === 'nearest' ? directory.indexOf(name) : undefined
  return directory.located.flatMap((organization): Row[] => {
    const { id, position } = organization
    if (places) return places.nearest(organization, 1).map((near) => [id, name, near.distanceKm])
    if (what === 'area') return areas.some(({ covers }) => covers(position)) ? [[id]] : []
    if (what === 'zone') return zones.get(name)?.covers(position) ? [[id, name]] : []
    if (what === 'event_distance') return event.position ? [[id, distanceKm(event.position, position)]] : []
    const mmi = intensityAt(position)
    return mmi === undefined ? [] : [[id, regionOf(mmi), mmi]]
  })
}
