import { type Alert, byGravity, type Info } from '../../core/cap/alert.ts'
import { counted } from '../../core/text/plain.ts'
import { compose, composeRelay } from '../compose/compose.ts'
import { drawHazardMap } from '../compose/hazard-map.ts'
import { findTemplate, type Template } from '../compose/templates.ts'
import type { Directory } from '../directory/directory.ts'
import type { HazardEvent } from '../intake/event.ts'
import type { PolicyEngine } from '../policy/engine.ts'
import { addressees, targetByArea } from '../targeting/area.ts'
import { keepHighestPriority } from '../targeting/targeting.ts'
import type { Message, Plan } from './plan.ts'

/** How long a relayed alert lives when it does not say, and the most that it may. */
const DEFAULT_LIFETIME_MS = 24 * 3_600_000
const MAX_LIFETIME_MS = 7 * DEFAULT_LIFETIME_MS

export interface Knowledge {
  policies: PolicyEngine
  templates: Template[]
  directory: Directory
}

type Proposal = Pick<Plan, 'messages' | 'lifetimeMs' | 'notAfterMs'>

export function makePlan(event: HazardEvent, knowledge: Knowledge, nowMs: number): Plan {
  const { id, hazard, status, scope = 'Public', alert } = event
  const proposal = alert ? relay(alert, event, knowledge, nowMs) : applyPolicies(event, knowledge)
  return {
    ...proposal,
    messages: proposal.messages.toSorted(byGravity),
    event: { id, hazard, status, scope, source: alert?.info[0]?.senderName ?? alert?.sender },
    map: drawHazardMap(event),
    warnings: [...doubtsAbout(event, proposal, nowMs), ...emptyLists(proposal.messages)],
  }
}

function applyPolicies(event: HazardEvent, { policies, templates, directory }: Knowledge): Proposal {
  const actions = policies.actionsFor(event, directory)
  const candidates = actions.map((action) => ({
    action,
    template: findTemplate(templates, action.template, action.rule),
  }))
  const targets = keepHighestPriority(candidates, directory)
  const lifetimeMs =
    60_000 * targets.reduce((most, { template }) => Math.max(most, template.lifetimeMinutes), 0)
  return { messages: compose(targets, event, directory), lifetimeMs }
}

function relay(alert: Alert, event: HazardEvent, { directory }: Knowledge, nowMs: number): Proposal {
  const endOf = ({ expires }: Info): number =>
    expires ? Date.parse(expires) : (event.timeMs ?? nowMs) + DEFAULT_LIFETIME_MS
  // An alert that is over is still planned, so that one can see whom it would have reached.
  const live = alert.info.filter((info) => endOf(info) > nowMs)
  const infos = live.length > 0 ? live : alert.info
  const notAfterMs = infos.reduce((latest, info) => Math.max(latest, endOf(info)), -Infinity)
  return {
    messages: composeRelay(targetByArea(infos, addressees(alert, directory)), event),
    lifetimeMs: MAX_LIFETIME_MS,
    notAfterMs,
  }
}

function doubtsAbout(event: HazardEvent, { notAfterMs = Infinity }: Proposal, nowMs: number): string[] {
  const doubts: string[] = []
  const ageDays = Math.floor((nowMs - (event.timeMs ?? nowMs)) / 86_400_000)
  if (notAfterMs <= nowMs) doubts.push(`The alert expired at ${new Date(notAfterMs).toISOString()}.`)
  else if (ageDays > 0 && event.status === 'Actual') {
    doubts.push(`The event is ${counted(ageDays, 'day')} old and is not marked as an exercise.`)
  }
  if (event.hazard === 'earthquake' && !event.shakeMap && !event.alert) {
    doubts.push('The earthquake has no ShakeMap, so nobody is in its regions. Give one with --shakemap.')
  }
  return doubts
}

function emptyLists(messages: Message[]): string[] {
  const empty = messages
    .flatMap((message) => message.recipients)
    .flatMap((recipient) => recipient.details.filter((detail) => detail.places.length === 0))
  return [...Map.groupBy(empty, (detail) => detail.kind)].map(
    ([kind, details]) => `${kind} found no place to list for ${counted(details.length, 'organization')}.`,
  )
}
