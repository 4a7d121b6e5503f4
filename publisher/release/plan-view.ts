import type { PlanView, Rendering } from '../api/index.ts'
import { findOptOuts } from '../delivery/opt-outs.ts'
import { type Installation, readSettings } from '../store/index.ts'
import { offersToJoin } from './incident/joining.ts'
import { type Actor, openMoves, planSubject, secondPersonReason } from './moves.ts'
import { previewPlan, previewRoutes } from './preview.ts'
import { remindersAbout, windShiftSince } from './reminders.ts'
import type { StoredPlan } from './stored/plans.ts'

/** A stored plan as an operator reviews it. */
export async function viewPlan(
  installation: Installation,
  stored: StoredPlan,
  actor: Actor,
  details = true,
): Promise<PlanView> {
  const { database } = installation
  const { id, plan, digest, author, editors, confirmedBy } = stored
  const subject = planSubject(stored)
  const secondPerson = secondPersonReason(plan, await readSettings(database))
  const moves = openMoves(actor, subject, secondPerson !== undefined)
  const report = await previewPlan(installation, stored, details)
  if (moves.length > 0)
    report.warnings = [
      ...(await remindersAbout(database, plan)),
      ...(await offersToJoin(database, plan)),
      ...report.warnings,
    ]
  return {
    plan: id,
    state: subject.state,
    digest,
    author,
    editors,
    confirmedBy,
    secondPerson,
    moves,
    ...report,
    question: plan.question,
    keepsQuestion: plan.keepsQuestion,
    map: plan.map,
    windShift: await windShiftSince(database, plan),
    attachments: stored.attachments.map(({ name, mediaType, data }) => ({
      name,
      mediaType,
      bytes: data.length,
    })),
  }
}

export async function renderingsOf(installation: Installation, stored: StoredPlan): Promise<Rendering[]> {
  const { routes, texts } = stored.plan
  const optOuts = await findOptOuts(installation.database)
  // A number that replied STOP must not stand for those that will get the text.
  const alike = Map.groupBy(
    routes,
    ({ kind, text, address }) => `${kind} ${text} ${kind === 'sms' && optOuts.has(address)}`,
  )
  const counts = new Map(Array.from(alike.values(), (same) => [same[0], same.length]))
  const firsts = await previewRoutes(installation, stored, (route) => counts.has(route))
  return firsts.map((preview) => {
    const route = routes[preview.route ?? 0]
    return { ...preview, message: texts[route?.text ?? 0]?.message ?? 0, count: counts.get(route) ?? 0 }
  })
}
