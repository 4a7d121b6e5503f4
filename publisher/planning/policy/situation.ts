import type { Criticality, Info } from '../../../core/cap/alert.ts'
import { overlaps } from '../../../core/geo/cut.ts'
import type { Position } from '../../../core/geo/position.ts'
import { intensityAt } from '../../../core/geo/shakemap.ts'
import { coverageOf, type Shape } from '../../../core/geo/shape.ts'
import { Refusal } from '../../../core/refusal.ts'
import type { Hazard } from '../../api/index.ts'
import { type Catalog, findHazard } from '../../catalog/catalog.ts'
import type { Directory } from '../../directory/directory.ts'
import type { PublicChannel } from '../../model/action.ts'
import type { ChannelKind } from '../../model/delivery.ts'
import type { Condition } from '../../model/directory.ts'
import type { AffectedArea, HazardEvent } from '../../model/event.ts'
import type { Impact } from '../../model/plan.ts'
import { blockedChannels } from './relayed-codes.ts'
import { assessSpill } from './spill.ts'

/** A piece of ground, with what the event means there. */
export interface Zone extends Impact, Partial<Criticality> {
  /** Ground within its shapes that `covers` leaves out. */
  lost?: Shape[]
  name?: string
  shapes: Shape[]
  /** The administrative areas that it is, if it was given as such. */
  codes: string[]
  /** `site` is who is there, which matters where a Private alert holds only for some. */
  covers(position: Position, site?: { number: number; id?: string }): boolean
  /** Its words, in someone else's alert. */
  info?: Info
}

/** An event with all that is known around it. */
export interface Situation {
  event: HazardEvent
  directory: Directory
  conditions: Condition[]
  /** The kinds of channel that have a real gateway, and those that someone else's alert rules out. */
  configured: ChannelKind[]
  blocked?: PublicChannel[]
  hazard?: Hazard
  /** The event's own, and those that follow from them. */
  facts: HazardEvent['facts']
  messageType?: string
  areas: Zone[]
  zones: Map<string, Zone>
  /** An early warning's estimate of the shaking, strongest first. */
  contours: (Zone & { mmi: number })[]
  hasShaking: boolean
  intensityAt(position: Position): number | undefined
  /** When someone else's alert ends. */
  endMs?: number
  warnings: string[]
}

export function zoneOf(shapes: Shape[], holes: Shape[] = []): Zone {
  const [inside, outside] = [shapes.map(coverageOf), holes.map(coverageOf)]
  const covers = (at: Position): boolean =>
    inside.some((test) => test(at)) && !outside.some((test) => test(at))
  return { shapes, codes: [], facts: {}, covers }
}

export function assess(
  event: HazardEvent,
  known: {
    directory: Directory
    catalog: Catalog
    conditions: Condition[]
    configured: ChannelKind[]
    nowMs: number
  },
): Situation {
  const { directory, catalog, conditions, configured, nowMs } = known
  // A lockdown goes to whoever decides for an intruder.
  const name = event.say?.prepared === 'lockdown' ? 'intruder' : event.hazard
  const hazard = findHazard(catalog.hazards, name, event.alert !== undefined)
  const base = {
    event,
    directory,
    conditions,
    configured,
    hazard,
    ...shakingOf(event),
    zones: new Map(),
    warnings: [],
  }
  if (event.alert) return { ...base, ...relayed(event, nowMs) }
  if (base.contours.length > 0) {
    return { ...base, facts: event.facts, areas: [zoneOf(base.contours.flatMap(({ shapes }) => shapes))] }
  }
  const areas = (event.areas ?? []).map(({ info: _, ...area }) => ({
    ...zoneOf(area.shapes, area.holes),
    ...area,
  }))
  for (const { facts } of [event, ...areas]) checkAttributes(facts, hazard, event)
  const spill =
    hazard?.model === 'spill' && areas.length === 0
      ? assessSpill(event, catalog.substances, conditions, nowMs)
      : undefined
  return {
    ...base,
    event: spill?.doubt ? { ...event, doubt: spill.doubt } : event,
    areas,
    facts: { ...event.facts, ...spill?.facts },
    messageType: areas.length > 0 ? messageTypeOf(event, hazard) : undefined,
    zones: new Map(Object.entries(spill?.zones ?? {}).map(([name, shape]) => [name, zoneOf([shape])])),
    warnings: spill?.warnings ?? [],
  }
}

function shakingOf({
  shakeMap,
  areas = [],
  hazard,
}: HazardEvent): Pick<Situation, 'contours' | 'hasShaking' | 'intensityAt'> {
  if (shakeMap) return { contours: [], hasShaking: true, intensityAt: (at) => intensityAt(shakeMap, at) }
  const contours = areas
    .flatMap(({ shapes, holes, facts: { intensity: mmi } }) =>
      hazard === 'earthquake' && typeof mmi === 'number' ? { ...zoneOf(shapes, holes), mmi } : [],
    )
    .sort((a, b) => b.mmi - a.mmi)
  return {
    contours,
    hasShaking: contours.length > 0,
    intensityAt: (at) => contours.find(({ covers }) => covers(at))?.mmi,
  }
}

function relayed(
  { alert, facts, areas = [] }: HazardEvent,
  nowMs: number,
): Pick<Situation, 'areas' | 'facts' | 'blocked' | 'endMs'> {
  const all = alert?.info ?? []
  // An alert that is over is still planned, so that one can see whom it would have reached.
  const live = all.filter((info) => endOf(info) > nowMs)
  const infos = live.length > 0 ? live : all
  const parts = Map.groupBy(areas, ({ info = -1 }) => all[info])
  const listed = (scale: keyof Criticality): string[] => [...new Set(infos.map((info) => info[scale]))]
  return {
    areas: infos.map((info) => zoneOfInfo(info, parts.get(info) ?? [])),
    facts: {
      ...facts,
      relayed: true,
      urgency: listed('urgency'),
      severity: listed('severity'),
      certainty: listed('certainty'),
    },
    blocked: blockedChannels(infos),
    endMs: infos.length > 0 ? Math.max(...infos.map(endOf)) : undefined,
  }
}

/** Intake has put the end of the hazard in `expires`. */
export function endOf({ expires = '' }: Info): number {
  return Date.parse(expires)
}

/** The ground that later alerts have taken from each of these areas. */
function lostByAll(areas: AffectedArea[]): Shape[] {
  const [first = [], ...rest] = areas.map(({ except = [] }) =>
    except.flatMap(({ shapes, holes = [] }) =>
      shapes.filter((shape) => !holes.some((hole) => overlaps(shape, hole))),
    ),
  )
  const others = rest.map((shapes) => new Set(shapes.map((shape) => JSON.stringify(shape))))
  return first.filter((shape) => others.every((each) => each.has(JSON.stringify(shape))))
}

function zoneOfInfo(info: Info, areas: AffectedArea[]): Zone {
  const { urgency, severity, certainty } = info
  const parts = areas.map(({ shapes, holes, addressees, except = [] }) => ({
    only: addressees && new Set(addressees),
    own: zoneOf(shapes, holes),
    lost: except.map((ground) => zoneOf(ground.shapes, ground.holes)),
  }))
  const drawn = info.area.some(({ polygon, circle }) => polygon.length + circle.length > 0)
  return {
    name: [...new Set(areas.map(({ name }) => name))].join('; '),
    shapes: areas.flatMap(({ shapes }) => shapes),
    lost: lostByAll(areas),
    codes: drawn ? [] : areas.flatMap(({ codes }) => codes),
    covers: (position, site) =>
      parts.some(
        ({ own, lost, only }) =>
          (!site || !only || only.has(site.id ?? '')) &&
          own.covers(position) &&
          !lost.some(({ covers }) => covers(position)),
      ),
    facts: {},
    onsetMs: areas[0]?.onsetMs,
    urgency,
    severity,
    certainty,
    info,
  }
}

function messageTypeOf({ id, facts }: HazardEvent, hazard: Hazard | undefined): string | undefined {
  if (!hazard) return undefined
  const wanted = String(facts.messageType ?? hazard.messageTypes[0])
  if (hazard.messageTypes.includes(wanted)) return wanted
  throw new Refusal(
    `event ${id}: "messageType" of a ${hazard.name} is one of ${hazard.messageTypes.join(', ')}`,
  )
}

function checkAttributes(facts: Impact['facts'], hazard: Hazard | undefined, { id }: HazardEvent): void {
  for (const [name, { type, unit, values }] of Object.entries(hazard?.attributes ?? {})) {
    if (!Object.hasOwn(facts, name)) continue
    if (type === 'number' && typeof facts[name] !== 'number') {
      throw new Refusal(`event ${id}: "${name}" must be a number${unit ? `, in ${unit}` : ''}`)
    }
    if (values && !values.includes(String(facts[name]))) {
      throw new Refusal(`event ${id}: "${name}" must be one of ${values.join(', ')}`)
    }
  }
}
