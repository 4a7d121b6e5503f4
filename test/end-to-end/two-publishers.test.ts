import { randomInt } from 'node:crypto'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { loadExamples } from '../../cli/demo/examples.ts'
import { addToken } from '../../publisher/accounts/credentials.ts'
import { addChannel, removeChannel } from '../../publisher/delivery/channels/channels.ts'
import { savePeople } from '../../publisher/directory/people.ts'
import { listPublishers } from '../../publisher/overlay/publishers.ts'
import { verifyAudit } from '../../publisher/store/audit.ts'
import { openInstallation } from '../../publisher/store/installation.ts'
import { start, tocsinJson } from '../support/cli.ts'
import { scratch } from '../support/folders.ts'
import { freePort, kannelUrl, standIn } from '../support/gateways.ts'
import { needs } from '../support/needs.ts'
import { numbered } from '../support/outbox.ts'
import { hasPostgres, NO_POSTGRES, startCluster } from '../support/postgres.ts'
import { popupsAt } from '../support/stations.ts'

const [PHONES, WINDOW, CLIENTS] = [40, 4, 3]
/** The longest of these texts goes to the gateway in so many requests. */
const PIECES = 2
const seed = Number(process.env.TOCSIN_SEED ?? randomInt(2 ** 31))
const AREAS = [{ name: 'Vale', circle: '34.05,-117.6 40', facts: { intensity: 6 } }]
const QUAKE = {
  type: 'earthquake',
  latitude: 34.12,
  longitude: -117.6,
  magnitude: 6.4,
  facts: { stage: 'early' },
}

/** Half are released by an operator, and half by a fast policy. */
const eventOf = (round) => ({
  id: `round-${round}`,
  time: new Date().toISOString(),
  areas: AREAS,
  ...(round % 2 ? QUAKE : { type: 'flood' }),
})

let cluster = null
beforeAll(async () => {
  if (hasPostgres) cluster = await startCluster()
})
afterAll(() => cluster?.remove())

async function runPublisher(data) {
  const listen = ['--listen', `/ip4/127.0.0.1/tcp/${await freePort()}`]
  const http = `127.0.0.1:${await freePort()}`
  const publisher = {
    url: `http://${http}`,
    process: null,
    async start() {
      publisher.process = start(['publisher', '--data', data, '--http', http, ...listen])
      await publisher.process.event('ready')
      return publisher
    },
  }
  return publisher.start()
}

/** Set up by the verbs that the manual names. Every client logs in at the first publisher. */
async function foundPair() {
  const [data, second] = [join(scratch(), 'first'), join(scratch(), 'second')]
  await tocsinJson(['init', '--data', data, '--database', await cluster.newDatabase()])
  await tocsinJson(['key', 'add', second, '--data', data])
  const { database, location } = await openInstallation(data)
  onTestFinished(() => database.destroy())
  await loadExamples(database)
  const schools = await database
    .selectFrom('organizations')
    .select('id')
    .where('type', '=', 'school')
    .execute()
  const people = schools.slice(CLIENTS, CLIENTS + PHONES).map(({ id }, at) => ({
    id: `deputy-${at}`,
    contacts: [{ channel: 'sms', address: numbered(at) }],
    duties: [{ organization: id }],
  }))
  await database.transaction().execute(async (transaction) => {
    await transaction.deleteFrom('duties').execute()
    await savePeople(transaction, people)
  })
  const gateway = await standIn()
  await removeChannel(database, 'inbox-sms')
  await addChannel(database, 'texts', kannelUrl(gateway, `&rate=10000&window=${WINDOW}`))
  const publishers = [await runPublisher(second), await runPublisher(data)].reverse()
  const popups = await Promise.all(
    schools.slice(0, CLIENTS).map(({ id }) => popupsAt({ database, url: publishers[0].url }, id)),
  )
  const token = await addToken(database, 'desk', 'operator')
  const send = async ({ url }, event) => {
    const request = {
      method: 'POST',
      headers: { authorization: `Bearer ${token}` },
      body: JSON.stringify(event),
    }
    const response = await fetch(`${url}/api/v1/events${event.facts ? '' : '?confirm=true'}`, request)
    return { ...(await response.json()), code: response.status }
  }
  const dispatches = async () =>
    (await database.selectFrom('dispatches').select('id').orderBy('sequence').execute()).map(({ id }) => id)
  return {
    database,
    location,
    gateway,
    publishers,
    popups,
    send,
    dispatches,
    phones: people.map(({ contacts }) => contacts[0].address),
  }
}

/** Holds a release's commit back, so that its publisher can be killed while the database is committing it. */
async function stallNextCommit(url) {
  await cluster.query(
    `create function stall() returns trigger language plpgsql as
       'begin while not exists (select from settings where name = ''go on'') loop perform pg_sleep(0.01); end loop; return null; end';
     create constraint trigger stall after insert on dispatches initially deferred for each row execute function stall()`,
    url,
  )
  const stalled = `select from pg_stat_activity where wait_event = 'PgSleep'`
  return {
    reached: () => expect.poll(async () => (await cluster.query(stalled)).rowCount).toBe(1),
    release: () =>
      cluster
        .query(`insert into settings values ('go on', '')`, url)
        .then(() =>
          cluster.query(`drop function stall cascade; delete from settings where name = 'go on'`, url),
        ),
  }
}

test(`one of two publishers is killed in mid-dispatch, again and again, and everyone is warned once (seed ${seed})`, async (context) => {
  needs(context, hasPostgres, NO_POSTGRES)
  const pair = await foundPair()
  const { database, gateway, publishers, popups, send, dispatches, phones } = pair
  expect(new Set((await listPublishers(database)).map(({ key }) => key)).size).toBe(2)
  const killAfter = fc.sample(fc.noBias(fc.integer({ min: 1, max: phones.length / 2 })), { seed, numRuns: 4 })

  const reachedAll = async (round, killed = false) => {
    await expect.poll(async () => (await dispatches()).length).toBe(round + 1)
    const all = await dispatches()
    for (const each of popups) await expect.poll(() => each).toEqual(all)
    const open = database.selectFrom('deliveries').select('id').where('state', 'in', ['queued', 'sending'])
    const texted = () => new Set(gateway.taken.map(({ query }) => query.to))
    await expect.poll(() => phones.filter((phone) => !texted().has(phone))).toEqual([])
    await expect.poll(() => open.execute()).toEqual([])
    const receipts = database
      .selectFrom('receipts')
      .select('device')
      .distinct()
      .where('dispatch', '=', all.at(-1))
    await expect.poll(async () => (await receipts.execute()).length).toBe(CLIENTS)
    // A text that a gateway took from a publisher that then died cannot be known of, and goes again.
    const texts = gateway.taken.splice(0).map(({ query }) => `${query.to} ${query.text}`)
    expect(texts.length - new Set(texts).size).toBeLessThanOrEqual(killed ? PIECES * WINDOW : 0)
  }

  for (const [round, moment] of ['commit', 'commit', 'texts', 'texts'].entries()) {
    const [victim, survivor] = round % 2 ? publishers.toReversed() : publishers
    const event = eventOf(round)
    if (moment === 'commit') {
      const commit = await stallNextCommit(pair.location)
      const answer = send(victim, event).catch(() => 'none')
      await commit.reached()
      await victim.process.kill()
      await commit.release()
      expect(await answer).toBe('none')
    } else {
      const killed = Promise.withResolvers()
      gateway.answer = async () => {
        if (gateway.taken.length >= killAfter[round]) killed.resolve(await victim.process.kill())
        return [202, '0: Accepted for delivery']
      }
      await Promise.all([send(victim, event).catch(() => {}), killed.promise])
      gateway.answer = () => [202, '0: Accepted for delivery']
    }
    await reachedAll(round, moment === 'texts')
    expect(await send(survivor, event)).toMatchObject({
      dispatch: (await dispatches())[round],
      repeated: true,
    })
    await victim.start()
  }

  for (const round of [4, 5]) {
    const event = eventOf(round)
    const answers = await Promise.all(publishers.map((each) => send(each, event)))
    expect(answers.map(({ repeated }) => repeated).sort()).toEqual([false, true])
    expect(answers[0].dispatch).toBe(answers[1].dispatch)
    await reachedAll(round)
  }

  await cluster.stop()
  const ready = async ({ url }) => (await fetch(`${url}/api/v1/ready`)).status
  expect(await send(publishers[0], eventOf(6))).toEqual({
    code: 503,
    error: expect.stringMatching(/the database cannot be used/),
  })
  expect(await ready(publishers[1])).toBe(503)
  await cluster.start()
  for (const each of publishers) await expect.poll(() => ready(each)).toBe(200)
  expect(await send(publishers[0], eventOf(6))).toMatchObject({ code: 201, repeated: false })
  await reachedAll(6)

  expect((await verifyAudit(database)).entries).toBeGreaterThan(7)
})
