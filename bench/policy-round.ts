// One measurement for policy.ts, on a fictional county where every organization has a decision maker with a phone.

import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Client } from '../client/client.ts'
import { logIn } from '../client/login.ts'
import { seededRandom } from '../core/random.ts'
import { listenAddresses } from '../node/addresses.ts'
import { addToken } from '../publisher/accounts/credentials.ts'
import { addUser } from '../publisher/accounts/users.ts'
import { createInstallation } from '../publisher/admin/init.ts'
import { savePeople } from '../publisher/directory/people.ts'
import { listFeeds, removeFeed, saveFeed, showFeed } from '../publisher/feeds/sources.ts'
import { Planner } from '../publisher/planning/planner.ts'
import { startPublisher } from '../publisher/start.ts'
import { advance, type Database } from '../publisher/store/database.ts'
import { type Installation, openInstallation } from '../publisher/store/installation.ts'
import { batches } from '../publisher/store/rows.ts'
import { shakeAlertText, startActiveMq, stompSender, unusedPort } from './brokers.ts'

const PASSWORD = 'only for a benchmark'
const PLAN_ROUNDS = 3
const WATCHED = 'site-50'
const PAUSE_MS = 500
const [mode, size, requests] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4])]

const example = (name: string): Buffer => readFileSync(new URL(`../examples/${name}`, import.meta.url))
const percentile = (values: number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? Number.NaN

/** Of all threads. On a busy machine it tells the work from the waiting. */
function cpuMsSince(before: NodeJS.CpuUsage): number {
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1000
}

/** In each hundred: a district, a hospital, a shelter, a plant and 96 schools, all within 35 km of the epicentre. */
function populate(database: Database): Promise<void> {
  const random = seededRandom(6)
  const rows = Array.from({ length: size }, (_, at) => {
    const type = ['schooldistrict', 'hospital', 'shelter', 'chemicalplant'][at % 100] ?? 'school'
    const place = { longitude: -117.85 + random() * 0.5, latitude: 33.92 + random() * 0.37 }
    const parent = type === 'school' ? at - (at % 100) + 1 : null
    return {
      number: at + 1,
      id: `site-${at}`,
      type,
      name: `Fictional ${type} ${at}`,
      ...place,
      parent,
      chemicals: '[]',
    }
  })
  const people = rows.map(({ id, number }) => ({
    id: `head-of-${id}`,
    contacts: [{ channel: 'sms' as const, address: `+1909${String(number).padStart(7, '0')}` }],
    duties: [{ organization: id }],
  }))
  return database.transaction().execute(async (transaction) => {
    for (const some of batches(rows)) await transaction.insertInto('organizations').values(some).execute()
    await advance(transaction, 'organization', size)
    await savePeople(transaction, people)
  })
}

async function timePlans({ database }: Installation): Promise<object> {
  const planner = new Planner(database)
  const submission = { event: { name: 'grid.xml', data: example('earthquake-grid.xml') } }
  await planner.check()
  const timesMs: number[] = []
  let recipients = 0
  const before = process.cpuUsage()
  for (let round = 0; round < PLAN_ROUNDS; round++) {
    const startMs = performance.now()
    recipients = (await planner.plan(submission)).recipients.length
    timesMs.push(performance.now() - startMs)
  }
  const cpuMs = cpuMsSince(before) / PLAN_ROUNDS
  await planner.stop()
  const peakMiB = process.resourceUsage().maxRSS / 1024
  return {
    organizations: size,
    recipients,
    firstMs: timesMs[0],
    planMs: percentile(timesMs, 0.5),
    cpuMs,
    peakMiB,
  }
}

interface Stage extends AsyncDisposable {
  client: Client
  post(route: string, body?: string): Promise<Record<string, unknown>>
}

/** A publisher, and a real client for one school. */
async function setStage(installation: Installation, folder: string): Promise<Stage> {
  const { database } = installation
  const http = { host: '127.0.0.1', port: 0 }
  const { url, stop } = await startPublisher(installation, {
    http,
    listen: listenAddresses(http.host, 0),
    warn: console.error,
  })
  const user = { name: 'principal', password: PASSWORD }
  await addUser(database, { ...user, role: 'decision-maker', organizations: [WATCHED] })
  await logIn({
    folder,
    address: url,
    allowHttp: false,
    credentials: async () => ({ user: user.name, password: PASSWORD }),
  })
  const client = new Client({ folder, warn: console.error })
  await Promise.all([once(client, 'ready'), client.start()])
  const headers = { authorization: `Bearer ${await addToken(database, 'desk', 'operator')}` }
  return {
    client,
    async post(route, body) {
      const response = await fetch(`${url}/api/v1/${route}`, { method: 'POST', headers, body })
      return response.json() as Promise<Record<string, unknown>>
    },
    [Symbol.asyncDispose]: () => client.stop().then(stop),
  }
}

async function timeFastPolicy({ client, post }: Stage): Promise<object> {
  const timesMs: number[] = []
  const answersMs: number[] = []
  const cpusMs: number[] = []
  let recipients = 0
  // The first request is reported apart: it finds the process cold, and the people just changed.
  for (let request = 0; request <= requests; request++) {
    const body = JSON.stringify({
      ...JSON.parse(String(example('early-warning.json'))),
      id: `quake-${request}`,
    })
    const startMs = performance.now()
    const before = process.cpuUsage()
    const arrived = once(client, 'alert').then(() => {
      timesMs.push(performance.now() - startMs)
      cpusMs.push(cpuMsSince(before))
    })
    const answer = await post('events', body)
    answersMs.push(performance.now() - startMs)
    recipients = (answer as { messages: [{ organizations: string[] }] }).messages[0].organizations.length
    await arrived
    // Earthquakes do not come back to back: this waits for the full plan that follows each.
    await post('previews', '{"id":"a","type":"a"}')
  }
  const [p50Ms, p90Ms, p99Ms] = [0.5, 0.9, 0.99].map((share) => percentile(timesMs.slice(1), share))
  const [cpuP50Ms, cpuP99Ms] = [0.5, 0.99].map((share) => percentile(cpusMs.slice(1), share))
  return {
    organizations: size,
    recipients,
    requests,
    firstMs: timesMs[0],
    cpuP50Ms,
    cpuP99Ms,
    p50Ms,
    p90Ms,
    p99Ms,
    allQueuedMs: percentile(answersMs, 0.5),
  }
}

/** Early warnings to one school's surroundings, while everyone's plan is made and then released. */
async function timeBesideSlowWork({ database }: Installation, { client, post }: Stage): Promise<object> {
  const sites = database.selectFrom('organizations').select(['latitude', 'longitude'])
  const { latitude, longitude } = await sites.where('id', '=', WATCHED).executeTakeFirstOrThrow()
  const areas = [{ circle: `${latitude},${longitude} 1`, facts: { intensity: 6 } }]
  const early = { ...JSON.parse(String(example('early-warning.json'))), areas }
  const shownMs = new Map<unknown, number>()
  client.on('alert', ({ dispatch }) => shownMs.set(dispatch, performance.now()))
  const result: Record<string, number> = { organizations: size }
  const timeOne = async (dueMs: number): Promise<number> => {
    const { dispatch } = await post('events', JSON.stringify({ ...early, id: randomUUID() }))
    while (!shownMs.has(dispatch)) await once(client, 'alert')
    return (shownMs.get(dispatch) ?? Number.NaN) - dueMs
  }
  const beside = async <Result>(name: string, work: Promise<Result>): Promise<Result> => {
    const [startMs, timings] = [performance.now(), [] as Promise<number>[]]
    const timed = work.finally(() => {
      result[`${name}Ms`] = performance.now() - startMs
    })
    // One is always on its way or about to be, and counts from when it was due, so that no stall goes unseen.
    while (!(`${name}Ms` in result)) {
      const dueMs = performance.now() + PAUSE_MS
      await sleep(PAUSE_MS)
      timings.push(timeOne(dueMs))
    }
    const timesMs = await Promise.all(timings)
    result[`${name}Warnings`] = timesMs.length
    result[`${name}P50Ms`] = percentile(timesMs, 0.5)
    result[`${name}SlowestMs`] = percentile(timesMs, 1)
    return timed
  }
  await post('events', JSON.stringify({ ...early, id: 'warm-up' }))
  await post('previews', '{"id":"a","type":"a"}')
  await beside('rest', sleep(10 * PAUSE_MS))
  const { plan } = await beside('plan', post('events?hold=true', String(example('earthquake-grid.xml'))))
  const { dispatch, error } = await beside('release', post(`plans/${plan}/release`))
  if (!dispatch) throw new Error(String(error))
  return result
}

/** The same ShakeAlert message by HTTP and through ActiveMQ, in turns, from its sending to the client's pop-up. */
async function timeStream({ database }: Installation, { client, post }: Stage): Promise<object> {
  const topic = '/topic/eew.sys.gm-contour.data'
  await using broker = await startActiveMq(root, await unusedPort())
  const settings = { url: `stomp://127.0.0.1:${broker.port}`, topics: [topic], release: 'policy' }
  await saveFeed(database, 'shakealert', settings, 'benchmark')
  while ((await listFeeds(database))[0]?.state !== 'ok') await sleep(50)
  const { socket, send } = await stompSender(broker.port)
  const timesMs = { http: [] as number[], stomp: [] as number[] }
  for (let request = 0; request <= requests; request++) {
    for (const way of ['http', 'stomp'] as const) {
      const id = `${way}-${request}`
      const body = shakeAlertText(id)
      const shown = once(client, 'alert', { signal: AbortSignal.timeout(60_000) })
      const startMs = performance.now()
      const answered = way === 'http' ? post('events', body) : send(topic, body)
      await shown
      if (request > 0) timesMs[way].push(performance.now() - startMs)
      await answered
      if (way === 'stomp')
        while (!(await showFeed(database, 'shakealert', 1)).entries[0]?.title.includes(`${id},`))
          await sleep(10)
      await post('previews', '{"id":"a","type":"a"}')
    }
  }
  socket.destroy()
  await removeFeed(database, 'shakealert', 'benchmark')
  const [httpP50Ms, stompP50Ms] = [percentile(timesMs.http, 0.5), percentile(timesMs.stomp, 0.5)]
  const tails = { httpP90Ms: percentile(timesMs.http, 0.9), stompP90Ms: percentile(timesMs.stomp, 0.9) }
  return { organizations: size, requests, httpP50Ms, stompP50Ms, ...tails, ratio: stompP50Ms / httpP50Ms }
}

async function measure(installation: Installation, folder: string): Promise<object> {
  if (mode === 'plan') return timePlans(installation)
  await using stage = await setStage(installation, folder)
  if (mode === 'stream') return await timeStream(installation, stage)
  return await (mode === 'fast' ? timeFastPolicy(stage) : timeBesideSlowWork(installation, stage))
}

const root = mkdtempSync(join(tmpdir(), 'tocsin-bench-'))
try {
  await createInstallation(join(root, 'publisher'), 'Fictional County EOC', PASSWORD)
  const installation = await openInstallation(join(root, 'publisher'))
  await populate(installation.database)
  process.send?.(await measure(installation, join(root, 'client')))
  await installation.database.destroy()
} finally {
  rmSync(root, { recursive: true, force: true })
  process.disconnect?.()
}
