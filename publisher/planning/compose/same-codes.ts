import { hash } from 'node:crypto'
import type { Shape } from '../../../core/geo/shape.ts'
import type { Outline } from '../../model/plan.ts'
import { ownEventCode, ownOriginator } from '../policy/relayed-codes.ts'
import type { Situation } from '../policy/situation.ts'
import type { Target } from '../targeting/targeting.ts'
import { locationsOf } from './broadcasts.ts'

/** `grounds` has the messages for the public, each with the area that it is written with. */
export function sameCodesOf(
  { event: { alert }, hazard, directory }: Situation,
  grounds: { ground: Target['ground']; area?: Shape[] }[],
): Outline['same'] {
  // An incident may hold a watch and a warning, and then neither's code is that of the whole.
  const [own, ...others] = new Set(alert?.info.map((info) => ownEventCode([info])))
  const locations = grounds.flatMap(({ ground, area }) => {
    if (!ground || !area) return []
    const names = locationsOf(directory.areas, ground.codes ?? [], ground.shapes, ground.lost ?? [])
    return [[groundKey(area), Object.keys(names).sort()] as const]
  })
  return {
    eventCode: alert ? (others.length > 0 ? undefined : own) : hazard?.eventCode,
    originator: alert && ownOriginator(alert.info),
    locations: Object.fromEntries(locations),
  }
}

/** Messages are reordered and reworded after planning, and keep their area. */
export function groundKey(area: Shape[]): string {
  return hash('sha256', JSON.stringify(area), 'base64url')
}
