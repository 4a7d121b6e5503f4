import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import { MAX_TOPICS } from '../../core/wire/internal-message.ts'
import type { PassedOn, PassingOnRequest, PassingOnState } from '../../core/wire/passing-on.ts'
import { userOfDevice } from '../accounts/devices.ts'
import { tallyDeliveries } from '../delivery/tallies.ts'
import { subscriptionOf } from '../directory/membership.ts'
import { readOrganizationPlan } from '../directory/organization-plan.ts'
import { countLists } from '../directory/own-lists.ts'
import type { DeliveryState } from '../model/delivery.ts'
import type { Database } from '../store/index.ts'
import { outboxIdOf, passOn } from './pass-on.ts'
import type { Services } from './release.ts'

/** A request that someone has kept is worth nothing after this. */
const MAX_AGE_MS = 10 * 60_000
const SHOWN_MS = 7 * DAY_MS
const MAX_SHOWN = 20
const MAX_CAUSES = 3

const COUNTED_AS = {
  waiting: 'waiting',
  queued: 'waiting',
  sending: 'waiting',
  sent: 'sent',
  delivered: 'delivered',
  acknowledged: 'delivered',
  failed: 'failed',
  spared: 'dropped',
  withdrawn: 'dropped',
  expired: 'dropped',
} satisfies Record<DeliveryState, keyof PassedOn['counts']>

/** Sends what a device asks to, if anything, and tells it its organizations' lists and what they have been sent. */
export async function answerDevice(
  { installation, overlay }: Services,
  { device, at, send }: PassingOnRequest,
): Promise<PassingOnState> {
  const { database } = installation
  const user = await userOfDevice(database, toHex(device))
  if (!user) throw new Refusal('this device was revoked or is not known. Log in again.', 'unauthenticated')
  if (Math.abs(at - Date.now()) > MAX_AGE_MS)
    throw new Refusal("this device's clock is wrong. Check its date and time.")
  const subscription = await subscriptionOf(database, user)
  const places = subscription.slice(0, -1).slice(0, MAX_TOPICS)
  if (send) {
    const place = places.find(({ number }) => number === send.organization)
    if (!place) throw new Refusal('you may only pass on to the lists of your own organizations', 'forbidden')
    await passOn(installation, send, { user, name: subscription.at(-1)?.name ?? user, place })
    overlay.internalMessages.tell(place.number, { type: 'passed on', about: send.id })
  }
  const state: PassingOnState = { organizations: [], passed: [] }
  for (const { number, id } of places) {
    const dialler = (await readOrganizationPlan(database, id)).dialler !== undefined
    state.organizations.push({ number, dialler, lists: await countLists(database, number) })
    state.passed.push(...(await passedOnBy(database, number)))
  }
  return state
}

/** The newest first. */
export async function passedOnBy(database: Database, organization: number): Promise<PassedOn[]> {
  const rows = await database
    .selectFrom('passed_on')
    .selectAll()
    .where('organization', '=', organization)
    .where('sent', '>', Date.now() - SHOWN_MS)
    .orderBy('sent', 'desc')
    .limit(MAX_SHOWN)
    .execute()
  const tallies = await tallyDeliveries(
    database,
    rows.map(({ id }) => id),
  )
  return rows.map(({ id, about, name, sent, status, text, lists, dialler, opted_out }) => {
    const own = tallies.filter(({ dispatch }) => dispatch === id)
    const counts = { waiting: 0, sent: 0, delivered: 0, failed: 0, dropped: 0, optedOut: opted_out }
    for (const { state, count } of own) counts[COUNTED_AS[state]] += count
    const causes = own.flatMap(({ state, cause }) => (state === 'failed' && cause) || []).slice(0, MAX_CAUSES)
    const words = { status, text, lists: JSON.parse(lists), dialler: dialler === 1 }
    return {
      id: id.slice(outboxIdOf('').length),
      organization,
      about,
      by: name,
      sent,
      ...words,
      counts,
      causes,
    }
  })
}
