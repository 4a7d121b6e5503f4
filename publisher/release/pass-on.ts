// A decision maker passes a warning on to the organization's own lists, through the outbox.

import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Status } from '../../core/wire/notice.ts'
import type { PassingOn } from '../../core/wire/passing-on.ts'
import { KeyedQueue } from '../background/keyed-queue.ts'
import { withOptOuts } from '../delivery/list-opt-outs.ts'
import { enqueue, withdraw } from '../delivery/queue.ts'
import { pruneDeliveries } from '../delivery/sweep.ts'
import { addressesQueued, openAmong } from '../delivery/tallies.ts'
import { readOrganizationPlan } from '../directory/organization-plan.ts'
import { entriesOf, keyOfEntry } from '../directory/own-lists.ts'
import type { Delivery } from '../model/delivery.ts'
import type { DispatchState } from '../model/dispatch.ts'
import {
  batches,
  type Database,
  deleteRows,
  findRow,
  giveWay,
  type Installation,
  insertRows,
  record,
} from '../store/index.ts'
import { PassedWords } from './passed-words.ts'
import { findDispatch } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'

/** What has not left by then is stale. */
const LIFETIME_MS = 2 * 3_600_000
const MAX_A_DAY = 20
const MAX_REVISIONS = 200
const ENDED: DispatchState[] = ['cancelled', 'corrected', 'cleared']

declare module '../store/tables.ts' {
  interface Tables {
    /** Its id is that of its deliveries' dispatch in the outbox. */
    passed_on: {
      id: string
      organization: number
      about: string
      /** The dispatch whose end makes it stale, unless it tells of an end itself. */
      follows: string | null
      name: string
      status: Status
      text: string
      /** A JSON array. */
      lists: string
      dialler: 0 | 1
      sent: number
      opted_out: number
    }
  }
}

export interface Sender {
  user: string
  name: string
  place: { id: string; name: string }
}

const sending = new KeyedQueue()

export function outboxIdOf(request: string): string {
  return `passed-${request}`
}

/** Asking again with the same id queues only whoever a crash left out. */
export function passOn(installation: Installation, request: PassingOn, sender: Sender): Promise<void> {
  const { database, authority } = installation
  const { organization, about, lists } = request
  const id = outboxIdOf(request.id)
  return sending.run([String(organization)], async () => {
    const known = await findRow(database, 'passed_on', { id })
    if (known && known.organization !== organization) throw new Refusal('that id is taken', 'conflict')
    const { status, follows } = known ?? (await subjectOf(database, request))
    const sent = known?.sent ?? Date.now()
    const head = {
      id,
      sent,
      expires: sent + LIFETIME_MS,
      msgType: 'Alert' as const,
      senderName: sender.place.name,
    }
    const words = new PassedWords(request, head, status)
    const { deliveries, optedOut } = await addressed(
      database,
      request,
      sender,
      words,
      `tocsin.${toHex(authority.root)}`,
    )
    const queued = await addressesQueued(database, id)
    const [first = [], ...rest] = batches(
      deliveries.filter(({ kind, address }) => !queued.has(keyOfEntry({ channel: kind, address }))),
    )
    await database.transaction().execute(async (transaction) => {
      if (!known) {
        await makeWay(transaction, request)
        const text = words.in(null).instruction
        const row = {
          id,
          organization,
          about,
          follows,
          name: sender.name,
          status,
          text,
          sent,
          opted_out: optedOut,
        }
        await insertRows(transaction, 'passed_on', [
          { ...row, lists: JSON.stringify(lists), dialler: request.dialler ? 1 : 0 },
        ])
        await record(transaction, sender.user, 'pass on', id, {
          organization: sender.place.id,
          about,
          lists,
          text,
          addresses: deliveries.length,
        })
      }
      await enqueue(transaction, head, first)
    })
    for (const some of rest) {
      // A warning gets the store between two instalments.
      await giveWay(database)
      await database.transaction().execute((transaction) => enqueue(transaction, head, some))
    }
  })
}

async function addressed(
  database: Database,
  { organization, lists, dialler: byDialler }: PassingOn,
  { place }: Sender,
  words: PassedWords,
  network: string,
): Promise<{ deliveries: Delivery[]; optedOut: number }> {
  const all = await entriesOf(database, organization)
  const unknown = lists.find((name) => !all.some(({ list }) => list === name))
  if (unknown !== undefined) throw new Refusal(`${place.name} has no list "${unknown}"`, 'missing')
  const picked = new Map(
    all.filter(({ list }) => lists.includes(list)).map((entry) => [keyOfEntry(entry), entry]),
  )
  const willing = (await withOptOuts(database, organization, [...picked.values()])).filter(
    ({ optedOut }) => !optedOut,
  )
  const { dialler } = await readOrganizationPlan(database, place.id)
  if (byDialler && !dialler) throw new Refusal(`${place.name} has no dialler`, 'missing')
  const deliveries = [
    ...(byDialler && dialler ? [words.toDialler(dialler, network)] : []),
    ...willing.map((entry) => words.toEntry(entry)),
  ]
  if (deliveries.length === 0)
    throw new Refusal(
      picked.size > 0 ? 'everyone on those lists has opted out' : 'choose a list or the dialler',
      'conflict',
    )
  return { deliveries, optedOut: picked.size - willing.length }
}

/** Whether it is an exercise comes from the store, so that no device can leave the mark off. */
async function subjectOf(
  database: Database,
  { about, organization, words }: PassingOn,
): Promise<{ status: Status; follows: string | null }> {
  const saysSafe = 'prepared' in words && words.prepared === 'over'
  const notSafe = new Refusal('only an all-clear can be passed on as "the danger has passed"', 'conflict')
  const [id = ''] = about.split('.')
  const alarm = await findRow(database, 'alarms', { id, organization })
  if (alarm && saysSafe) throw notSafe
  if (alarm) return { status: alarm.status, follows: null }
  const dispatch =
    (await findRow(database, 'recipients', { dispatch: id, organization })) &&
    (await findDispatch(database, id))
  if (!dispatch)
    throw new Refusal(
      'the operations centre knows of no such warning or alarm at this organization yet',
      'missing',
    )
  const own = (await loadOutline(database, dispatch.plan)).messages.filter(({ audience }) =>
    audience.includes(organization),
  )
  if (saysSafe && (own.length === 0 || own.some(({ withdraws }) => withdraws !== 'all-clear'))) throw notSafe
  const isEnding = own.every(({ withdraws }) => withdraws)
  if ((!isEnding || saysSafe) && (await hasEnded(database, id)))
    throw new Refusal('this warning has ended since. Pass on its ending.', 'conflict')
  return { status: dispatch.status, follows: isEnding ? null : id }
}

async function hasEnded(database: Database, dispatch: string): Promise<boolean> {
  let next: string | null = dispatch
  for (let left = MAX_REVISIONS; next !== null && left > 0; left--) {
    const { state, replacedBy } = await findDispatch(database, next)
    if (ENDED.includes(state)) return true
    next = replacedBy as string | null
  }
  return false
}

/** Keeps to the limit, and drops what is still queued of the earlier words to the same readers. */
async function makeWay(
  transaction: Database,
  { organization, replaces, lists, dialler }: PassingOn,
): Promise<void> {
  const own = transaction
    .selectFrom('passed_on')
    .select(['id', 'lists', 'dialler'])
    .where('organization', '=', organization)
  const recent = await own.where('sent', '>', Date.now() - DAY_MS).execute()
  if (recent.length >= MAX_A_DAY)
    throw new Refusal(
      `an organization may pass on ${MAX_A_DAY} messages in 24 hours. Ask the operations centre to send it.`,
      'throttled',
    )
  const ids = replaces.map(outboxIdOf)
  const overtaken = recent.filter(
    (row) =>
      ids.includes(row.id) &&
      (dialler || !row.dialler) &&
      JSON.parse(row.lists).every((list: string) => lists.includes(list)),
  )
  await withdraw(
    transaction,
    overtaken.map(({ id }) => id),
  )
}

/** What is passed on waits behind the network's own messages, and so could leave after its warning's all-clear. */
export async function dropStalePassedOn(database: Database): Promise<void> {
  const recent = database
    .selectFrom('passed_on')
    .select(['id', 'follows'])
    .where('sent', '>', Date.now() - LIFETIME_MS)
  for (const [follows, rows] of Map.groupBy(await recent.execute(), (row) => row.follows)) {
    if (follows === null || !(await hasEnded(database, follows))) continue
    for (const some of batches(rows.map(({ id }) => id))) {
      const open = await openAmong(database, some)
      if (open.length > 0) await database.transaction().execute((transaction) => withdraw(transaction, open))
    }
  }
}

export async function forgetOldPassedOn(
  database: Database,
  beforeMs: number,
  signal?: AbortSignal,
): Promise<void> {
  const old = database
    .selectFrom('passed_on')
    .select('id')
    .where('sent', '<', Math.min(beforeMs, Date.now() - DAY_MS))
  for (const { id } of await old.execute()) {
    await pruneDeliveries(database, id, signal)
    await deleteRows(database, 'passed_on', { id })
  }
}
