import { Refusal } from '../../core/refusal.ts'
import type { Withdrawal } from '../catalog/language.ts'
import type { Plan } from '../model/plan.ts'
import type { Database } from '../store/database.ts'
import { type DispatchSummary, findDispatch } from './dispatches.ts'
import { withdrawal } from './follow-up.ts'
import { loadSent, readLanguages, withForerunners } from './history.ts'
import { type Actor, checkMove, dispatchSubject, MOVES } from './moves.ts'
import { draftPlan } from './plans.ts'
import { crowded, MAX_ATTEMPTS, type Outlet, type Released, send } from './release.ts'

export interface Retraction {
  dispatch: string
  move: Exclude<Withdrawal, 'dropped'>
  reason?: string
}

/** Cancels a warning, corrects it or gives the all-clear, in one step and with no policy in the way. */
export async function retract(
  outlet: Outlet,
  { dispatch, move, reason }: Retraction,
  actor: Actor,
): Promise<Released> {
  const { database } = outlet.installation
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
    const sent = await send(outlet, { stored, move, by: actor.name, waiting: false })
    if (sent) return { dispatch: sent, plan: stored.id, repeated: false }
  }
  throw crowded()
}

/** An all-clear is for those still under the warning. The others also reach whoever had it earlier. */
export async function retractionPlan(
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
