import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { counted, oneLine, quoted } from '../../core/text/plain.ts'
import { question } from '../../core/wire/question.ts'
import { type Language, readLanguages } from '../catalog/language.ts'
import { languageTag } from '../model/fields.ts'
import { DROP_OUT_CHOICES, type Message, type Plan } from '../model/plan.ts'
import { ownPart } from '../model/plan-parts.ts'
import { dispatchesOf, following, inForce } from './incident/history.ts'
import { type Actor, checkMove, planSubject } from './moves.ts'
import { changed, changePlan, type Services } from './release.ts'
import { reworded } from './rewording.ts'
import { hashesOf, type StoredPlan, splitPlan } from './stored/plans.ts'

const MAX_NOTES = 200
const MAX_NAMED = 10

const words = z.string().trim().min(1).max(4000)
const wording = z.strictObject({
  language: languageTag,
  headline: words.transform(oneLine),
  instruction: words,
  description: z.string().trim().max(4000).default(''),
})

const change = z.strictObject({
  /** Its place in the plan's messages, from 0. */
  message: z.int().min(0),
  /** All its languages. One that is left out is gone, so that no stale translation stays. */
  texts: z.array(wording).min(1).max(20).optional(),
  /** The languages that are right as they were, though another is edited. */
  stillRight: z.array(languageTag).max(20).default([]),
  /** Organization ids. An edit can narrow an audience and never widen it. */
  without: z.array(z.string()).default([]),
  remove: z.boolean().default(false),
})

export const planEdit = z
  .strictObject({
    digest: z.string(),
    changes: z.array(change).max(200).default([]),
    /** What those who drop out are told, by their message's `group`, or "*" for all. */
    dropOuts: z.record(z.string().max(64), z.enum(DROP_OUT_CHOICES)).optional(),
    /** Null takes the plan's own question away. */
    question: question.nullable().optional(),
  })
  .refine(
    ({ changes, dropOuts, question }) => changes.length > 0 || dropOuts || question !== undefined,
    'give "changes", "dropOuts" or "question"',
  )

/** Any edit voids a confirmation, and bars the editor from being the second person. */
export async function editPlan(
  { installation: { database }, planner }: Services,
  stored: StoredPlan,
  { digest, changes, dropOuts: chosen = {}, question: asked }: z.infer<typeof planEdit>,
  actor: Actor,
): Promise<StoredPlan> {
  const state = checkMove('edit', actor, planSubject(stored))
  if (digest !== stored.digest) throw changed()
  if (stored.plan.withdraws)
    throw new Refusal('a cancellation cannot be edited. Discard it, and cancel with a reason.')
  const unknown = Object.keys(chosen).find(
    (key) => key !== '*' && !stored.plan.messages.some(({ group }) => group === key),
  )
  if (unknown !== undefined) throw new Refusal(`dropOuts: the plan has no group ${quoted(unknown)}`)
  const dropOuts = { ...(!chosen['*'] && stored.plan.dropOuts), ...chosen }
  const own = { ...ownPart(stored.plan), dropOuts: Object.keys(dropOuts).length > 0 ? dropOuts : undefined }
  if (asked !== undefined) own.question = asked ?? undefined
  // With other words or readers it is a revision like any other.
  if (changes.length > 0 || own.asking?.again || Object.keys(chosen).length > 0) own.asking = undefined
  const languages = await readLanguages(database)
  const messages: (Message | undefined)[] = [...own.messages]
  for (const each of changes) {
    const message = messages[each.message]
    if (!message) throw new Refusal(`changes: the plan has no message ${each.message} that can be edited`)
    messages[each.message] = each.remove ? undefined : edited(message, each, own, languages)
  }
  const kept = messages.filter(
    (it): it is Message => !!it && !!(it.audience.length + it.people.length || it.area || it.broadcast),
  )
  if (kept.length === 0 && own.follows.length === 0)
    throw new Refusal('changes: no message would be left. Discard the plan instead.')
  const addressing = await planner.address({ ...splitPlan(own)[0], messages: kept })
  const lists = new Map(own.recipients.map(({ number, lists }) => [number, lists]))
  const recipients = addressing.recipients.map((each) => ({ ...each, lists: lists.get(each.number) ?? [] }))
  const heads = inForce(await dispatchesOf(database, own.event))
  const warnings = [...changes.flatMap((each) => omissionOf(each, own, actor)), ...own.warnings].slice(
    0,
    MAX_NOTES,
  )
  const plan = await following(
    database,
    { ...own, ...addressing, recipients, places: own.places, messages: kept, warnings },
    heads,
  )
  const after = {
    ...stored,
    plan,
    state,
    digest: (await hashesOf(plan, stored.attachments)).digest,
    editors: [stored.author, ...new Set([...stored.editors.slice(1), actor.name])],
    confirmedBy: undefined,
  }
  await changePlan(database, stored, after, actor, 'edit')
  return after
}

/** Whoever approves the plan cannot see who is missing from it, unless it says so. */
function omissionOf(
  { message, without, remove }: z.infer<typeof change>,
  plan: Plan,
  actor: Actor,
): string[] {
  if (remove) {
    const { wordings, audience, people } = plan.messages[message] as Message
    const count = counted(audience.length + people.length, 'recipient')
    return [`${actor.name} removed the message "${wordings[0]?.headline}", which had ${count}.`]
  }
  const ids = new Set(without)
  const names = plan.recipients.filter(({ id }) => ids.has(id)).map(({ name }) => name)
  const rest = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : ''
  return names.length > 0 ? [`${actor.name} left out ${names.slice(0, MAX_NAMED).join(', ')}${rest}.`] : []
}

function edited(
  message: Message,
  { texts, without, stillRight }: z.infer<typeof change>,
  plan: Plan,
  languages: Language[],
): Message {
  const numbers = new Map(plan.recipients.map(({ id, number }) => [id, number]))
  const members = new Set(message.audience)
  for (const id of without) {
    if (!members.delete(numbers.get(id) ?? 0)) throw new Refusal(`changes: "${id}" does not get that message`)
  }
  const narrowed = { ...message, audience: [...members] }
  return texts ? reworded(narrowed, { texts, stillRight }, plan.event.status, languages) : narrowed
}
