import { parse } from 'csv-parse/sync'
import { sql } from 'kysely'
import { expect, onTestFinished, test } from 'vitest'
import { addChannel } from '../../../publisher/delivery/channels/channels.ts'
import { Outbox } from '../../../publisher/delivery/outbox.ts'
import { Pace } from '../../../publisher/delivery/pace.ts'
import { enqueue } from '../../../publisher/delivery/queue.ts'
import { readAudit } from '../../../publisher/store/audit.ts'
import { isPostgres } from '../../../publisher/store/engine.ts'
import { tocsin } from '../../support/cli.ts'
import { kannelUrl, mailServer, standIn } from '../../support/gateways.ts'
import { AWKWARD, delivery, numbered, outboxStore, runOutbox } from '../../support/outbox.ts'

const ACCEPTED = [202, '0: Accepted for delivery']
const texts = (count) => Array.from({ length: count }, (_, at) => delivery('sms', numbered(at)))
const textsOf = ({ taken }) => taken.map(({ query }) => query.text)

test('deliveries share the fate of the transaction that stores their dispatch', async () => {
  const store = await outboxStore({ sms: 'inbox://' })
  const head = { id: 'lost', sent: 0, expires: 1, msgType: 'Alert', senderName: 'EOC' }
  const failing = store.database.transaction().execute(async (transaction) => {
    await enqueue(transaction, head, texts(2))
    throw new Error('signing failed')
  })
  await expect(failing).rejects.toThrow('signing failed')
  expect(await store.rows('lost')).toEqual([])
})

test('a dispatch still waits for the disk after the outbox has used the connection', async () => {
  const store = await runOutbox({ sms: 'inbox://' })
  await store.reach(await store.send(texts(1)), ['sent'])
  const [setting, waits] = isPostgres(store.database)
    ? [sql`show synchronous_commit`, { synchronous_commit: 'on' }]
    : [sql`pragma synchronous`, { synchronous: 2 }]
  expect((await setting.execute(store.database)).rows).toEqual([waits])
})

test('the gravest goes first, and a drill last and labelled', async () => {
  const gateway = await standIn()
  const store = await outboxStore({ sms: kannelUrl(gateway, '&window=1') })
  await store.send([delivery('sms', numbered(1), 'drill', { status: 'Exercise' })])
  await store.send([delivery('sms', numbered(2), 'minor', { severity: 'Minor' })])
  await store.send([
    delivery('sms', numbered(3), 'later', { urgency: 'Future' }),
    delivery('sms', numbered(4), 'now'),
  ])
  await store.start()
  await expect.poll(() => textsOf(gateway)).toEqual(['now', 'later', 'minor', 'EXERCISE: drill'])
})

test('a gateway that hangs holds up no other channel, and cancellation empties its queue', async () => {
  const held = Promise.withResolvers()
  const gateway = await standIn(() => held.promise)
  const { host } = await mailServer()
  const store = await runOutbox({
    sms: kannelUrl(gateway, '&window=2&timeout=600'),
    mail: `smtp://${host}?from=a@eoc.example`,
  })
  const id = await store.send([...texts(4), delivery('email', 'head@school.example')])
  await store.reach(id, ['sending', 'sending', 'queued', 'queued', 'sent'])

  await store.withdraw(id)
  held.resolve(ACCEPTED)
  await store.reach(await store.send([delivery('sms', numbered(0), 'Cancelled')]), ['sent'])
  await store.reach(id, ['sent', 'sent', 'withdrawn', 'withdrawn', 'sent'])
  expect(textsOf(gateway)).toEqual(['Flood warning', 'Flood warning', 'Cancelled'])
})

test('deliveries that are added after their dispatch was withdrawn do not go', async () => {
  const store = await outboxStore({ sms: 'inbox://' })
  const id = await store.send(texts(1))
  await store.withdraw(id)
  await store.reach(await store.send(texts(1), { id }), ['withdrawn', 'withdrawn'])
})

test('what has expired is not sent when the gateway comes back', async () => {
  const gateway = await standIn()
  const store = await outboxStore({ sms: kannelUrl(gateway) })
  const stale = await store.send(texts(1), { expires: Date.now() - 1 })
  await store.start()
  await store.reach(stale, ['expired'])
  expect(gateway.requests).toEqual([])
})

test('a second gateway takes over from one that fails, and hands back when it mends', async () => {
  const [first, second] = [await standIn(() => [500, 'bad password s3cret-word']), await standIn()]
  const store = await runOutbox({ first: kannelUrl(first), second: kannelUrl(second) })
  await store.reach(await store.send(texts(10)), Array(10).fill('sent'))
  expect([first.taken.length, second.taken.length]).toEqual([0, 10])
  const listed = async () => (await (await store.call('channels')).json()).channels
  await expect
    .poll(listed)
    .toMatchObject([{ name: 'first', fault: 'Kannel answered 500: bad password ***' }, { first: false }])
  expect(JSON.stringify([await listed(), store.warnings])).not.toContain('s3cret')

  first.answer = () => ACCEPTED
  await expect
    .poll(() => store.send(texts(1)).then(() => store.warnings.at(-1)))
    .toBe('Channel "first" is taking messages again.')
  const id = await store.send(texts(3))
  await store.reach(id, ['sent', 'sent', 'sent'])
  expect((await store.rows(id)).map(({ channel }) => channel)).toEqual(['first', 'first', 'first'])
})

test('a local inbox never stands in for a real gateway, nor before one', async () => {
  const real = kannelUrl(await standIn())
  for (const [first, second] of [
    [real, 'inbox://'],
    ['inbox://', real],
  ]) {
    const { database } = await outboxStore({ first })
    await expect(addChannel(database, 'second', second)).rejects.toThrow('Remove "first" first')
  }
})

test('a delivery that names its channel goes by no other', async () => {
  const [first, second] = [await standIn(), await standIn()]
  const store = await runOutbox({ first: kannelUrl(first) })
  await addChannel(store.database, 'second', kannelUrl(second))
  const id = await store.send(
    ['second', 'third'].map((channel) => delivery('sms', numbered(1), channel, { channel })),
  )
  await store.reach(id, ['sent', 'failed'])
  expect([textsOf(first), textsOf(second)]).toEqual([[], ['second']])
})

test('the rate limit counts segments, and a rest doubles until the gateway answers', () => {
  const pace = new Pace({ rate: 20, window: 10 }, 0)
  let segments = 0
  for (let nowMs = 0; nowMs < 10_000; nowMs += 10) {
    const starting = pace.room(0, nowMs) * 3
    pace.spend(starting)
    segments += starting
  }
  expect(segments).toBeGreaterThanOrEqual(197)
  expect(segments).toBeLessThanOrEqual(204)

  const failing = new Pace({ rate: 1000, window: 10 }, 0)
  const tries = []
  for (let nowMs = 0; nowMs < 4000; nowMs += 50) {
    if (failing.room(0, nowMs) === 0) continue
    tries.push(nowMs)
    failing.failed(nowMs)
  }
  expect(tries).toEqual([0, 50, 100, 350, 850, 1850, 3850])
})

test('two publishers on one store send each delivery once', async () => {
  const gateway = await standIn()
  const store = await runOutbox({ sms: kannelUrl(gateway, '&rate=2000&window=8') })
  const other = await Outbox.start(store.installation, () => {})
  onTestFinished(() => other.stop())
  await store.reach(await store.send(texts(300)), Array(300).fill('sent'))
  expect(gateway.taken).toHaveLength(300)
})

test('the report counts by organization and channel, and its export keeps text as text', async () => {
  const gateway = await standIn(({ query }) =>
    query.to === numbered(2) ? [400, 'Bad number, rejected'] : ACCEPTED,
  )
  const store = await runOutbox({
    sms: kannelUrl(gateway, '&callback=PUBLISHER'),
    mail: 'inbox://?kind=email',
  })
  const name = `=1+1 ${AWKWARD}`
  await store.addOrganization(1, name)
  const of = { organization: 1, person: 'head' }
  const id = await store.send([
    ...[1, 2].map((at) => delivery('sms', numbered(at), 'Flood', { ...of, person: `head-${at}` })),
    delivery('voice', numbered(1), 'Flood', of),
    delivery('email', 'head@school.example', 'Flood', of),
  ])
  await store.reach(id, ['sent', 'failed', 'failed', 'sent'])
  const reportUrl = gateway.taken[0].query['dlr-url'].replace('%d', '1').replace('%A', '')
  expect((await fetch(reportUrl.replace(`${id}.0`, `${id}.1`))).status).toBe(403)
  await fetch(reportUrl)

  const { organizations } = await (await store.call(`dispatches/${id}/deliveries`)).json()
  const counts = { sms: { delivered: 1, failed: 1 }, voice: { failed: 1 }, email: { sent: 1 } }
  expect(organizations).toEqual([{ id: 'school-1', name, acknowledged: false, counts }])
  const { stdout } = await tocsin(['deliveries', id, '--csv', '--to', store.url], {
    env: { TOCSIN_TOKEN: store.token },
  })
  expect(parse(stdout, { columns: true, bom: true })).toMatchObject([
    { name: `'${name}`, kind: 'email', state: 'sent', cause: 'local inbox: nothing leaves this machine' },
    { kind: 'voice', state: 'failed', cause: 'no voice channel is configured', sent: '' },
    { address: `'${numbered(1)}`, state: 'delivered' },
    { state: 'failed', cause: 'Kannel answered 400: Bad number, rejected' },
  ])
  expect((await (await store.call('inbox')).json()).messages).toMatchObject([
    { address: 'head@school.example', text: 'Flood' },
  ])
  expect((await store.call('dispatches/none/deliveries')).status).toBe(404)
})

test('only an administrator changes channels, and no answer shows a secret', async () => {
  const gateway = await standIn()
  const store = await runOutbox()
  const put = { method: 'PUT', body: { url: kannelUrl(gateway) } }
  expect((await store.call('channels/sms', put)).status).toBe(403)
  const as = await store.adminToken()
  expect((await (await store.call('channels/sms', { ...put, as })).json()).url).toBe(
    `kannel://eoc:***@${gateway.host}?from=EOC`,
  )
  expect((await store.call('channels/sms', { ...put, as })).status).toBe(409)
  await store.call('channels/sms/test', { method: 'POST', as, body: { to: numbered(1), text: 'Hello' } })
  expect(textsOf(gateway)).toEqual(['Hello'])
  expect((await store.call('channels/sms', { method: 'DELETE', as })).status).toBe(204)
  expect(await (await store.call('channels')).json()).toEqual({ channels: [] })
  const log = await readAudit(store.database, { subject: 'sms', limit: 10 })
  expect(log.map(({ actor, action }) => `${actor}: ${action}`)).toEqual([
    'admin: remove channel',
    'admin: test channel',
    'admin: add channel',
  ])
  expect(JSON.stringify(log)).not.toContain('s3cret')
})
