import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { checkCap, readCap } from '../../core/cap/index.ts'
import { loadPayload } from '../../publisher/release/stored/dispatches.ts'
import { openDatabase } from '../../publisher/store/database.ts'
import { capText, geocode } from '../support/cap-text.ts'
import { PASSWORD, tocsin } from '../support/cli.ts'
import { deploy } from '../support/deployment.ts'
import { scratch } from '../support/folders.ts'
import { webServer } from '../support/web-server.ts'
import { xmllint } from '../support/xmllint.ts'

const SCHOOLS = [['examples/schools.csv', '--type', 'school']]
const atom = (...paths) =>
  `<feed xmlns="http://www.w3.org/2005/Atom">${paths.map((path) => `<entry><link href="${path}"/></entry>`).join('')}</feed>`

async function follow(network, name, server, ...options) {
  await network.admin(
    'feed',
    'add',
    name,
    `${server.url}/${name}`,
    '--every',
    '1',
    '--allow-private',
    server.host,
    ...options,
  )
  /** Waits until the feed has handled this many entries, and returns them, newest first. */
  return async (count) => {
    const entries = async () => (await network.api(`feeds/${name}`)).entries
    await expect.poll(entries).toHaveLength(count)
    return entries()
  }
}

test('an alert from a feed is relayed, updated and cancelled, and the public feed follows it', async (context) => {
  const network = await deploy(SCHOOLS)
  const area = geocode('SAME', '006071') + geocode('SAME', '006037')
  const after = (identifier) => ({
    area,
    references: `office@example.org,${identifier},2026-01-17T04:00:00-08:00`,
  })
  const original = Buffer.from(
    `<!-- as issued -->\r\n${capText({ area, headline: 'Flood &amp; &lt;mud&gt;' })}`,
  )
  const server = await webServer({
    '/trusted': atom('/a1'),
    '/doubted': atom('/b1'),
    '/a1': original,
    '/a2': capText({ ...after('a1'), identifier: 'a2', msgType: 'Update', headline: 'Worse flood' }),
    '/a3': capText({ ...after('a2'), identifier: 'a3', msgType: 'Cancel' }),
    '/b1': capText({ area, identifier: 'b1' }),
    '/unknown': capText({ identifier: 'c1', area: geocode('EMMA_ID', 'DE356') }),
    '/restricted': capText({ identifier: 'd1', area, scope: 'Restricted' }),
    '/drill': capText({ identifier: 'e1', area, status: 'Exercise' }),
  })
  const address = `${network.url}/api/v1/alerts.atom`
  const documents = []
  const published = async () => {
    const feed = await (await fetch(address)).text()
    expect(checkCap(feed)).toEqual([])
    const links = Array.from(feed.matchAll(/cap\+xml" href="([^"]*)"/g), ([, link]) => link)
    const texts = await Promise.all(links.map(async (link) => (await fetch(link)).text()))
    documents.push(...texts)
    return texts.map((text) => readCap(text)[0].alert)
  }
  expect(await published()).toEqual([])

  const trusted = await follow(network, 'trusted', server, '--release', 'policy')
  const [first] = await trusted(1)
  expect(first.result).toBe('released')
  expect(await published()).toMatchObject([{ msgType: 'Alert', info: [{ headline: 'Flood & <mud>' }] }])
  const { headers } = await fetch(address)
  expect((await fetch(address, { headers: { 'if-none-match': headers.get('etag') } })).status).toBe(304)
  const database = await openDatabase(`${network.data}/tocsin.sqlite`)
  const { bundle } = await loadPayload(database, first.dispatch).finally(() => database.destroy())
  expect(Buffer.from(bundle.data).includes(original)).toBe(true)

  expect(await (await follow(network, 'doubted', server))(1)).toMatchObject([
    { result: 'waiting', dispatch: null },
  ])
  server.pages['/trusted'] = atom('/a1', '/unknown')
  expect((await trusted(2))[0]).toMatchObject({
    result: 'waiting',
    note: expect.stringContaining('EMMA_ID DE356'),
  })
  server.pages['/trusted'] = atom('/restricted', '/drill')
  const [restricted, drill] = (await trusted(4)).slice(0, 2).sort((a, b) => a.result.localeCompare(b.result))
  expect([restricted.result, drill.result]).toEqual(['released', 'waiting'])
  const release = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' }
  const hidden = [restricted, await network.api(`plans/${drill.plan}/release`, release)]
  expect(await published()).toHaveLength(1)
  const fetched = await Promise.all(
    hidden.map(({ dispatch }) => fetch(`${network.url}/api/v1/alerts/${dispatch}.xml`)),
  )
  expect(fetched.map(({ status }) => status).sort()).toEqual([200, 404])

  await network.publisher.kill()
  server.pages['/trusted'] = atom('/a1', '/a2')
  await network.startPublisher()
  const [second] = await trusted(5)
  expect(server.count('/a1')).toBe(1)
  expect(await published()).toMatchObject([
    { msgType: 'Update', references: expect.stringContaining(first.dispatch) },
  ])
  server.pages['/trusted'] = atom('/a3')
  expect((await trusted(6))[0].result).toBe('cancelled')
  expect(await published()).toMatchObject([
    { msgType: 'Cancel', references: expect.stringContaining(second.dispatch) },
  ])

  // Following its own feed, a network would otherwise relay its relays for ever.
  server.pages['/trusted'] = atom('/echo')
  server.pages['/echo'] = documents[0]
  expect((await trusted(7))[0].result).toBe('waiting')

  delete server.pages['/doubted']
  await expect.poll(async () => (await network.api('feeds/doubted')).state).toBe('failing')
  expect(documents.flatMap(checkCap).filter(({ level }) => level === 'error')).toEqual([])
  expect(xmllint(context, 'CAP-v1.2', documents).filter(Boolean)).toEqual([])
})

test('a feed is limited by severity and event from the command line', async () => {
  const network = await deploy(SCHOOLS)
  const server = await webServer({
    '/limited': atom('/mild', '/fog', '/flood'),
    '/mild': capText({ identifier: 'mild', severity: 'Moderate' }),
    '/fog': capText({ identifier: 'fog', event: 'Fog' }),
    '/flood': capText({ identifier: 'flood', event: 'Flash Flood Warning' }),
  })
  const limits = ['--min-severity', 'Severe', '--event', '*flood*', '--event', 'TOR']
  const entries = await (await follow(network, 'limited', server, ...limits))(3)
  expect(entries.map(({ result }) => result).sort()).toEqual(['ignored', 'ignored', 'waiting'])
  const { stdout } = await tocsin(['feed', 'show', 'limited', '--data', network.data])
  expect(stdout).toContain('limited: takes only Severe or graver; *flood*, TOR')
  expect(stdout).toMatch(/ignored .* its severity Moderate is below Severe/)
})

test('a revised earthquake updates its dispatch, even under another id', async () => {
  const network = await deploy(SCHOOLS)
  const grid = readFileSync('examples/earthquake-grid.xml', 'utf8').replace('SCENARIO', 'ACTUAL')
  const time = Date.now()
  const coordinates = [Number(/ lon="(.*?)"/.exec(grid)[1]), Number(/ lat="(.*?)"/.exec(grid)[1]), 10]
  const server = await webServer({
    '/grid.xml': grid.replace(/event_timestamp=".*?"/, `event_timestamp="${new Date(time).toISOString()}"`),
  })
  const publish = (id, mag, ids) => {
    const products = { shakemap: [{ contents: { 'download/grid.xml': { url: '/grid.xml' } } }] }
    const properties = {
      mag,
      time,
      ids,
      updated: mag,
      type: 'earthquake',
      place: 'near Ontario',
      detail: '/detail',
    }
    const feature = { type: 'Feature', id, properties, geometry: { coordinates } }
    server.pages['/detail'] = JSON.stringify({ ...feature, properties: { ...properties, products } })
    server.pages['/usgs'] = JSON.stringify({ features: [feature] })
  }
  publish('us1', 6.1, ',us1,')
  const handled = await follow(network, 'usgs', server, '--release', 'policy')
  const [first] = await handled(1)
  publish('ci1', 7.1, ',us1,ci1,')
  const [second] = await handled(2)
  expect([first.result, second.result]).toEqual(['released', 'released'])
  expect((await network.api('dispatches')).dispatches).toMatchObject([
    { id: second.dispatch, msgType: 'Update' },
    { id: first.dispatch, replacedBy: second.dispatch },
  ])

  // The same publisher serves the directory and the feeds to a console.
  const login = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ user: 'admin', password: PASSWORD }),
  }
  const admin = { authorization: `Bearer ${(await network.api('sessions', login)).token}` }
  const upload = (query, headers) =>
    network.api(`imports/places?type=depot${query}`, {
      method: 'POST',
      headers,
      body: 'name;lat;lon\n=Depot;34,1;-117,6\nYard;;\n',
    })
  const exported = async () =>
    (await fetch(`${network.url}/api/v1/exports/places?type=depot`, { headers: admin })).text()
  expect((await upload('')).error).toMatch(/may not/)
  expect(await upload('&dryRun=true', admin)).toMatchObject({
    added: 1,
    dryRun: true,
    skipped: [{ line: 3 }],
  })
  expect((await upload('&dryrun=true', admin)).error).toMatch(/dryrun/)
  expect(await exported()).not.toContain('Depot')
  await upload('', admin)
  expect(await exported()).toContain("'=Depot,34.1,-117.6")
  expect((await network.api('areas?at=34.1,-117.6')).areas[0].name).toBe('San Bernardino')
  const put = {
    method: 'PUT',
    headers: { ...login.headers, ...admin },
    body: JSON.stringify({ url: `${server.url}/usgs` }),
  }
  expect(await network.api('feeds/usgs', put)).toMatchObject({ release: 'operator' })
  await network.api('feeds/usgs', { method: 'DELETE', headers: admin })
  expect(await network.api('feeds')).toEqual({ feeds: [] })
})

// None of 101 cancellations was among the active alerts: pull 121 of github.com/seevee/cap_alerts
test("whoever follows the NWS's active alerts is told that they hold no cancellations", async () => {
  const env = { TOCSIN_DATA: scratch() }
  await tocsin(['init'], { env })
  // No publisher runs, so nothing is fetched.
  const { stderr } = await tocsin(
    ['feed', 'add', 'nws', 'https://api.weather.gov/alerts/active.atom?area=CA'],
    { env },
  )
  expect(stderr).toMatch(/lists no cancellations.*alerts\?area=/)
})
