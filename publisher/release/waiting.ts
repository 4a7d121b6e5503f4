// Whether a revision may go out with no person looking at it.

import { DAY_MS } from '../../core/time.ts'
import { isEmpty, type Plan } from '../model/plan.ts'
import { ownPart } from '../model/plan-parts.ts'
import { PICKED } from '../model/say.ts'
import { type Database, readSettings } from '../store/index.ts'
import { incidentOf } from './incident/links.ts'
import { bringsNoWords, isEnding, type Revision } from './incident/revision.ts'
import { saysNoMore } from './incident/told.ts'
import { secondPersonReason } from './moves.ts'
import type { StoredDispatch } from './stored/dispatches.ts'
import { loadOutline, type StoredPlan } from './stored/plans.ts'
import type { Submitter } from './submitter.ts'

/** An event of our own that is older than this is more likely a replay than news. */
const MAX_EVENT_AGE_MS = DAY_MS

/** A source ends its own warnings at once, for a part of their area too. */
export function onlyEndsItsOwn(plan: Plan, revision: Revision, submitter: Submitter): boolean {
  return (
    isEnding(revision) &&
    plan.difference !== undefined &&
    !hasNewWords(plan) &&
    mayEndAtOnce(revision, submitter)
  )
}

export function mayEndAtOnce({ heads }: Pick<Revision, 'heads'>, { by, mode, operator }: Submitter): boolean {
  return mode === 'propose' && !operator && heads.every(({ author }) => author === by)
}

function hasNewWords({ messages, difference }: Plan): boolean {
  return messages.some(({ withdraws }, at) => !withdraws && !difference?.repeats.includes(at))
}

/** Whether it has only words that the warning had before its all-clear. */
async function saysItAgain(
  database: Database,
  { messages }: Plan,
  [, ended]: StoredDispatch[],
): Promise<boolean> {
  const before = ended ? (await loadOutline(database, ended.plan)).messages : []
  return messages.every((message) => before.some((each) => saysNoMore(message, each, Date.now())))
}

/** Why a plan that was to go out at once must be looked at first. */
export async function whyItWaits(
  database: Database,
  { plan, state, editors }: StoredPlan,
  revision: Revision,
  { by, operator, dropOuts }: Submitter,
): Promise<string | undefined> {
  const because = (cause: string): string => `It waits for an operator, because ${cause}.`
  const { holding, history, takenBack, alert } = revision
  const { status, timeMs = Infinity } = plan.event
  if (plan.doubtful) return because('something about it is in doubt')
  if (state === 'confirmed' || editors.length > 1) return 'An operator is already working on this plan.'
  // A revision that merely lacks its map looks like this.
  if (!alert && !dropOuts && isEmpty(ownPart(plan))) return because('it finds nobody to warn')
  if (!alert && status === 'Actual' && holding.length === 0 && timeMs < Date.now() - MAX_EVENT_AGE_MS)
    return because('the event is long past')
  if (
    !alert &&
    history.length === 0 &&
    (await incidentOf(database, plan.event, by)).deleted.includes(plan.event.id)
  )
    return because('its source has taken it back')
  const isEdited = holding.some(({ outline }) => outline.messages.some(({ edited }) => edited))
  if (isEdited && bringsNoWords(revision) && hasNewWords(plan))
    return because("it would undo an operator's edit")
  if (operator) return undefined
  if (plan.messages.some(({ rule }) => rule === PICKED))
    return because('no policy chose its words and recipients')
  if (takenBack && (history[0]?.state === 'final' || !alert || (await saysItAgain(database, plan, history))))
    return because('its last warning was taken back')
  const reason = secondPersonReason(plan, await readSettings(database))
  return reason && `It waits for two people, because ${reason}.`
}
