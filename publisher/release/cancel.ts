import { Refusal } from '../../core/refusal.ts'
import type { Released } from '../api/index.ts'
import { readLanguages } from '../catalog/language.ts'
import type { DispatchSummary } from '../model/dispatch.ts'
import type { Plan, Withdrawal } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import { findDispatch } from './dispatches.ts'
import { withdrawal } from './follow-up.ts'
import { dispatchesOf, inForce, loadSent, withForerunners } from './history.ts'
import { type Actor, checkMove, dispatchSubject, MOVES } from './moves.ts'
import { draftPlan, supersedePlans } from './plans.ts'
import { propose } from './proposal.ts'
import { confirmPlan, MAX_ATTEMPTS, type Services, send, tooManyAttempts } from './release.ts'
import { actorOf, nothing, type Outcome, type Submitter } from './submitter.ts'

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
    const stored = await draftPlan(await retractionPlan(database, [head], move, reason), [], actor.name)
    const sent = await send(services, { stored, move, by: actor.name, waiting: false })
    if (sent) return { dispatch: sent, plan: stored.id, repeated: false }
  }
  throw tooManyAttempts()
}

/** An all-clear is for those still under the warning. The others also reach whoever had it earlier. */
async function retractionPlan(
  database: Database,
  heads: DispatchSummary[],
  move: Retraction['move'],
  reason?: string,
): Promise<Plan> {
  const current = await Promise.all(heads.map((head) => loadSent(database, head)))
  const all = await withForerunners(database, current)
  const before =
    move === 'all-clear'
      ? []
      : await Promise.all(all.slice(heads.length).map((each) => loadSent(database, each)))
  const plan = withdrawal(move, [...current, ...before], await readLanguages(database), reason)
  return { ...plan, follows: heads.map(({ id }) => id), references: all.map(({ id }) => id) }
}

/** A source takes back its own warnings at once. Taking back another's is for an operator to confirm. */
export async function cancelEarlier(
  services: Services,
  { event, warnings }: Plan,
  submitter: Submitter,
): Promise<Outcome> {
  const { by, mode, operator } = submitter
  const { database } = services.installation
  await supersedePlans(database, event, mode === 'confirm' ? undefined : by)
  const history = await dispatchesOf(database, event)
  const heads = inForce(history)
  if (heads.length === 0) {
    const [done] = history
    if (done?.state === 'final')
      return { result: 'cancelled', dispatch: done.id, plan: done.plan, repeated: true, warnings: [] }
    return nothing('nothing was sent: what this cancels is not in force here')
  }
  const draft = await draftPlan(await retractionPlan(database, heads, 'cancel'), [], by)
  const stored = await propose(database, draft)
  const isOwn = mode === 'propose' && !operator && heads.every(({ author }) => author === by)
  if (mode !== 'confirm' && !isOwn) return { result: 'waiting', plan: stored.id, warnings }
  return { result: 'cancelled', ...(await confirmPlan(services, stored, actorOf(submitter))), warnings: [] }
}
