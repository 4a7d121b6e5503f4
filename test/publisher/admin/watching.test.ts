import { execFileSync } from 'node:child_process'
import { chmodSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Agent, request } from 'undici'
import { expect, test } from 'vitest'
import { Refusal } from '../../../core/refusal.ts'
import { jsonLog, scrub } from '../../../publisher/admin/log.ts'
import { addChannel } from '../../../publisher/delivery/channels/channels.ts'
import { installKeyGrant, signKeyGrant } from '../../../publisher/overlay/key-grants.ts'
import { advance, readCounter } from '../../../publisher/store/database.ts'
import { grouped } from '../../../publisher/store/grouped.ts'
import { openInstallation } from '../../../publisher/store/installation.ts'
import { createPublisherKeys, readRoot } from '../../../publisher/store/keys.ts'
import { PASSWORD, start, tocsin, tocsinJson } from '../../support/cli.ts'
import { freePort, kannelUrl, standIn } from '../../support/gateways.ts'
import { needsTool } from '../../support/needs.ts'
import { foundCounty, newFolder, popupsAt, runStation } from '../../support/stations.ts'
import { emptyStore } from '../../support/store.ts'

test.for([
  ['to +1 (909) 555-0100 failed', 'to [number] failed'],
  ['no route to 9095550100, 909-555-0100 or %2B19095550100', 'no route to [number], [number] or [number]'],
  ['550 <head@school.example.org> unknown', '550 <[address]> unknown'],
  ['postgres://eoc:p@ss@db.example.org/x', 'postgres://eoc:***@db.example.org/x'],
  ['https://a.example/f?api_key=abc&b=1', 'https://a.example/f?api_key=***&b=1'],
  [`Bearer tocsin_${'x'.repeat(43)}`, 'Bearer [token]'],
  [
    '550e8400-e29b-41d4-a716-446655440000 at 10.0.0.1:7470',
    '550e8400-e29b-41d4-a716-446655440000 at 10.0.0.1:7470',
  ],
])('a log keeps nothing private of "%s"', ([text, logged]) => {
  expect(scrub(text)).toBe(logged)
})

test('health, readiness, metrics and logs follow the work, and name no secret or number', async () => {
  const lines = []
  const log = jsonLog({ write: (line) => lines.push(JSON.parse(line)) })
  const station = await runStation(await foundCounty(), { ...log, metrics: { host: '127.0.0.1', port: 0 } })
  const gateway = await standIn(({ query }) => [503, `cannot reach ${query.to} with s3cret-word`])
  await station.database.deleteFrom('channels').where('kind', '=', 'sms').execute()
  await addChannel(station.database, 'texts', kannelUrl(gateway))
  const stranger = { authorization: '' }
  const codeOf = async (route) => (await station.call(route, undefined, stranger)).code
  expect(await Promise.all(['health', 'ready', 'metrics'].map(codeOf))).toEqual([200, 200, 401])
  await station.call('sessions', { user: 'admin', password: PASSWORD })
  await station.send('one')

  const scrape = async () => (await fetch(station.metricsUrl)).text()
  await expect.poll(scrape).toContain('tocsin_channel_up{channel="texts"} 0')
  const metrics = await scrape()
  for (const line of ['tocsin_dispatches_total 1', 'tocsin_store_up 1', 'tocsin_publishers_running 1'])
    expect(metrics.split('\n')).toContain(line)
  expect(metrics).toContain('_count{method="POST",route="/api/v1/events",status="201"} 1')
  expect(lines).toContainEqual(
    expect.objectContaining({ level: 'info', route: '/api/v1/events', role: 'operator' }),
  )
  expect(lines).toContainEqual(
    expect.objectContaining({ level: 'warn', msg: expect.stringMatching(/"texts" is not taking/) }),
  )
  for (const secret of [station.token, PASSWORD, 's3cret-word', gateway.requests[0].query.to.slice(2)])
    expect(JSON.stringify(lines) + metrics).not.toContain(secret)
})

test('behind a trusted proxy wrong passwords count by the client, and otherwise the header is ignored', async () => {
  const county = await foundCounty()
  for (const [trustProxy, code] of [
    [['127.0.0.1'], 201],
    [undefined, 429],
  ]) {
    const station = await runStation(county, { trustProxy })
    const logIn = (password, from) =>
      station.call('sessions', { user: 'admin', password }, { 'x-forwarded-for': from })
    await Promise.all(Array.from({ length: 10 }, () => logIn('a wrong one', '192.0.2.1')))
    expect((await logIn(PASSWORD, '192.0.2.2')).code).toBe(code)
    await station.stop()
  }
})

test('a publisher whose key another has revoked sends nothing, and is not ready', async () => {
  const station = await runStation(await foundCounty())
  const [folder, root] = [newFolder(), readRoot(join(station.folder, 'root-key.json'))]
  createPublisherKeys(folder, root)
  const other = await openInstallation(folder, `sqlite:${station.location}`)
  await installKeyGrant(other, signKeyGrant(root, undefined, [station.authority.signer.publicKey]))
  await other.database.destroy()
  await expect.poll(async () => (await station.call('ready')).error).toMatch(/key is revoked/)
  expect(await station.send('one')).toMatchObject({
    code: 503,
    error: expect.stringMatching(/^nothing was sent/),
  })
})

test('a change that is refused costs the others in its commit nothing', async () => {
  const { database } = await emptyStore()
  const count = (transaction) => advance(transaction, 'sequence')
  const changes = [count, () => Promise.reject(new Refusal('no')), count]
  const outcomes = await Promise.allSettled(changes.map((change) => grouped(database, change)))
  expect(outcomes.map(({ value, reason }) => value ?? reason.message)).toEqual([1, 'no', 2])
  expect(await readCounter(database, 'sequence')).toBe(2)
})

test('the doctor counts the clients that hear a silent test, and finds what is broken', async () => {
  const station = await runStation(await foundCounty())
  const popups = await Promise.all(['01', '02'].map((at) => popupsAt(station, `ontario-school-${at}`)))
  const doctor = ['doctor', '--data', station.folder]
  const { ok, silentTest } = await tocsinJson([...doctor, '--silent-test', '--wait', '120'])
  expect([ok, popups]).toEqual([true, [[], []]])
  expect(silentTest).toMatchObject({ clients: 2, answered: 2, answeredMs: { last: expect.any(Number) } })

  await station.database.deleteFrom('channels').execute()
  await addChannel(station.database, 'texts', kannelUrl({ host: `127.0.0.1:${await freePort()}` }))
  await station.database.updateTable('kit').set({ text: 'action(' }).where('kind', '=', 'policy').execute()
  await station.database
    .updateTable('audit')
    .set({ at: Date.now() + 3_600_000 })
    .execute()
  await station.stop()
  chmodSync(join(station.folder, 'publisher-key.json'), 0o644)
  const listen = ['--listen', '/ip4/127.0.0.1/tcp/0']
  const { status, stdout } = await tocsin([...doctor, '--http', (await standIn()).host, ...listen, '--json'])
  const problems = JSON.parse(stdout).findings.filter(({ state }) => state === 'problem')
  expect(problems.map(({ check }) => check)).toEqual([
    'keys',
    'store',
    'clock',
    'ports',
    'gateways',
    'policies',
  ])
  expect(status).toBe(1)
})

test('a flag beats the environment, which beats the file; TLS is served; SIGTERM is a clean stop', async (context) => {
  const { folder } = await foundCounty()
  const make =
    'req -x509 -newkey ed25519 -nodes -keyout key.pem -out cert.pem -subj /CN=eoc -addext subjectAltName=IP:127.0.0.1'
  execFileSync(needsTool(context, 'openssl'), make.split(' '), { cwd: folder, stdio: 'ignore' })
  const [flag, variable, filed] = [await freePort(), await freePort(), await freePort()].map(
    (port) => `127.0.0.1:${port}`,
  )
  const settings = {
    http: filed,
    metrics: filed,
    log: 'json',
    'tls-cert': 'cert.pem',
    'tls-key': 'key.pem',
    listen: ['/ip4/127.0.0.1/tcp/0'],
  }
  const file = join(folder, 'tocsin.json')
  writeFileSync(file, JSON.stringify(settings))
  const env = { TOCSIN_HTTP: variable, TOCSIN_METRICS: variable }
  const publisher = start(['publisher', '--data', folder, '--http', flag], { env })
  expect(await publisher.event('ready')).toMatchObject({
    url: `https://${flag}`,
    metrics: `http://${variable}/metrics`,
  })
  const dispatcher = new Agent({ connect: { ca: readFileSync(join(folder, 'cert.pem')) } })
  expect(await (await request(`https://${flag}/api/v1/ready`, { dispatcher })).body.json()).toEqual({
    ready: true,
  })
  expect(await publisher.kill('SIGTERM')).toBe(0)
  expect(
    publisher.output.stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg),
  ).toEqual(['ready', 'stopped'])

  writeFileSync(file, '{"keep-days": 0}')
  expect(await tocsin(['publisher', '--data', folder])).toMatchObject({
    status: 1,
    stderr: `${file}: "keep-days": Write a whole number of days, from 1 to 99999.\n`,
  })
})
