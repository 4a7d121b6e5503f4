import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import { toHex } from '../../core/bytes.ts'
import { callPublisher } from '../../node/publisher-api.ts'
import { createInstallation } from '../../publisher/admin/init.ts'
import type { CrowdCalls } from './crowd.ts'
import { startHelper } from './helper.ts'
import type { PublisherCalls } from './publisher.ts'

const PASSWORD = 'only for a benchmark'
const WARNINGS = 11
const WARM_UPS = 5
/** Schools stand on a grid, 250 to a row and about 500 m apart, so a larger state has the same density. */
const [COLUMNS, SPACING, WEST, SOUTH] = [250, 0.005, -118, 34]
const WATCHED = 20 * COLUMNS + 20

export interface Round {
  steps: Record<string, { ms: number; cpuMs: number }>
  warnings: Record<string, { count: number; p50Ms: number; maxMs: number; timesRest: number }>
  peakMiB: number
}

type Post = (route: string, body: unknown) => Promise<{ plan: string; dispatch: string }>

const positionOf = (at: number): string =>
  `${(SOUTH + Math.floor(at / COLUMNS) * SPACING).toFixed(3)},${(WEST + (at % COLUMNS) * SPACING).toFixed(3)}`

function schools(size: number): FormData {
  const rows = Array.from({ length: size }, (_, at) => `site-${at},Fictional School ${at},${positionOf(at)}`)
  const form = new FormData()
  form.set('file', new Blob([['id,name,latitude,longitude', ...rows].join('\n')]), 'schools.csv')
  return form
}

/** From the request until a real client shows it. Each goes to the same 300 or so schools. */
async function timeWarnings(
  post: Post,
  client: Client,
  count: number,
  pauseMs: number,
  goOn = () => true,
): Promise<number[]> {
  const timesMs: number[] = []
  while (timesMs.length < count) {
    await sleep(pauseMs)
    if (!goOn()) break
    const [latitude, longitude] = positionOf(WATCHED).split(',').map(Number)
    const event = { id: crypto.randomUUID(), type: 'earthquake', latitude, longitude, magnitude: 6.4 }
    const areas = [{ circle: `${positionOf(WATCHED)} 5`, facts: { intensity: 6 } }]
    const startMs = performance.now()
    const shown = once(client, 'alert').then(() => timesMs.push(performance.now() - startMs))
    await Promise.all([shown, post('events', { ...event, facts: { stage: 'early' }, areas })])
  }
  return timesMs.sort((a, b) => a - b)
}

async function startWatcher(folder: string, url: string, post: Post): Promise<Client> {
  const credentials = { user: 'watcher', password: PASSWORD }
  await post('users', {
    name: 'watcher',
    password: PASSWORD,
    role: 'decision-maker',
    organizations: [`site-${WATCHED}`],
  })
  await logIn({ folder, address: url, allowHttp: false, credentials: async () => credentials })
  const client = new Client({ folder, warn: console.error })
  await Promise.all([once(client, 'ready'), client.start()])
  return client
}

export async function measureRound(size: number, database?: string): Promise<Round> {
  if (!(size > WATCHED)) throw new Error(`it takes more than ${WATCHED} organizations`)
  await using held = new AsyncDisposableStack()
  const scratch = held.adopt(mkdtempSync(join(tmpdir(), 'tocsin-bench-')), (path) =>
    rmSync(path, { recursive: true }),
  )
  const folder = join(scratch, 'publisher')
  const root = toHex(await createInstallation(folder, 'Fictional State EOC', PASSWORD, database))
  const publisher = held.use(startHelper<PublisherCalls>('publisher.ts'))
  const crowd = held.use(startHelper<CrowdCalls>('crowd.ts'))
  const url = await publisher.call('start', folder)
  const { token } = await callPublisher<{ token: string }>(url, 'sessions', {
    body: { user: 'admin', password: PASSWORD },
  })
  const post: Post = (route, body) => callPublisher(url, route, { body, token, timeoutMs: 600_000 })

  const all = { ms: 0, cpuMs: 0 }
  const steps: Round['steps'] = {}
  const step = async <Result>(name: string, work: () => Promise<Result>): Promise<Result> => {
    const [before, startMs] = [await publisher.call('usage'), performance.now()]
    const result = await work()
    const ms = Math.round(performance.now() - startMs)
    const cpuMs = Math.round((await publisher.call('usage')).cpuMs - before.cpuMs)
    steps[name] = { ms, cpuMs }
    Object.assign(all, { ms: all.ms + ms, cpuMs: all.cpuMs + cpuMs })
    console.error(`${size}: ${name} took ${ms} ms`)
    return result
  }

  const file = schools(size)
  await step('import', () => post('imports/places?type=school', file))
  await crowd.call('prepare', folder)
  const client = held.adopt(await startWatcher(join(scratch, 'client'), url, post), (each) => each.stop())
  await timeWarnings(post, client, WARM_UPS, 500)
  const timesMs = { 'at rest': await timeWarnings(post, client, WARNINGS, 500) }
  const flood = { id: 'flood', type: 'flood', areas: [{ name: 'The state', circle: '35,-117.4 200' }] }
  const { plan } = await step('plan', () => post('events?hold=true', flood))
  const shown = once(client, 'alert')
  const { dispatch } = await step('release', () => post(`plans/${plan}/release`, {}))
  await shown

  const stormy = (name: string, pauseMs: number, start: () => Promise<void>): Promise<void> =>
    step(name, async () => {
      let raging = true
      const storm = start().finally(() => {
        raging = false
      })
      const [during] = await Promise.all([timeWarnings(post, client, WARNINGS, pauseMs, () => raging), storm])
      Object.assign(timesMs, { [`during ${name}`]: during })
    })
  // The pauses spread the warnings through most of each storm.
  await stormy('logins', size / 10, () => crowd.call('logIn', url))
  await crowd.call('signReceipts', dispatch, root)
  await stormy('receipts', size / 25, () => crowd.call('sendReceipts', url))

  const median = (sorted: number[]): number => sorted[sorted.length >> 1] ?? Number.NaN
  const summaryOf = (sorted: number[]): Round['warnings'][string] => ({
    count: sorted.length,
    p50Ms: Math.round(median(sorted)),
    maxMs: Math.round(sorted.at(-1) ?? Number.NaN),
    timesRest: Number((median(sorted) / median(timesMs['at rest'])).toFixed(1)),
  })
  const warnings = Object.fromEntries(Object.entries(timesMs).map(([when, each]) => [when, summaryOf(each)]))
  return { steps: { ...steps, all }, warnings, peakMiB: (await publisher.call('usage')).peakMiB }
}
