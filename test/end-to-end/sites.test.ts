// Real processes behind masquerading routers and a real proxy, all within namespaces that reach nothing else.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'csv-parse/sync'
import { chromium } from 'playwright-core'
import { expect, onTestFinished, test } from 'vitest'
import { PASSWORD, tocsin } from '../support/cli.ts'
import { EXAMPLE_PLACES, found, NORTHRIDGE, REAL_PLACES } from '../support/deployment.ts'
import { deployByTheManual, EOC_URL } from '../support/district.ts'
import { scratch, scratchFile } from '../support/folders.ts'
import { littleInternet } from '../support/namespaces.ts'
import { needsShared, needsTool, shared } from '../support/needs.ts'
import { startSquid } from '../support/proxies.ts'
import { attachmentOf, FLOODED, floodAlert } from '../support/warnings.ts'

const ATTACHED_BYTES = 3_000_000
const LONG = { timeout: 420_000 }

test(
  'the Northridge ShakeMap warns schools behind NAT, a UDP block and a proxy, each of which fetches it about once',
  LONG,
  async (context) => {
    needsShared(context)
    const red = parse(readFileSync(shared('northridge-expected.csv')), { columns: true }).filter(
      ({ mmi }) => mmi >= 7,
    )
    const network = await deployByTheManual(context, REAL_PLACES)
    const relay = await network.startRelay()
    const schools = [
      { address: '198.51.100.11', lets: 'all', desks: 3 },
      { address: '198.51.100.12', lets: 'all', desks: 1 },
      { address: '198.51.100.13', lets: 'tcp', desks: 2 },
      { address: '198.51.100.14', lets: 'nothing', desks: 2 },
    ].map((school, at) => ({
      ...school,
      ...network.internet.site(school.address, school.lets),
      expected: red[at * 200],
    }))
    const [open, , noUdp, proxied] = schools
    const squid = await startSquid(context, {
      host: proxied.gateway,
      prefix: proxied.router.prefix,
      reads: network.certificate,
    })
    const behindSquid = { HTTPS_PROXY: squid.url, NODE_EXTRA_CA_CERTS: squid.authority }
    const login = ['client', 'login', EOC_URL, '--user', 'anyone', '--data', scratch()]
    const misspelt = {
      prefix: proxied.desk().prefix,
      env: { HTTPS_PROXY: squid.url.replace('word', 'ward') },
    }
    expect((await tocsin(login, misspelt)).stderr).toMatch(
      /Check the user and password for the proxy 192\.168\.4\.1:3128/,
    )
    const clients = []
    await Promise.all(
      schools.map(async (school) => {
        for (let desk = 0; desk < school.desks; desk++) {
          const run = await network.logIn(
            school.expected.CDSCode,
            school.desk(),
            school === proxied ? behindSquid : undefined,
          )
          clients.push({ school, ...(await run()) })
        }
      }),
    )
    const runLate = await network.logIn(noUdp.expected.CDSCode, noUdp.desk())

    const sites = async () => (await network.view()).sites.toSorted((a, b) => a.name.localeCompare(b.name))
    await expect.poll(sites, { interval: 1000 }).toMatchObject([
      { name: '198.51.100.11', clients: 3, sharing: 3, hasOutsideNeighbours: true },
      { name: '198.51.100.12', clients: 1, sharing: 0, hasOutsideNeighbours: true },
      { name: '198.51.100.13', clients: 2, sharing: 2, hasOutsideNeighbours: false },
      {
        name: '198.51.100.14',
        clients: 2,
        sharing: 2,
        hasOutsideNeighbours: false,
        hubs: [expect.any(String)],
      },
    ])
    const view = (part) => expect.poll(async () => (await network.view())[part], { interval: 1000 })
    await view('paths').toEqual({ tcp: 6, https: 2 })
    await view('hubs').toMatchObject([
      { role: 'publisher', callers: 8, wouldCutOff: 2 },
      { name: 'relay-north', callers: 6, wouldCutOff: 0, silentAddresses: [] },
    ])

    const before = schools.map((school) => school.fetchedBytes())
    const attachment = attachmentOf(ATTACHED_BYTES)
    const { plan } = await network.operator('send', ...NORTHRIDGE, '--attach', attachment.path)
    const { dispatch } = await network.operator('confirm', plan)
    for (const { school, event, ...client } of clients) {
      expect((await event('alert', { dispatch })).headline).toMatch(/evacuate/)
      const { details } = await event('details', { dispatch })
      expect(details.find(({ kind }) => kind === 'nearbyhospitals').places[0].id).toBe(
        school.expected.nearest_open_hospital_outside_red,
      )
      await expect.poll(() => network.arrivedAt(client), { interval: 500 }).toBe('media')
    }
    // The school with one desk shows what one copy costs: the attachment, the letters and the framing. Base64 adds a third.
    const [three, one, two, twoInBase64] = schools.map((school, at) => school.fetchedBytes() - before[at])
    expect(one).toBeGreaterThan(ATTACHED_BYTES)
    expect(one).toBeLessThan(1.7 * ATTACHED_BYTES)
    const copies = [three, two, twoInBase64 * (3 / 4)].map((bytes) => bytes / one)
    expect(Math.max(...copies), `${copies}`).toBeLessThan(1.5)
    expect(schools.map((school) => school.strayBytes())).toEqual([0, 0, 0, 0])
    expect([open.udpBytes() > 0, noUdp.udpBytes()]).toEqual([true, 0])
    expect(squid.log()).toMatch(/POST https:\/\/eoc.example.org\/api\/v1\/links\/\S+ desk/)
    const delivered = async () =>
      (await network.operator('status', dispatch)).organizations.filter((each) => each.delivered)
    await expect.poll(delivered, { interval: 1000 }).toHaveLength(4)

    await Promise.all([network.publisher.kill(), relay.kill()])
    const beforeLate = noUdp.fetchedBytes()
    const late = await runLate()
    expect((await late.event('alert', { dispatch })).headline).toMatch(/evacuate/)
    await expect.poll(() => network.arrivedAt(late), { interval: 500 }).toBe('media')
    expect((await late.event('connection', { state: 'no-publisher' })).text).toMatch(
      /New warnings may not arrive/,
    )
    expect(noUdp.fetchedBytes() - beforeLate).toBeLessThan(ATTACHED_BYTES / 10)
    expect(await clients[0].kill('SIGTERM'), clients[0].output.stderr).toBe(0)
  },
)

test(
  'a browser and a client behind two NATs meet by WebRTC, a client without it runs on, and the network can close them all',
  LONG,
  async (context) => {
    const network = await deployByTheManual(context, EXAMPLE_PLACES.slice(0, 1))
    const [home, school, old] = ['11', '12', '13'].map((last) => network.internet.site(`198.51.100.${last}`))
    const desk = school.desk()
    const stun = desk.run([needsTool(context, 'turnutils_stunclient'), '-p', '7471', 'eoc.example.org'])
    expect(stun).toMatch(/reflexive addr: 198\.51\.100\.12:\d+/)

    const noModule = scratchFile(
      'no-module.mjs',
      `import { registerHooks } from 'node:module'
    registerHooks({ resolve: (name, context, next) => next(name.replace('node-datachannel', 'not-installed'), context) })`,
    )
    const lacking = { NODE_EXTRA_CA_CERTS: network.certificate, NODE_OPTIONS: `--import ${noModule}` }
    const runs = await Promise.all([
      network.logIn(FLOODED[0], desk),
      network.logIn(FLOODED[1], old.desk(), lacking),
    ])
    const [, withoutWebRtc] = await Promise.all(runs.map((run) => run()))
    await expect.poll(() => withoutWebRtc.output.stderr).toMatch(/There is no WebRTC here/)

    const executablePath = join(scratch(), 'chromium')
    writeFileSync(
      executablePath,
      `#!/bin/sh\nexec ${home.desk().prefix.join(' ')} ${needsTool(context, 'chromium')} "$@"\n`,
      { mode: 0o755 },
    )
    const browser = await chromium.launch({ executablePath, args: ['--ignore-certificate-errors'] })
    onTestFinished(() => browser.close())
    const page = await browser.newPage({ locale: 'en-US' })
    // Chromium drops a request when it notices the new namespace's addresses settle.
    await expect.poll(async () => (await page.goto(`${EOC_URL}/receive/`)).ok()).toBe(true)
    await page.getByLabel('User name').fill(await network.addUser(FLOODED[2]))
    await page.getByLabel('Password').fill(PASSWORD)
    await page.keyboard.press('Enter')
    const clients = async () =>
      (await network.view()).clients.toSorted((a, b) => a.site?.localeCompare(b.site))
    await expect.poll(clients, { interval: 1000 }).toMatchObject([
      { site: '198.51.100.11', path: 'websocket', company: ['outside'] },
      { site: '198.51.100.12', path: 'tcp', company: ['outside'] },
      { site: '198.51.100.13', path: 'tcp', company: [] },
    ])

    // From here on, the browser's one way to anything is the hole to the school.
    home.router.run(['nft', 'insert', 'rule', 'ip', 'router', 'through', 'meta', 'l4proto', 'tcp', 'drop'])
    const { dispatch } = await network.operator('send', floodAlert('a'), '--confirm')
    await page.getByRole('heading', { name: /flood/i }).first().waitFor({ timeout: 90_000 })
    await withoutWebRtc.event('details', { dispatch })
    const delivered = async () =>
      (await network.operator('status', dispatch)).organizations.filter((each) => each.delivered)
    await expect.poll(delivered, { interval: 1000 }).toHaveLength(3)

    const ports = () =>
      desk
        .run(['ss', '-Hlntu'])
        .split('\n')
        .filter((line) => line && !line.includes('127.0.0.1'))
    expect(ports().length).toBeGreaterThanOrEqual(3)
    await network.admin('network', 'listen', 'off')
    await expect.poll(ports, { interval: 500 }).toEqual([])
  },
)

test('feeds and gateways get out through a proxy with a password, and a private address is still refused', async (context) => {
  const internet = littleInternet(context, { 'service.example.org': '198.51.100.1' })
  const [service, eoc] = [internet.server('198.51.100.1'), internet.site('198.51.100.11', 'nothing')]
  // A stand-in for a weather service and for Kannel, which sends on to a private address for any other path.
  const feed = '<feed xmlns="http://www.w3.org/2005/Atom"><title>Stand-in</title></feed>'
  const serve = `require('http').createServer(({ url }, answer) => url === '/feed' ? answer.end('${feed}')
    : url.startsWith('/cgi-bin/sendsms') ? answer.writeHead(202).end('0: Accepted for delivery')
    : answer.writeHead(302, { location: 'http://${eoc.gateway}/' }).end()).listen(80, () => console.log('up'))`
  const server = spawn(service.prefix[0], [...service.prefix.slice(1), process.execPath, '-e', serve])
  onTestFinished(() => void server.kill('SIGKILL'))
  const [squid, data] = await Promise.all([
    startSquid(context, { host: eoc.gateway, prefix: eoc.router.prefix }),
    found([]),
    once(server.stdout, 'data'),
  ])
  const { prefix, name } = eoc.desk()
  // As is usual behind a proxy, only the proxy can look outside names up.
  writeFileSync(`/etc/netns/${name}/hosts`, '127.0.0.1 localhost\n')
  const run = (...args) => tocsin([...args, '--data', data], { prefix, env: { HTTP_PROXY: squid.url } })

  await run('channel', 'add', 'texts', 'kannel://eoc:secret@service.example.org:80?from=EOC')
  expect(await run('channel', 'test', 'texts', '--to', '+19095550100', '--text', 'Test')).toMatchObject({
    status: 0,
  })
  expect(await run('feed', 'read', 'http://service.example.org/feed')).toMatchObject({
    status: 0,
    stderr: '',
  })
  expect((await run('feed', 'read', 'http://service.example.org/moved')).stderr).toMatch(
    /is a private address/,
  )
  await expect.poll(squid.log).toMatch(/202 .*sendsms.* desk.*200 .*\/feed desk/s)
  expect(squid.log()).not.toContain(`//${eoc.gateway}`)
})
