import { Refusal } from '../../core/refusal.ts'
import type { Released } from '../api/index.ts'
import type { DispatchSummary } from '../model/dispatch.ts'
import { idsOf, type Plan, type PlannedEvent, type Withdrawal } from '../model/plan.ts'
import { CANCELS_EARLIER } from '../planning/compose/outline.ts'
import type { Database } from '../store/index.ts'
import { FAST_POLICY } from './fast.ts'
import { newEndings } from './incident/drop-outs.ts'
import { endingPlan } from './incident/ending.ts'
import { incidentAround, inForce } from './incident/history.ts'
import { incidentOf, JOINED, noteDeletion, withIncident } from './incident/links.ts'
import { isEnding, type Revision } from './incident/revision.ts'
import { checkLimits } from './limits.ts'
import { type Actor, checkMove, dispatchSubject, MOVES, openMoves } from './moves.ts'
import { NOT_IN_FORCE, OVERTAKEN } from './needless.ts'
import { propose } from './proposal.ts'
import { confirmPlan, MAX_ATTEMPTS, type Services, send, tooManyAttempts } from './release.ts'
import { findDispatch } from './stored/dispatches.ts'
import { draftPlan, loadOutline, supersedePlans } from './stored/plans.ts'
import { actorOf, nothing, type Outcome, type Submitter } from './submitter.ts'
import { mayEndAtOnce } from './waiting.ts'

const WAITS = 'It waits for an operator, because'

export interface Retraction {
  dispatch: string
  move: Exclude<Withdrawal, 'dropped'>
  reason?: string
}

/** Cancels a warning, corrects it or gives the all-clear, in one step and with no policy in the way. */
export async function retract(
  services: Services,
  { dispatch, move, reason }: Retraction,
  actor: Actor,
): Promise<Released> {
  const { database } = services.installation
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    let head = await findDispatch(database, dispatch)
    if (head.state === 'final' && move === 'false-alarm') {
      // It is about the warning, whichever of the two an operator names.
      const [cancelled] = (await loadOutline(database, head.plan)).follows
      if (cancelled) head = await findDispatch(database, cancelled)
    }
    if (head.state === 'final')
      throw new Refusal('a cancellation cannot be taken back. Send the event again.', 'conflict')
    const isOvertaken = ({ state }: DispatchSummary): boolean =>
      state === 'updated' || (state === 'cleared' && move !== 'all-clear')
    while (isOvertaken(head) && head.replacedBy) head = await findDispatch(database, head.replacedBy)
    if (head.state === MOVES[move].to && head.replacedBy) {
      const done = await findDispatch(database, head.replacedBy)
      return { dispatch: done.id, plan: done.plan, repeated: true }
    }
    checkMove(move, actor, dispatchSubject(head))
    const stored = await draftPlan(
      await retractionPlan(database, head, { move, reason }, actor),
      [],
      actor.name,
    )
    await checkLimits(database, actor, stored.plan)
    const sent = await send(services, { stored, move, by: actor.name, waiting: false })
    if (sent) return { dispatch: sent, plan: stored.id, repeated: false }
  }
  throw tooManyAttempts()
}

/** It ends the whole incident, as far as the actor may. An all-clear and a false alarm reach everyone who was ever warned. */
async function retractionPlan(
  database: Database,
  head: DispatchSummary,
  { move, reason }: Omit<Retraction, 'dispatch'>,
  actor: Actor,
): Promise<Plan> {
  const { event, dispatches } = await incidentAround(database, head)
  const others = inForce(dispatches).filter(
    (each) => each.id !== head.id && openMoves(actor, dispatchSubject(each)).includes(move),
  )
  const heads = [head, ...others].sort((a, b) => b.sent - a.sent)
  const left = new Set(inForce(dispatches).filter((each) => !heads.some(({ id }) => id === each.id)))
  const history = move === 'cancel' || left.size > 0 ? undefined : dispatches
  const plan = await endingPlan(database, heads, { kind: move, reason }, history)
  if (plan.messages.length === plan.difference?.repeats.length && plan.signals.length === 0)
    throw new Refusal(
      'nobody is under this warning any more, and its end cannot be taken back. Send the event again.',
      'conflict',
    )
  return { ...plan, event: { ...plan.event, references: idsOf(event).filter((id) => id !== plan.event.id) } }
}

/** A source takes back its own warnings at once. Taking back another's is for an operator to confirm. */
export async function cancelEarlier(
  services: Services,
  revision: Revision,
  submitter: Submitter,
): Promise<Outcome> {
  const { by, mode } = submitter
  const { database } = services.installation
  const { plan, history, holding, alert } = revision
  const { alerts, endings, warnings } = plan
  const { named, standing } = alert
    ? { named: plan.event, standing: false }
    : await deletion(database, revision, submitter)
  await supersedePlans(database, named, mode === 'confirm' ? undefined : by)
  const heads = holding.filter(({ event }) => idsOf(named).includes(event))
  if (heads.length === 0) {
    if (alert && !isEnding(revision)) return nothing(OVERTAKEN)
    const [done] = history
    const isOver = done && (await loadOutline(database, done.plan)).withdraws
    if (isOver)
      return { result: 'cancelled', dispatch: done.id, plan: done.plan, repeated: true, warnings: [] }
    return nothing([NOT_IN_FORCE, ...warnings.filter((each) => each !== CANCELS_EARLIER)].join(' '))
  }
  const news = newEndings(
    plan,
    heads.map(({ outline }) => outline),
  )
  const kind = news.length > 0 && news.every((each) => each.kind === 'all-clear') ? 'all-clear' : 'cancel'
  const ending = await endingPlan(database, heads, { kind, endings: news })
  const event = { ...ending.event, references: revision.ids.filter((id) => id !== ending.event.id) }
  const notes = [...warnings.filter((each) => each !== CANCELS_EARLIER), ...ending.warnings]
  const draft = await draftPlan({ ...ending, event, alerts, endings, warnings: notes }, [], by)
  const stored = await propose(database, draft)
  const doubt = standing
    ? `${WAITS} another report of this incident still stands.`
    : doubtAbout(revision, heads)
  if (doubt || (mode !== 'confirm' && !mayEndAtOnce({ heads }, submitter)))
    return { result: 'waiting', plan: stored.id, warnings: [...warnings, ...(doubt ? [doubt] : [])] }
  return { result: 'cancelled', ...(await confirmPlan(services, stored, actorOf(submitter))), warnings: [] }
}

/** What our own event's cancellation names. A network may delete its report of an earthquake while another's is `standing`. */
async function deletion(
  database: Database,
  { plan: { event }, history }: Revision,
  { by, mode }: Submitter,
): Promise<{ named: PlannedEvent; standing: boolean }> {
  await noteDeletion(database, event, mode === 'confirm' ? JOINED : by)
  const declared = await withIncident(database, { ...event, references: [] }, by, 'declared')
  const gone = new Set([...idsOf(declared), ...(await incidentOf(database, event, by)).deleted])
  const others = history.filter((each) => !gone.has(each.event))
  const isReport = ({ releasedBy }: DispatchSummary): boolean => releasedBy !== FAST_POLICY
  // An early warning does not outweigh the deletion of the report that took its place.
  const standing = others.some(isReport) || (others.length > 0 && others[0] === history[0])
  return { named: standing ? declared : event, standing }
}

/** Why another sender's ending may not be for all whom these dispatches warned. */
function doubtAbout({ plan, alert }: Revision, heads: DispatchSummary[]): string | undefined {
  const isKnown = heads.every(({ event }) => plan.alerts?.some(({ id }) => id === event))
  const isWhole = isKnown || plan.endings?.some(({ place }) => !place)
  return alert && (plan.doubtful || !isWhole) ? `${WAITS} it may end only a part of the warning.` : undefined
}
