import { execFileSync } from 'node:child_process'
import { hash } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { getCACertificates, setDefaultCACertificates } from 'node:tls'
import { connectAsync } from 'mqtt'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import {
  ACTIVEMQ,
  shakeAlertText,
  startActiveMq,
  startMosquitto,
  stompSender,
  unusedPort,
} from '../../../bench/brokers.ts'
import { signAlert } from '../../../node/xml-signature.ts'
import { capText } from '../../support/cap-text.ts'
import { startEoc } from '../../support/eoc.ts'
import { status } from '../../support/feeds.ts'
import { scratch } from '../../support/folders.ts'
import { needs, needsShared, needsTool, shared } from '../../support/needs.ts'
import { certificateFor } from '../../support/signing.ts'
import { webServer } from '../../support/web-server.ts'

let eoc = null
beforeAll(async () => {
  eoc = await startEoc()
}, 120_000)
afterAll(() => eoc.close())

async function follow(name, settings) {
  const saved = await eoc.call(`PUT feeds/${name}`, { release: 'policy', ...settings }, eoc.admin)
  expect(saved.code, JSON.stringify(saved)).toBe(200)
  onTestFinished(async () => void (await eoc.call(`DELETE feeds/${name}`, undefined, eoc.admin)))
  const view = () => eoc.call(`GET feeds/${name}`)
  const entry = async (title) => (await view()).entries.find((each) => each.title.includes(title))
  return {
    view,
    entry,
    becomes: (state, fault = undefined) =>
      expect.poll(view).toMatchObject({ state, ...(fault && { fault: expect.stringMatching(fault) }) }),
    brings: (title, result) => expect.poll(() => entry(title)).toMatchObject({ result }),
  }
}

async function started(starting) {
  const broker = await starting
  onTestFinished(broker.stop)
  return broker
}

/** A stand-in for a service, which says only what the test writes. */
async function tcpServer(onConnection = (_socket) => {}) {
  const sockets = []
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}))
    onConnection(socket)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return { sockets, host: `127.0.0.1:${server.address().port}` }
}

test('ShakeAlert by ActiveMQ takes the fast path, before and after the broker restarts', async (context) => {
  needs(context, existsSync(ACTIVEMQ), 'activemq is not installed')
  const [folder, port, topic] = [scratch(), await unusedPort(), '/topic/eew.sys.gm-contour.data']
  const broker = await started(startActiveMq(folder, port))
  const feed = await follow('shakealert', { url: `stomp://eoc:secret@127.0.0.1:${port}`, topics: [topic] })
  await feed.becomes('ok')
  expect(JSON.stringify([await feed.view(), await eoc.call('GET audit')])).not.toContain('secret')
  const before = await stompSender(port)
  before.send(topic, '<hb originator="dm" sender="dm" timestamp="now"/>')
  before.send(topic, shakeAlertText('1'))
  before.send(topic, shakeAlertText('2', { magnitude: 3.1 }))
  before.send(topic, shakeAlertText('3', { category: 'test' }))
  await feed.brings('ShakeAlert 1, new', 'released')
  await feed.brings('ShakeAlert 2', 'ignored')
  await feed.brings('ShakeAlert 3', 'waiting')
  const { dispatches } = await eoc.call('GET dispatches')
  expect(dispatches.at(-1)).toMatchObject({ event: 'shakealert-1', releasedBy: 'a fast policy' })

  await broker.stop()
  await feed.becomes('failing')
  await started(startActiveMq(folder, port))
  await feed.becomes('ok')
  const after = await stompSender(port)
  after.send(topic, shakeAlertText('1', { type: 'delete', version: 1 }))
  await feed.brings('ShakeAlert 1, delete', 'cancelled')
  // A grid of the size of the West Coast's.
  const points = Array.from(
    { length: 8000 },
    (_, at) =>
      `${(-127 + 0.2 * (at % 80)).toFixed(4)} ${(30 + 0.2 * Math.floor(at / 80)).toFixed(4)} 0.001505 0.055139 6.0`,
  )
  const fields = ['LON', 'LAT', 'PGA', 'PGV', 'MMI'].map(
    (name, at) => `<grid_field index="${at + 1}" name="${name}"/>`,
  )
  const grid = `<gmmap_pred number="8000">${fields.join('')}<grid_data>${points.join('\n')}</grid_data></gmmap_pred>`
  after.send(topic, shakeAlertText('4').replace(/<gmcontour_pred.*<\/gmcontour_pred>/s, grid))
  await feed.brings('ShakeAlert 4', 'released')
  expect((await eoc.call('GET dispatches')).dispatches).toContainEqual(
    expect.objectContaining({ event: 'shakealert-4', releasedBy: 'a fast policy' }),
  )
  after.send(topic, '<html>')
  await feed.becomes('degraded', /not well-formed/)
}, 240_000)

test('WIS2 by Mosquitto over TLS brings what was published while the link was down', async (context) => {
  needsTool(context, 'mosquitto')
  const [folder, port, certificate] = [scratch(), await unusedPort(), certificateFor('Broker')]
  execFileSync('mosquitto_passwd', ['-b', '-c', join(folder, 'users'), 'everyone', 'p@ss'])
  const lines = ['password_file users', `certfile ${certificate.path}`, `keyfile ${certificate.keyPath}`]
  let broker = await started(startMosquitto(folder, port, lines))
  const web = await webServer()
  const publish = async (id, { properties = {}, page = undefined } = {}) => {
    const alert = capText({ identifier: id })
    web.pages[`/${id}`] = page ?? alert
    const integrity = { method: 'sha512', value: hash('sha512', alert, 'base64') }
    const message = {
      properties: { data_id: id, pubtime: new Date().toISOString(), integrity, ...properties },
      links: [{ rel: 'canonical', type: 'application/cap+xml', href: `${web.url}/${id}` }],
    }
    const client = await connectAsync(`mqtts://127.0.0.1:${broker.port}`, {
      username: 'everyone',
      password: 'p@ss',
    })
    await client.publishAsync(
      'cache/a/wis2/xx-office/data/core/weather/advisories-warnings',
      JSON.stringify(message),
      { qos: 1 },
    )
    await client.endAsync()
    return alert
  }
  const settings = {
    topics: ['cache/a/wis2/+/data/core/weather/advisories-warnings/#'],
    allowPrivate: [web.host],
    everySeconds: 1,
  }
  const feed = await follow('wis2', { ...settings, url: `mqtts://everyone:p%40ss@127.0.0.1:${port}` })
  await feed.becomes('failing', /self.signed certificate/)
  const authorities = getCACertificates()
  setDefaultCACertificates([certificate.certificates])
  onTestFinished(() => setDefaultCACertificates(authorities))
  await feed.becomes('ok')
  const refused = await follow('refused', { ...settings, url: `mqtts://everyone:wrong@127.0.0.1:${port}` })
  await refused.becomes('failing', /not authorized/i)
  await publish('first')
  await feed.brings('first', 'released')

  // The broker runs for a while where the feed cannot reach it.
  await broker.stop()
  await feed.becomes('failing')
  broker = await started(startMosquitto(folder, await unusedPort(), lines))
  await publish('missed')
  await broker.stop()
  broker = await started(startMosquitto(folder, port, lines))
  await feed.brings('missed', 'released')

  const alert = await publish('damaged', { page: capText({ identifier: 'other' }) })
  await expect
    .poll(() => feed.entry('damaged'))
    .toMatchObject({ result: 'failed', note: expect.stringMatching(/checksum/) })
  web.pages['/damaged'] = status(503)
  await eoc.restart()
  web.pages['/damaged'] = alert
  await feed.brings('damaged', 'released')
}, 240_000)

test('NAADS: a signed alert is trusted, a missed one comes from the archive, and a silence is noticed', async (context) => {
  needsShared(context)
  const signer = certificateFor('Distributor')
  const missed = signAlert(
    capText({ identifier: 'urn:oid:2.49-1', sent: '2026-01-02T03:04:05+01:00' }),
    signer,
  )
  const archive = await webServer({ '/2026-01-02/2026_01_02T03_04_05p01_00Iurn_oid_2.49_1.xml': missed })
  const { sockets, host } = await tcpServer()
  const settings = { url: `naads://${host}`, archive: archive.url, signedBy: signer.certificates }
  const feed = await follow('naads', settings)
  await feed.becomes('ok')
  const live = signAlert(capText({ identifier: 'live', headline: 'Avertissement à tous' }), signer)
  const heartbeat = capText({
    sender: 'NAADS-Heartbeat',
    status: 'System',
    references:
      'office@example.org,live,2026-01-02T03:00:00-00:00 office@example.org,urn:oid:2.49-1,2026-01-02T03:04:05+01:00',
  })
  sockets[0].write(
    `<?xml version="1.0" encoding="UTF-8"?>${live}\r\n${capText({ identifier: 'bare', headline: 'Unsigned' })}`,
  )
  await feed.brings('Avertissement à tous', 'released')
  await feed.brings('Unsigned', 'waiting')
  sockets[0].write(heartbeat)
  await feed.brings('from the archive', 'released')
  expect(archive.requests).toHaveLength(1)
  sockets[0].write(readFileSync(shared('cap/real/ca-eccc/CanadaNaad.xml')))
  await expect.poll(async () => (await feed.view()).entries.length).toBe(4)
  expect((await feed.view()).entries[0].result).not.toMatch(/failed|released/)

  await eoc.call('PUT feeds/naads', { ...settings, silenceSeconds: 1 }, eoc.admin)
  await feed.becomes('failing', /no heartbeat/)
  const beating = setInterval(() => sockets.at(-1).write(heartbeat), 100)
  onTestFinished(() => clearInterval(beating))
  await feed.becomes('ok')
}, 240_000)

test('the two halves of a split Update, one after the other on a stream, release nobody', async () => {
  const { sockets, host } = await tcpServer()
  const feed = await follow('split', { url: `naads://${host}`, archive: 'http://127.0.0.1:9' })
  await feed.becomes('ok')
  const halves = [
    '33.5,-118.3 34.7,-118.3 34.7,-117.65 33.5,-117.65 33.5,-118.3',
    '33.5,-117.65 34.7,-117.65 34.7,-117 33.5,-117 33.5,-117.65',
  ].map((ring) => `<polygon>${ring}</polygon>`)
  const sender = 'split@example.org'
  sockets[0].write(capText({ sender, identifier: 'whole', headline: 'Whole', area: halves.join('') }))
  await feed.brings('Whole', 'released')
  for (const [at, area] of halves.entries()) {
    const references = `${sender},whole,2026-01-01T00:00:00-00:00`
    sockets[0].write(
      capText({
        sender,
        identifier: `half${at}`,
        headline: `Half ${at}`,
        msgType: 'Update',
        references,
        area,
      }),
    )
  }
  await feed.brings('Half 0', 'released')
  const { messages } = await eoc.call(`GET plans/${(await feed.entry('Half 0')).plan}`)
  const whole = await eoc.call(`GET plans/${(await feed.entry('Whole')).plan}`)
  const warned = (all) =>
    all.flatMap(({ withdraws, organizations }) => (withdraws ? [] : organizations)).sort()
  expect(warned(messages)).toEqual(warned(whole.messages))
  expect(messages.filter(({ organizations }) => organizations.length > 0)).toHaveLength(2)
}, 120_000)

test.for(['mqtt', 'stomp', 'naads'])(
  'a %s server that never ends a message is dropped',
  { timeout: 120_000 },
  async (scheme) => {
    const head = {
      mqtt: Buffer.from([0x30, 0xff, 0xff, 0xff, 0x7f]),
      stomp: 'MESSAGE\n\n',
      naads: '<alert>',
    }[scheme]
    const { host } = await tcpServer((socket) => {
      socket.write(head)
      socket.write(Buffer.alloc(17 * 2 ** 20, 'a'))
    })
    const more = scheme === 'naads' ? { archive: 'http://127.0.0.1:9' } : { topics: ['a'] }
    await follow(`endless-${scheme}`, { url: `${scheme}://${host}`, ...more })
    await expect
      .poll(() => eoc.warnings.join('\n'))
      .toMatch(new RegExp(`endless-${scheme} is failing: .*more than 16 MiB`))
  },
)

test.for([
  [{ url: 'mqtt://127.0.0.1' }, /needs at least one topic/],
  [{ url: 'naads://127.0.0.1' }, /address of the archive/],
  [{ url: 'stomp://127.0.0.1/topic/a', topics: ['a'] }, /ends with its port/],
  [{ url: 'stomp://a:100%@127.0.0.1', topics: ['a'] }, /%25/],
  [{ url: 'http://127.0.0.1', topics: ['a'] }, /only mqtt/],
])('a stream that could not work is refused: %j', async ([settings, cause]) => {
  expect(JSON.stringify(await eoc.call('PUT feeds/bad', settings, eoc.admin))).toMatch(cause)
})
