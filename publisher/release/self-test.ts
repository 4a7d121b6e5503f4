import { randomUUID } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import type { PlanReport } from '../api/index.ts'
import { PUBLIC } from '../catalog/catalog.ts'
import { readLanguages } from '../catalog/language.ts'
import { findPerson } from '../directory/people.ts'
import type { DispatchSummary } from '../model/dispatch.ts'
import { BLANK, type Message, type Outline } from '../model/plan.ts'
import { stamp, timesIn } from '../planning/compose/words.ts'
import { type Database, readSettings } from '../store/index.ts'
import { previewPlan } from './preview.ts'
import { confirmPlan, type Services } from './release.ts'
import { addPlan, draftPlan, packPlan, type StoredPlan } from './stored/plans.ts'

const PREFIX = 'self-test/'
const LIFETIME_MS = 5 * 60_000
const AGAIN_AFTER_MS = 60_000
/** Every peer carries a test, so they must stay far below the number of notices that a peer holds. */
const MAX_IN_FORCE = 50

const WORDING = {
  language: 'en',
  headline: 'This is the test that you asked for',
  instruction: 'There is no danger. A real warning would reach you in the same way.',
  description: '',
}

export function isSelfTest({ event, status }: Pick<DispatchSummary, 'event' | 'status'>): boolean {
  return status === 'Test' && event.startsWith(PREFIX)
}

/** Sends one person a signed Test the way a warning goes: to their clients, and to every contact at once. */
export async function sendSelfTest(
  services: Services,
  id: string,
  by: string,
): Promise<{ dispatch?: string; channels: PlanReport['channels'] }> {
  const { database } = services.installation
  const { number, contacts, timeZone } = await findPerson(database, id)
  const wording = stamp(WORDING, 'Test', await readLanguages(database))
  const message: Message = {
    template: 'test',
    edited: true,
    category: ['Other'],
    responseType: ['None'],
    urgency: 'Unknown',
    severity: 'Minor',
    certainty: 'Unknown',
    wordings: [wording],
    audience: [],
    people: [number],
    vocabulary: PUBLIC,
    timeZone: timeZone ?? (await readSettings(database)).timeZone,
    scene: { facts: {}, areas: [] },
  }
  const outline: Outline = {
    ...BLANK,
    event: { id: `${PREFIX}${number}/${randomUUID()}`, hazard: 'test', status: 'Test', scope: 'Private' },
    messages: [message],
    lifetimeMs: LIFETIME_MS,
  }
  const addressing = await services.planner.address(outline)
  if (contacts.length === 0 && !addressing.people.some(({ hasClient }) => hasClient))
    throw new Refusal('there is nowhere to send it yet. Add a contact or a device first.', 'conflict')
  const whereAndWhen = { place: '', ...timesIn(Date.now(), wording.language, message.timeZone) }
  const texts = [{ ...wording, message: 0, whereAndWhen }]
  const routes = contacts.map(({ channel, address }) => ({
    kind: channel,
    address,
    person: id,
    text: 0,
    step: 0,
    delayMs: 0,
  }))
  const draft = await draftPlan({ ...outline, ...addressing, texts, routes }, [], by)
  await saveWithinLimits(database, draft, number)
  const { dispatch } = await confirmPlan(services, draft, { kind: 'user', name: by, role: 'policy' })
  return { dispatch, channels: (await previewPlan(services.installation, draft, false)).channels }
}

function saveWithinLimits(database: Database, draft: StoredPlan, person: number): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const recent = await transaction
      .selectFrom('plans')
      .select(['event', 'created'])
      .where('event', 'like', `${PREFIX}%`)
      .where('created', '>', Date.now() - LIFETIME_MS)
      .execute()
    const own = recent.filter(({ event }) => event.startsWith(`${PREFIX}${person}/`))
    if (own.some(({ created }) => created > Date.now() - AGAIN_AFTER_MS))
      throw new Refusal('a test was just sent. Wait a minute.', 'throttled')
    if (recent.length >= MAX_IN_FORCE)
      throw new Refusal('many people are testing just now. Try again in five minutes.', 'throttled')
    await addPlan(transaction, draft, await packPlan(draft.plan))
  })
}
