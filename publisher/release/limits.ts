// A limited token is judged by whom its plan would reach, and never by what its event says of itself.

import { isCovered, overlaps } from '../../core/geo/cut.ts'
import type { Position } from '../../core/geo/position.ts'
import { coverageOf, type Shape } from '../../core/geo/shape.ts'
import { Refusal } from '../../core/refusal.ts'
import { shapesOfLimit } from '../accounts/token-limits.ts'
import type { Areas } from '../directory/areas/areas.ts'
import { currentAreas } from '../directory/areas/look-up.ts'
import { organizationsNumbered } from '../directory/organizations.ts'
import { peopleNumbered } from '../directory/people.ts'
import { idsOf, type Message, type Outline, type PlannedEvent } from '../model/plan.ts'
import type { Limits } from '../model/roles.ts'
import { type Database, listOf } from '../store/index.ts'
import { dispatchesOf, inForce } from './incident/history.ts'
import type { Actor } from './moves.ts'
import { loadOutline, OPEN_STATES, PLAN_LIFETIME_MS } from './stored/plans.ts'
import type { Submitter } from './submitter.ts'

/** For what goes out on this actor's word. */
export async function checkLimits(database: Database, { name, limits }: Actor, plan: Outline): Promise<void> {
  const excess = limits && (await excessOf(database, limits, plan))
  if (excess) throw beyondLimits(name, excess)
}

/** For what a submitter may not even propose. A cancellation is judged by what it cancels. */
export function checkHazard({ by, limits }: Submitter, { event, withdraws }: Outline): void {
  const excess = limits && !withdraws && otherHazard(limits, event)
  if (excess) throw beyondLimits(by, excess)
}

/** How a plan, or what it would replace, goes beyond the limits. */
export async function excessInIncident(
  database: Database,
  limits: Limits,
  plan: Outline,
): Promise<string | undefined> {
  const own = plan.withdraws ? undefined : await excessOf(database, limits, plan)
  if (own) return own
  for (const head of inForce(await dispatchesOf(database, plan.event))) {
    const excess = await excessOf(database, limits, await loadOutline(database, head.plan))
    if (excess) return `it would change a warning in force, and ${excess}`
  }
}

/** A real spill may outgrow its sensor's area. It is then not lost, but waits for an operator, who is told why. */
export async function heldToLimits(
  database: Database,
  plan: Outline,
  submitter: Submitter,
): Promise<Submitter> {
  const { by, limits } = submitter
  if (!limits) return submitter
  checkHazard(submitter, plan)
  const others = database
    .selectFrom('plans')
    .select('id')
    .where('event', 'in', listOf(database, idsOf(plan.event)))
    .where('status', '=', plan.event.status)
    .where('state', 'in', OPEN_STATES)
    .where('created', '>', Date.now() - PLAN_LIFETIME_MS)
    .where('author', '!=', by)
  for (const { id } of await others.execute())
    if (await excessOf(database, limits, await loadOutline(database, id)))
      throw beyondLimits(by, "it would replace another sender's waiting plan, which is not within them")
  const excess = await excessInIncident(database, limits, plan)
  if (!excess) return submitter
  plan.warnings.push(
    `It waits for an operator, because it goes beyond the limits of the token "${by}": ${excess}.`,
  )
  return { by, limits, mode: 'hold' }
}

function beyondLimits(token: string, excess: string): Refusal {
  return new Refusal(
    `nothing was done: this goes beyond the limits of the token "${token}": ${excess}`,
    'forbidden',
  )
}

function otherHazard({ hazards }: Limits, { hazard, hazardType = hazard }: PlannedEvent): string | undefined {
  if (!hazards || hazards.includes(hazardType)) return undefined
  return `its hazard is ${hazardType}, and not ${hazards.join(' or ')}`
}

async function excessOf(database: Database, limits: Limits, plan: Outline): Promise<string | undefined> {
  const hazard = otherHazard(limits, plan.event)
  if (hazard || !limits.areas) return hazard
  const areas = await currentAreas(database)
  const allowed = limits.areas.flatMap((area) => shapesOfLimit(areas, area))
  const outsider =
    (await organizationOutside(database, plan, allowed)) ??
    plan.messages.map((message) => groundOutside(message, areas, allowed)).find(Boolean) ??
    (await personOutside(database, plan, areas, allowed))
  return outsider && `it reaches ${outsider} outside ${limits.areas.join('; ')}`
}

function insideAny(shapes: Shape[]): (position: Position) => boolean {
  const tests = shapes.map(coverageOf)
  return (position) => tests.some((covers) => covers(position))
}

/** One with no position, such as a district, counts as inside when a part of it that is warned too is. */
async function organizationOutside(database: Database, { messages, signals }: Outline, allowed: Shape[]) {
  const reached = await organizationsNumbered(database, [
    ...messages.flatMap(({ audience }) => audience),
    ...signals.flatMap(({ devices }) => devices.map(({ organization }) => organization)),
  ])
  const isInside = insideAny(allowed)
  const parents = new Set(reached.map(({ parent }) => parent))
  return reached.find(({ number, position }) => (position ? !isInside(position) : !parents.has(number)))?.name
}

/** A radio sounds in a whole county, however small the warning's own area is. */
function groundOutside(
  { area = [], broadcast }: Message,
  areas: Areas,
  allowed: Shape[],
): string | undefined {
  const isWithin = (shapes: Shape[]): boolean => shapes.every((shape) => isCovered(shape, allowed))
  if (!isWithin([...area, ...(broadcast?.shapes ?? [])])) return 'the public'
  if (!broadcast || (broadcast.shapes.length > 0 && !broadcast.channels.includes('radio'))) return undefined
  const places = broadcast.locations.map((location) => shapesOfLimit(areas, `SAME:${location}`))
  const isHeld = places.length > 0 && places.every((shapes) => shapes.length > 0 && isWithin(shapes))
  return isHeld ? undefined : 'those who hear its broadcast'
}

/** Someone is inside who lives, works or follows an area there. They are not named, since a source reads this. */
async function personOutside(database: Database, { messages }: Outline, areas: Areas, allowed: Shape[]) {
  const people = await peopleNumbered(
    database,
    messages.flatMap(({ people }) => people),
  )
  const isInside = insideAny(allowed)
  const meets = (code: string): boolean =>
    shapesOfLimit(areas, code).some((shape) => allowed.some((other) => overlaps(shape, other)))
  const followed = new Set([...new Set(people.flatMap((person) => person.areas ?? []))].filter(meets))
  const isHeld = people.every(
    ({ home, work, areas = [] }) =>
      [home, work].some((place) => place && isInside(place)) || areas.some((code) => followed.has(code)),
  )
  return isHeld ? undefined : 'people'
}
