import { byGravity } from '../../../core/cap/alert.ts'
import { isCovered, without } from '../../../core/geo/cut.ts'
import type { Shape } from '../../../core/geo/shape.ts'
import { ADMINISTRATIVE } from '../../../core/same/header.ts'
import type { Areas } from '../../directory/areas/areas.ts'
import type { PublicChannel } from '../../model/action.ts'
import type { Message, PlannedEvent } from '../../model/plan.ts'
import type { Knowledge } from '../policy/knowledge.ts'
import { ownEventCode, ownOriginator } from '../policy/relayed-codes.ts'
import type { Situation } from '../policy/situation.ts'
import { byPriority, type Target } from '../targeting/targeting.ts'
import { compose } from './compose.ts'

/** A phone gets one instruction for a hazard, by priority, as an organization does. */
export function composeBroadcasts(
  targets: Target[],
  event: PlannedEvent,
  situation: Situation,
  knowledge: Knowledge,
): Message[] {
  const sorted = targets.toSorted((a, b) => byPriority(a, b) || byGravity(a.criticality, b.criticality))
  const isByCell = ({ action }: Target): boolean => action.extras.includes('cell')
  return sorted.flatMap((target, at) => {
    const channels = target.action.extras as PublicChannel[]
    const { shapes: whole = [], codes = [], lost = [] } = target.ground ?? {}
    const ahead = sorted
      .slice(0, isByCell(target) ? at : 0)
      .filter((other) => isByCell(other) && overrides(other, target))
    const taken = [...lost, ...ahead.flatMap(({ ground }) => ground?.shapes ?? [])]
    const shapes = whole.flatMap((shape) => without(shape, taken))
    if (shapes.length === 0) return []
    const names = locationsOf(situation.directory.areas, codes, shapes, lost)
    const infos = target.zones.flatMap(({ info }) => info ?? [])
    // A watch and a warning are one hazard to us, so someone else's alert never gets the hazard's code.
    const eventCode = situation.event.alert
      ? (ownEventCode(infos) ?? ADMINISTRATIVE)
      : situation.hazard?.eventCode
    const broadcast = {
      channels,
      shapes,
      locations: Object.keys(names).sort(),
      names,
      eventCode,
      originator: ownOriginator(infos),
    }
    return { ...compose(target, event, knowledge, channels[0]), rule: target.action.rule, broadcast }
  })
}

/** Given that it is not behind in priority. Someone else's alert may be of several hazards, which all hold. */
function overrides(one: Target, other: Target): boolean {
  const hazardOf = ({ zones }: Target): string | undefined => zones[0]?.info?.event
  const isGraver = byGravity(one.criticality, other.criticality) < 0
  return one.template?.name !== other.template?.name || (isGraver && hazardOf(one) === hazardOf(other))
}

/** The SAME codes with their names: of the areas that are named, or else of every county that the shapes touch. */
export function locationsOf(
  areas: Areas,
  codes: string[],
  shapes: Shape[],
  lost: Shape[],
): Record<string, string> {
  // A zone has no SAME code of its own, so it counts as its counties.
  const named = codes.flatMap((code) =>
    code.startsWith('FIPS:')
      ? areas.find(code)
      : areas.lineage(code).filter(({ level }) => level === 'county'),
  )
  const touched = codes.length > 0 ? [] : areas.countiesTouching(shapes)
  const left = touched.filter((county) => !areas.shapesOf(county).every((shape) => isCovered(shape, lost)))
  return Object.fromEntries(
    [...named, ...left].flatMap(({ code, name }) => {
      const fips = /^FIPS:(\d{2}|\d{5})$/.exec(code)?.[1]
      return fips ? [[`0${fips}`.padEnd(6, '0'), name]] : []
    }),
  )
}
