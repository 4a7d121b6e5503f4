// Asking about a warning in force: an update of its incident with the same words and the same end.

import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { question } from '../../core/wire/question.ts'
import type { Released } from '../api/index.ts'
import { askedIn } from '../model/answer.ts'
import { type Asking, numbersOf, type Plan } from '../model/plan.ts'
import { partOf } from '../model/plan-parts.ts'
import { type Database, record } from '../store/index.ts'
import { following, incidentAround, inForce } from './incident/history.ts'
import { holdsAnything } from './incident/told.ts'
import type { Actor } from './moves.ts'
import { shareEvent } from './past-events.ts'
import { confirmPlan, type Services } from './release.ts'
import { operatorsCopy } from './reopen.ts'
import { standingsIn } from './standings.ts'
import { findDispatch, type StoredDispatch } from './stored/dispatches.ts'
import { addPlan, draftPlan, loadPlan, packPlan } from './stored/plans.ts'

/** The warning has gone out, and so cannot be the question itself. */
export const laterQuestion = question.required({ text: true }).strict()
export const askingAgain = z.strictObject({ deputies: z.boolean().default(false) })

type Request = { question: z.infer<typeof laterQuestion> } | z.infer<typeof askingAgain>

/** Puts a new question to everyone under the warning, or asks those who have not answered again. */
export async function ask(services: Services, id: string, request: Request, actor: Actor): Promise<Released> {
  const { database } = services.installation
  const dispatch = await findDispatch(database, id)
  const { plan, attachments } = await loadPlan(database, dispatch.plan)
  if (inForce([dispatch]).length === 0 || !holdsAnything(plan)) {
    const way = dispatch.state === 'updated' ? ` It was updated: ask on ${dispatch.replacedBy}.` : ''
    throw new Refusal(`nothing was sent: only a warning in force can be asked about.${way}`, 'conflict')
  }
  if ('question' in request && askedIn(request)?.id === askedIn(plan)?.id)
    throw new Refusal(
      'nothing was sent: that is being asked already. Ask again those who have not answered.',
      'conflict',
    )
  const { event, dispatches } = await incidentAround(database, dispatch)
  const heads = inForce(dispatches)
  const asking: Asking = { untilMs: Math.max(...heads.map(({ expires }) => expires)) }
  if ('deputies' in request) asking.again = { ...request, numbers: await silentIn(database, dispatch, plan) }
  const holding = plan.messages.map((message) =>
    (message.endMs ?? Infinity) > Date.now() ? message : undefined,
  )
  const copy = { ...operatorsCopy(plan, event), ...partOf(plan, holding), earlierRoutes: [], asking }
  const successor = await following(database, { ...copy, ...('question' in request && request) }, heads)
  if (!successor.difference?.changes.some(({ same }) => same?.asks))
    throw new Refusal('nothing was sent: this warning is for an area, and names nobody to ask', 'conflict')
  // It stays its source's warning, which that source may still take back by itself.
  const draft = await draftPlan(successor, attachments, dispatch.author)
  draft.editors = [...new Set([dispatch.author, actor.name])]
  const packed = await packPlan(draft.plan)
  await database.transaction().execute(async (transaction) => {
    await addPlan(transaction, draft, packed)
    await shareEvent(transaction, dispatch.plan, draft.id)
    const action = asking.again ? 'ask again' : 'ask'
    await record(transaction, actor.name, action, draft.id, { event: event.id, digest: draft.digest })
  })
  return confirmPlan(services, draft, actor)
}

/** With no question, an organization answers by acknowledging, and nobody answers for a person. */
async function silentIn(database: Database, dispatch: StoredDispatch, plan: Plan): Promise<number[]> {
  const standings = await standingsIn(database, dispatch, plan)
  const warned = plan.messages.filter(({ withdraws }) => !withdraws)
  const numbers = plan.question
    ? warned.flatMap(numbersOf).filter((number) => !standings.get(number)?.answer)
    : warned.flatMap(({ audience }) => audience).filter((number) => !standings.get(number)?.acknowledged)
  if (numbers.length === 0) throw new Refusal('nothing was sent: everyone has answered', 'conflict')
  return numbers
}
