import { byGravity } from '../../../core/cap/alert.ts'
import { DAY_MS } from '../../../core/time.ts'
import type { HazardEvent } from '../../model/event.ts'
import { BLANK, EARLY_WARNING, type Message, type Outline, type PlannedEvent } from '../../model/plan.ts'
import type { Knowledge } from '../policy/knowledge.ts'
import { type Situation, zoneOf } from '../policy/situation.ts'
import type { Targets } from '../targeting/find-targets.ts'
import { personSites } from '../targeting/sites.ts'
import { composeBroadcasts } from './broadcasts.ts'
import { cautionsAbout } from './cautions.ts'
import { compose } from './compose.ts'
import { covering } from './covering.ts'
import { drawHazardMap } from './hazard-map.ts'
import { sameCodesOf } from './same-codes.ts'

/** The longest that someone else's alert may live. */
export const MAX_RELAY_MS = 7 * DAY_MS
/** For a plan with no message to take a lifetime from. */
const SIGNAL_LIFETIME_MS = 5 * 60_000

export const CANCELS_EARLIER = 'This event cancels earlier ones. Whoever got those will be told.'

/** The words of every message, and how long they hold. */
export function composeOutline(found: Targets, situation: Situation, knowledge: Knowledge): Outline {
  const { messages: targets, broadcasts, signals, fast, trace } = found
  const event = plannedEvent(situation)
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
    ...composeBroadcasts(aired, event, situation, knowledge),
  ]
  const minutes = Math.max(0, ...[...targets, ...aired].map(({ template }) => template?.lifetimeMinutes ?? 0))
  const lifetimeMs = situation.event.alert ? MAX_RELAY_MS : minutes * 60_000 || SIGNAL_LIFETIME_MS

  const withheld =
    broadcasts.filter(({ action }) => !action.extras.every(mayAir)).length + (isLive ? 0 : signals.length)
  // Finding counties takes too long for an early warning.
  const grounds = fast ? [] : targets.map(({ ground }, at) => ({ ground, area: messages[at]?.area }))
  const outline: Outline = {
    ...BLANK,
    event,
    messages: messages
      .filter((it) => it.audience.length + it.people.length > 0 || it.area || it.broadcast)
      .sort(byGravity),
    signals: isLive ? signals : [],
    map: drawHazardMap(situation),
    same: sameCodesOf(situation, grounds),
    lifetimeMs,
    // An early warning that comes after the shaking is a false one.
    notAfterMs: fast && isLive && event.timeMs !== undefined ? event.timeMs + lifetimeMs : situation.endMs,
    fast,
    doubtful: situation.event.doubt !== undefined,
    trace,
    question: situation.event.question,
    alerts: situation.event.alerts,
    endings: endingsOf(situation, knowledge),
  }
  const unmatched = targets.filter(({ ground }, at) => ground && !(messages[at] as Message).area).length
  outline.warnings = cautionsAbout(outline, situation, knowledge, { withheld, unmatched })
  return outline
}

/** Whom a cancellation goes to follows from what was sent, which only release knows. */
export function cancellationOutline(event: HazardEvent): Outline {
  return {
    ...BLANK,
    event: plannedEvent({ event }),
    withdraws: 'cancel',
    doubtful: event.alert !== undefined && event.doubt !== undefined,
    alerts: event.alerts,
    endings: event.endings?.map(({ ground: _, ...ending }) => ending),
    warnings: [CANCELS_EARLIER, ...(event.alert && event.doubt ? [event.doubt] : [])],
  }
}

/** Each ending with whoever is on its ground. Whether they had the warning, only release knows. */
function endingsOf({ event, directory }: Situation, knowledge: Knowledge): Outline['endings'] {
  if (!event.endings?.length) return event.endings
  const sites = [...directory.located, ...personSites(knowledge)]
  return event.endings.map(({ ground, ...ending }) => {
    const zones = ground?.map(({ shapes, holes }) => zoneOf(shapes, holes))
    const within =
      zones && sites.filter(({ position }) => position && zones.some(({ covers }) => covers(position)))
    return { ...ending, numbers: within?.map(({ number }) => number) }
  })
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
    version: event.version,
    network: event.facts.stage === 'early' ? EARLY_WARNING : event.network,
    references,
  }
}
