import { sql } from 'kysely'
import { expect, test } from 'vitest'
import { readInbox } from '../../../publisher/delivery/channels/inbox.ts'
import { sweep } from '../../../publisher/delivery/sweep.ts'
import { isPostgres } from '../../../publisher/store/engine.ts'
import { delivery, numbered, outboxStore } from '../../support/outbox.ts'

const MINUTE_MS = 60_000
const CHANNELS = { sms: 'inbox://?kind=sms', voice: 'inbox://?kind=voice' }

/** The head by text, then by a call, then the deputy by text. */
function ladder(organization) {
  return [
    ['sms', 'head'],
    ['voice', 'head'],
    ['sms', 'deputy'],
  ].map(([kind, person], step) =>
    delivery(kind, numbered(organization * 10 + step), 'Flood', {
      organization,
      person,
      step,
      delayMs: step * 10 * MINUTE_MS,
    }),
  )
}

test('it climbs to the next channel and the deputy across a restart, until the organization answers', async () => {
  const store = await outboxStore(CHANNELS)
  const sent = Date.now()
  const id = await store.send([1, 2, 3].flatMap(ladder), { sent })
  /** Moves every time in the store back, which is the same as waiting. */
  const pass = (minutes) =>
    sql`update deliveries set due = due - ${minutes * MINUTE_MS} where state = 'waiting'`.execute(
      store.database,
    )
  const answer = async (number) => {
    const message = (await readInbox(store.database)).find(({ address }) => address === number)
    await fetch(store.url + message.answer, { method: 'POST', headers: { connection: 'close' } })
  }
  await store.start()
  await store.reach(id, Array(3).fill(['sent', 'waiting', 'waiting']).flat())
  await answer(numbered(10))

  await store.stop()
  await pass(10)
  await store.start()
  await store.reach(id, [
    'acknowledged',
    'spared',
    'waiting',
    'sent',
    'sent',
    'waiting',
    'sent',
    'sent',
    'waiting',
  ])
  await answer(numbered(21))
  await pass(10)
  await store.reach(id, [
    'acknowledged',
    'spared',
    'spared',
    'sent',
    'acknowledged',
    'spared',
    'sent',
    'sent',
    'sent',
  ])
})

test("a client's acknowledgement stops it too, even once a step is queued, and a mere sighting does not", async () => {
  const store = await outboxStore(CHANNELS)
  const { database } = store
  const id = await store.send([1, 2].flatMap(ladder), { sent: Date.now() - 15 * MINUTE_MS })
  await sweep(database, Date.now())
  await store.reach(id, ['queued', 'queued', 'waiting', 'queued', 'queued', 'waiting'])
  const unchecked = isPostgres(database)
    ? sql`alter table receipts disable trigger all`
    : sql`pragma foreign_keys = off`
  await unchecked.execute(database)
  const receipt = { dispatch: id, device: 'aa', received: Date.now(), data: new Uint8Array(1) }
  await database
    .insertInto('receipts')
    .values([
      { ...receipt, organization: 1, kind: 'acknowledged' },
      { ...receipt, organization: 2, kind: 'seen' },
    ])
    .execute()
  await store.start()
  await store.reach(id, ['sent', 'spared', 'waiting', 'sent', 'sent', 'waiting'])
  const { deliveries } = await (await store.call(`dispatches/${id}/deliveries`)).json()
  expect(deliveries.map(({ state }) => state)).toEqual([
    'sent',
    'spared',
    'spared',
    'sent',
    'sent',
    'waiting',
  ])
})

test('a step that cannot go out is not waited for, and cancellation ends the ladder', async () => {
  const store = await outboxStore(CHANNELS)
  const [first, ...later] = ladder(1)
  const id = await store.send([
    { ...first, address: 'ask at the desk' },
    ...later,
    ...ladder(2),
    { ...first, kind: 'fax', organization: 2 },
  ])
  await store.start()
  await store.reach(id, ['failed', 'sent', 'waiting', 'sent', 'waiting', 'waiting', 'failed'])
  await store.withdraw(id)
  await store.reach(id, ['failed', 'sent', 'withdrawn', 'sent', 'withdrawn', 'withdrawn', 'failed'])
})

test('someone who decides for two organizations gets the same words once, and answers or fails for both', async () => {
  const store = await outboxStore(CHANNELS)
  const ladderOf = (organization, address) =>
    ladder(organization)
      .slice(0, 2)
      .map((each) => (each.step ? each : { ...each, address }))
  const id = await store.send(
    [1, 2, 3, 4].flatMap((number) => ladderOf(number, number < 3 ? numbered(1) : 'unknown')),
  )
  await store.start()
  const states = async () =>
    (await (await store.call(`dispatches/${id}/deliveries`)).json()).deliveries.map(({ state }) => state)
  await expect
    .poll(states)
    .toEqual(['sent', 'waiting', 'sent', 'waiting', 'failed', 'sent', 'failed', 'sent'])
  const texts = (await readInbox(store.database)).filter(({ kind }) => kind === 'sms')
  expect(texts).toHaveLength(1)
  await fetch(store.url + texts[0].answer, { method: 'POST' })
  expect((await states()).slice(0, 4)).toEqual(['acknowledged', 'spared', 'acknowledged', 'spared'])
})
