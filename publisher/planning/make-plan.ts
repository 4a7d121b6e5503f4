import { byGravity } from '../../core/cap/alert.ts'
import { outlineOf } from '../../core/geo/shape.ts'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import { type Catalog, RELAY } from '../catalog/catalog.ts'
import { findTemplate } from '../catalog/templates.ts'
import { type Action, PUBLIC_CHANNELS, type PublicChannel, type RuleOutcome } from '../model/action.ts'
import type { HazardEvent } from '../model/event.ts'
import {
  BLANK,
  type Message,
  type Outline,
  type Plan,
  type PlannedEvent,
  type Recipient,
  type Signal,
  UNADDRESSED,
} from '../model/plan.ts'
import { address } from './address.ts'
import { cautionsAbout, emptyLists, nobodyIn } from './cautions.ts'
import { compose } from './compose/compose.ts'
import { covering } from './compose/covering.ts'
import { drawHazardMap } from './compose/hazard-map.ts'
import { findMerging, Merger } from './compose/merging.ts'
import type { Mention } from './policy/engine.ts'
import type { Knowledge } from './policy/knowledge.ts'
import { assess, type Situation } from './policy/situation.ts'
import { byPriority, type Choice, type Target, Targeting } from './targeting/targeting.ts'

/** The longest that someone else's alert may live. */
const MAX_RELAY_MS = 7 * DAY_MS
/** For a plan with no message to take a lifetime from. */
const SIGNAL_LIFETIME_MS = 5 * 60_000

/** Someone else's alert goes to whoever is in its area, with no rule to say so. */
const RELAYING: Action = {
  rule: "the alert's own area",
  fast: false,
  priority: 0,
  kind: 'message',
  name: RELAY,
  extras: [],
  facts: [],
  subject: 'person',
  steps: [{ goal: 'inarea(X, Y)', test: ['area'] }],
}

export function makePlan(event: HazardEvent, knowledge: Knowledge, tailor?: 'unless fast'): Plan {
  if (event.cancels) return { ...cancellationOutline(event), ...UNADDRESSED }
  const situation = assess(event, knowledge)
  const { outline, targets } = decide(situation, knowledge, false)
  if (tailor && outline.fast) return { ...BLANK, ...UNADDRESSED, event: outline.event, fast: true }
  const merger = new Merger(situation)
  const lists = new Map<number, Recipient['lists']>()
  for (const { action, organizations } of targets) {
    const listsFor = merger.listsFor(action.extras, action.rule)
    const members = new Set(organizations)
    for (const each of knowledge.directory.all)
      if (members.has(each.number)) lists.set(each.number, listsFor(each))
  }
  const addressing = { ...address(outline, knowledge, lists), places: merger.places }
  return {
    ...outline,
    ...addressing,
    resources: resourcesOf(event),
    lastOrganization: knowledge.directory.all.reduce((last, { number }) => Math.max(last, number), 0),
    trace: { ...outline.trace, intensities: intensitiesOf(situation) },
    warnings: [...nobodyIn(outline, addressing), ...outline.warnings, ...emptyLists(addressing.recipients)],
  }
}

/** What the fast policies alone make of an event, with nothing tailored or routed yet. */
export function makeFastOutline(event: HazardEvent, knowledge: Knowledge): Outline {
  return event.cancels
    ? cancellationOutline(event)
    : decide(assess(event, knowledge), knowledge, true).outline
}

/** Whom a cancellation goes to follows from what was sent, which only release knows. */
function cancellationOutline(event: HazardEvent): Outline {
  return {
    ...BLANK,
    event: plannedEvent({ event }),
    withdraws: 'cancel',
    warnings: ['This event cancels earlier ones. Whoever got those will be told.'],
  }
}

/** Refuses a rule that names a template, a merging function or a channel that there is not. */
export function checkMention({ rule, kind, names, extras }: Mention, { templates }: Catalog): void {
  if (kind === 'signal') return
  for (const name of names) if (kind === 'message' || name !== RELAY) findTemplate(templates, name, rule)
  if (kind === 'message') return void findMerging(extras, rule)
  const unknown = extras.find((channel) => !PUBLIC_CHANNELS.includes(channel as PublicChannel))
  if (unknown)
    throw new Refusal(`${rule}: a broadcast goes by ${PUBLIC_CHANNELS.join(' or ')}, not "${unknown}"`)
}

function decide(
  situation: Situation,
  knowledge: Knowledge,
  onlyFast: boolean,
): { outline: Outline; targets: Target[] } {
  const event = plannedEvent(situation)
  const outcomes = outcomesFor(situation, knowledge, onlyFast)
  const actions = outcomes.flatMap((outcome) => outcome.actions)
  const choices = (kind: Action['kind']): Choice[] =>
    actions
      .filter((action) => action.kind === kind)
      .map((action) => ({
        action,
        template: situation.event.alert
          ? undefined
          : findTemplate(knowledge.catalog.templates, action.name, action.rule),
      }))
  const targeting = new Targeting(situation, knowledge)
  const targets = choices('message')
    .sort(byPriority)
    .flatMap((choice) => targeting.assign(choice))
  const broadcasts = choices('broadcast').flatMap((choice) => targeting.publicTargets(choice))
  const signals = actions
    .filter(({ kind }) => kind === 'signal')
    .map((it) => signalOf(it, targeting, knowledge))
  // Whatever a policy says, a drill sounds no siren and no radio. Cell broadcast has identifiers for drills.
  const isLive = event.status === 'Actual'
  const mayAir = (channel: string): boolean => event.scope === 'Public' && (isLive || channel === 'cell')
  const aired = broadcasts
    .map((target) => ({
      ...target,
      action: { ...target.action, extras: target.action.extras.filter(mayAir) },
    }))
    .filter(({ action }) => action.extras.length > 0)
  const messages = [
    ...targets.map((target) => ({
      ...compose(target, event, knowledge),
      area: target.ground && covering(target.ground.shapes),
    })),
    ...aired.map((target) => broadcastOf(target, event, situation, knowledge)),
  ]
  const minutes = Math.max(0, ...[...targets, ...aired].map(({ template }) => template?.lifetimeMinutes ?? 0))
  const lifetimeMs = situation.event.alert ? MAX_RELAY_MS : minutes * 60_000 || SIGNAL_LIFETIME_MS
  const fast = actions.length > 0 && actions.every((action) => action.fast)
  const withheld =
    broadcasts.filter(({ action }) => !action.extras.every(mayAir)).length + (isLive ? 0 : signals.length)
  const outline: Outline = {
    ...BLANK,
    event,
    messages: messages
      .filter((it) => it.audience.length + it.people.length > 0 || it.area || it.broadcast)
      .sort(byGravity),
    signals: isLive ? signals : [],
    map: drawHazardMap(situation),
    lifetimeMs,
    // An early warning that comes after the shaking is a false one.
    notAfterMs: fast && isLive && event.timeMs !== undefined ? event.timeMs + lifetimeMs : situation.endMs,
    fast,
    doubtful: situation.event.doubt !== undefined,
    trace: {
      rules: outcomes.map((it) => ({
        ...it,
        actions: it.actions.flatMap((action) => targeting.traces.get(action) ?? []),
      })),
    },
  }
  const unmatched = targets.filter(({ ground }, at) => ground && !(messages[at] as Message).area).length
  outline.warnings = cautionsAbout(outline, situation, knowledge, { withheld, unmatched })
  return { outline, targets }
}

/** Policies may add signals and broadcasts to someone else's alert, but not change its words. */
function outcomesFor(
  situation: Situation,
  { policies, catalog }: Knowledge,
  onlyFast: boolean,
): RuleOutcome[] {
  const relayed = situation.event.alert !== undefined
  const outcomes = policies.run(situation, onlyFast).map((outcome): RuleOutcome => {
    const actions = outcome.actions.filter(
      ({ kind, name }) => kind === 'signal' || (name === RELAY) === relayed,
    )
    try {
      for (const action of actions) checkMention({ ...action, names: [action.name] }, catalog)
      return { ...outcome, actions }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      return {
        ...outcome,
        outcome: 'fault',
        cause: error.message.slice(outcome.rule.length + 2),
        actions: [],
      }
    }
  })
  return relayed ? [{ rule: RELAYING.rule, outcome: 'fired', actions: [RELAYING] }, ...outcomes] : outcomes
}

function plannedEvent({ event, hazard }: Pick<Situation, 'event' | 'hazard'>): PlannedEvent {
  const { id, status, scope = 'Public', alert, place, position, references } = event
  const timeMs = event.timeMs || undefined
  const source = alert && (alert.info[0]?.senderName || alert.sender)
  return {
    id,
    hazard: event.hazard,
    hazardType: hazard?.name,
    status,
    scope,
    source,
    place,
    position,
    timeMs,
    references,
  }
}

function signalOf(action: Action, targeting: Targeting, { roster, directory }: Knowledge): Signal {
  const chosen = new Set(targeting.select(action).filter((number) => roster.arrangements.has(number)))
  const devices = directory.all
    .filter(({ number }) => chosen.has(number))
    .flatMap(({ number: organization, id }) =>
      (roster.arrangements.get(organization)?.devices ?? [])
        .filter(({ signals }) => signals.includes(action.name))
        .map(({ name, url }) => ({ organization, id, device: name, address: url })),
    )
  return { command: action.name, rule: action.rule, devices }
}

function broadcastOf(
  target: Target,
  event: PlannedEvent,
  situation: Situation,
  knowledge: Knowledge,
): Message {
  const { shapes = [], codes = [] } = target.ground ?? {}
  const channels = target.action.extras as PublicChannel[]
  const { areas } = situation.directory
  const touched = (): string[] => shapes.flatMap(outlineOf).flatMap((point) => areas.at(point)[0]?.code ?? [])
  const named = channels.includes('radio') ? new Set(codes.length > 0 ? codes : touched()) : []
  const locations = [...named]
    .flatMap((id) => /^FIPS:(\d{2}|\d{5})$/.exec(id)?.[1] ?? [])
    .map((fips) => `0${fips}`.padEnd(6, '0'))
  const broadcast = { channels, shapes, locations, eventCode: situation.hazard?.eventCode }
  return { ...compose(target, event, knowledge, channels[0]), rule: target.action.rule, broadcast }
}

function resourcesOf({ alert }: HazardEvent): Outline['resources'] {
  const linked = (alert?.info ?? []).flatMap(({ resource }) => resource).filter(({ uri }) => uri)
  return [
    ...new Map(
      linked.map(({ uri = '', mimeType }) => [uri, { mediaType: mimeType, reference: uri }]),
    ).values(),
  ]
}

function intensitiesOf({ hasShaking, directory, intensityAt }: Situation): string | undefined {
  if (!hasShaking) return undefined
  const tenths = Buffer.alloc(1 + (directory.all.at(-1)?.number ?? 0))
  for (const { number, position } of directory.located) tenths[number] = 10 * (intensityAt(position) ?? 0)
  return tenths.toString('base64')
}
