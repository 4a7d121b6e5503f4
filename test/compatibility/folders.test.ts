import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { PASSWORD, start, tocsinJson } from '../support/cli.ts'
import { pageView, runClient } from '../support/deployment.ts'
import { scratch, scratchFile } from '../support/folders.ts'
import { needs } from '../support/needs.ts'
import { hasPostgres, NO_POSTGRES, startCluster } from '../support/postgres.ts'
import { RELEASED_COMMIT, releasedBin } from '../support/released.ts'
import { readPacked, releases, repointClient, repointStore, unpack } from './recorded.ts'
import { evaluate } from './surface.ts'
import { ATTACHMENT, flood, HEAD, outsideWorld, SCHOOL } from './tour.ts'
import { visitor } from './visitor.ts'

const MINUTE_MS = 60_000
const YEAR_MS = 365 * 24 * 60 * MINUTE_MS

const portOf = (address) => /(?:127\.0\.0\.1:|\/tcp\/)(\d+)/.exec(address)[1]
const withoutPorts = (value) => JSON.parse(JSON.stringify(value).replace(/(?<=127\.0\.0\.1:)\d+/g, 'PORT'))

/** The first release had no full stop between a text's headline and its instruction. */
const corrected = (route, answer) =>
  /\/plans\/.*\/(deliveries|renderings)$/.test(route)
    ? JSON.parse(JSON.stringify(answer), (key, value) =>
        key === 'text' ? value.replace(/(?<=^.*[^.!?])\n/, '.\n') : value,
      )
    : answer

describe.for(releases())('made by $name', ({ name, path, facts }) => {
  /** Options under which a program believes that this long has passed since the recording. */
  function after(elapsedMs) {
    const shiftMs = facts.madeMs + elapsedMs - Date.now()
    return { node: ['--import', new URL(`clock.js?shiftMs=${shiftMs}`, import.meta.url).href] }
  }

  async function recordedStore() {
    const [data, outside] = [unpack(path('publisher')), await outsideWorld()]
    repointStore(join(data, 'tocsin.sqlite'), () => portOf(outside.host))
    return { data, outside }
  }

  async function recordedBackup() {
    const [backup, outside] = [scratchFile('backup', readPacked(path('backup'))), await outsideWorld()]
    repointStore(backup, () => portOf(outside.host))
    return { backup, outside }
  }

  async function publish(data, options) {
    const ready = await start(['publisher', '--data', data, '--http', '127.0.0.1:0'], options).event('ready')
    const visit = Object.assign(visitor(data, options), { url: ready.url, ready })
    visit.token = (await visit.call('POST /sessions', { body: { user: 'admin', password: PASSWORD } })).token
    return visit
  }

  function recordedClient({ ready }, outside) {
    const folder = unpack(path('client'))
    const [before, now] = [facts.ready, ready].map(({ url, addresses }) => [url, ...addresses].map(portOf))
    repointClient(folder, (port) => now[before.indexOf(port)] ?? portOf(outside.host))
    return folder
  }

  async function expectWhole({ call }, { except = [] } = {}) {
    for (const { route, request, answer } of facts.answers.filter(({ route }) => !except.includes(route))) {
      const [now, then] = [await call(route, request), corrected(route, answer)].map((value) => ({
        answer: withoutPorts(value),
      }))
      expect.soft(now, route).toMatchObject(then)
    }
    await call('GET /audit/verification', { query: `anchor=${facts.audit.head}` })
    expect(await call('GET /session', { token: facts.token })).toMatchObject({
      name: 'desk',
      role: 'operator',
    })
  }

  /** The old client finds the network again, hands in its receipt, and is told only what is new. */
  async function expectWorking(visit, outside) {
    const { call, until, options } = visit
    const client = await runClient(recordedClient(visit, outside), [], options)
    const school = expect.objectContaining({ id: SCHOOL, acknowledged: expect.any(Number) })
    await until(
      'GET /dispatches/{id}',
      { at: facts.dispatch },
      { organizations: expect.arrayContaining([school]) },
    )
    await call('POST /answers/{ticket}', { at: facts.ticket })
    await call('POST /dispatches/{id}/cancel', { at: facts.dispatch })
    await client.event('cancelled', { dispatch: facts.dispatch })
    const { dispatch } = await call('POST /plans/{id}/release', { at: facts.waiting })
    await client.event('details', { dispatch })
    expect([...new Set(client.all('alert').map((each) => each.dispatch))]).not.toContain(facts.dispatch)
    await expect.poll(() => outside.taken.map(({ query }) => query.to)).toContain('+19095550100')
  }

  /** Restoring withdraws the deliveries that were still to go out. */
  const RESTORED = { except: ['GET /dispatches/{id}/deliveries'] }

  test('a store opens whole, and carries on with its client', async () => {
    const { data, outside } = await recordedStore()
    const visit = await publish(data, after(MINUTE_MS))
    await expectWhole(visit)
    await expectWorking(visit, outside)
  })

  test('a backup restores whole, and carries on with its client', async () => {
    const [{ backup, outside }, data, options] = [await recordedBackup(), scratch(), after(MINUTE_MS)]
    const { live, withdrawn } = await tocsinJson(['restore', backup, '--data', data], options)
    expect(live.map(({ id }) => id)).toContain(facts.dispatch)
    const visit = await publish(data, options)
    await expectWhole(visit, RESTORED)
    const { deliveries } = facts.answers.find(({ route }) => route === RESTORED.except[0]).answer
    expect((await visit.call(RESTORED.except[0], { at: facts.dispatch })).deliveries).toMatchObject(
      deliveries.map(({ address, state }) => ({ address, state: state === 'waiting' ? 'withdrawn' : state })),
    )
    expect(withdrawn).toBeGreaterThan(0)
    await expectWorking(visit, outside)
  })

  if (RELEASED_COMMIT.startsWith(name))
    test('a store in PostgreSQL opens whole, and carries on with its client', async (context) => {
      needs(context, hasPostgres, NO_POSTGRES)
      const [bin, cluster] = [await releasedBin(), await startCluster()]
      onTestFinished(() => cluster.remove())
      const [{ data, outside }, options] = [await recordedStore(), after(MINUTE_MS)]
      await tocsinJson(['move', await cluster.newDatabase(), '--data', data], { ...options, bin })
      const visit = await publish(data, options)
      await expectWhole(visit)
      await expectWorking(visit, outside)
    })

  test('a client shows its warning, its history and its attachment with no network', async () => {
    const [folder, outside] = [unpack(path('client')), await outsideWorld()]
    repointClient(folder, () => portOf(outside.host))
    const code = `import { createClient } from 'tocsin/client'
      const client = createClient({ folder: ${JSON.stringify(folder)} })
      await client.start()
      const warnings = client.warnings()
      const files = [0, 1].map((at) => Buffer.from(client.attachment(warnings[0].id, at) ?? []).toString())
      await client.stop()
      console.log(JSON.stringify({ warnings, files }))`
    const { warnings, files } = await evaluate('.', code, after(MINUTE_MS))
    const live = warnings.find(({ dispatch }) => dispatch === facts.dispatch)
    expect(live).toMatchObject({ state: 'live', texts: [{ headline: 'The water is rising' }] })
    expect(live.organizations.map(({ id }) => id)).toContain(SCHOOL)
    expect(new Set(warnings.map(({ state }) => state))).toEqual(new Set(['live', 'replaced', 'cancelled']))
    expect(files).toContain(ATTACHMENT)
  })

  test('years later, the client renews its membership and gets a new warning', async () => {
    const { data, outside } = await recordedStore()
    const visit = await publish(data, after(3 * YEAR_MS))
    const client = await runClient(recordedClient(visit, outside), [], visit.options)
    const { dispatch } = await visit.call('POST /events', { query: 'confirm=true', body: flood('later') })
    await client.event('details', { dispatch })
    const live = (await pageView(client)).warnings.filter(({ state }) => state === 'live')
    expect(new Set(live.map((each) => each.dispatch))).toEqual(new Set([dispatch]))
    expect((await visit.call('GET /devices')).devices).toMatchObject([{ user: HEAD }])
  })
})
