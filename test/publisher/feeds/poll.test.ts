import { globSync, readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { readListing } from '../../../publisher/feeds/listing.ts'
import { Poller } from '../../../publisher/feeds/poller.ts'
import { saveFeed } from '../../../publisher/feeds/sources.ts'
import { capText } from '../../support/cap-text.ts'
import { atom, follow, link, status } from '../../support/feeds.ts'
import { needsShared, shared } from '../../support/needs.ts'
import { webServer } from '../../support/web-server.ts'

const sent = (minute) => `2026-01-17T04:0${minute}:00-08:00`

function skipAhead(ms) {
  vi.setSystemTime(Date.now() + ms)
  onTestFinished(() => void vi.useRealTimers())
}

// Counted with Python's ElementTree: entries, or an envelope's alerts, or MeteoAlarm's distinct links to CAP.
const ENTRIES = {
  'au-nsw-rfs-2011.edxlde.xml': 7,
  'au-nsw-rfs-2014-05.edxlde.xml': 1,
  'au-nsw-rfs-2014-11.edxlde.xml': 59,
  'ca-eccc-signed-embedded.atom': 1,
  'ca-naad-pelmorex.atom': 1,
  'gdacs-full.rss': 16,
  'gdacs-short.rss': 4,
  'meteoalarm-france.atom': 2,
  'meteoalarm-germany.atom': 21,
  'meteoalarm-poland.atom': 2,
  'meteoalarm-uk.atom': 4,
  'nws-2015.atom': 5,
  'nws-embedded-cap.atom': 1,
  'nws-empty.atom': 0,
  'nws-index.atom': 2,
  'nws-national.atom': 163,
  'nws-oregon.atom': 1,
  'nws-small.atom': 1,
  'oasis-de10-example-b1.edxlde.xml': 1,
  'oasis-de10-example-b2.edxlde.xml': 0,
  'se-krisinformation.atom': 4,
  'us-ny-alert.rss': 2,
  'usgs-alerthub.atom': 1,
  'usgs-index.atom': 1,
}

test('every real feed is polled to its end, and each of its alerts is handed on once', async (context) => {
  needsShared(context)
  const found = {}
  for (const path of globSync(shared('cap/feeds/*'))) {
    // The files that the real feeds link to are gone, so each link gets a made-up alert.
    const feed = await follow({
      '*': (response, { url }) => response.end(capText({ identifier: encodeURIComponent(url) })),
    })
    feed.pages['/feed'] = feed.local(path)
    expect(await feed.once(), path).toMatchObject({ state: 'ok', fault: null })
    await feed.once()
    expect(feed.requests.at(-1).response.statusCode).toBe(304)
    found[basename(path)] = (await feed.database.selectFrom('feed_entries').select('key').execute()).length
    expect(feed.events.length > 0, path).toBe(found[basename(path)] > 0)
    expect(new Set(feed.events.map(({ data }) => String(data))).size).toBe(feed.events.length)
  }
  expect(found).toEqual(ENTRIES)
})

test('every real earthquake feed is read', (context) => {
  needsShared(context)
  for (const name of globSync(shared('quakes/feed/*'))) {
    const data = readFileSync(name)
    expect(readListing({ name, data }).entries.map(({ id }) => id)).toEqual(
      JSON.parse(data).features.map(({ id }) => id),
    )
  }
})

test('a feed of 10 MB is ordinary', async () => {
  const entries = Array.from(
    { length: 2500 },
    () => `${link('/a1')}<summary>${'Rain. '.repeat(700)}</summary>`,
  )
  const feed = await follow({ '/feed': atom(...entries), '/a1': capText() })
  expect([(await feed.once()).state, feed.events.length]).toEqual(['ok', 1])
})

test('a linked alert is handed on byte for byte, and not again when only its entry changes', async () => {
  const original = Buffer.from(
    `<?xml version="1.0" encoding="ISO-8859-1"?>\r\n${capText({ headline: 'Crue à Orléans' })}`,
    'latin1',
  )
  const feed = await follow({ '/feed': atom(link('a1', sent(1))), '/a1': original })
  await feed.once()
  feed.pages['/feed'] += '\n'
  await feed.once()
  expect(feed.count('/a1')).toBe(1)
  feed.pages['/feed'] = atom(link('a1', sent(2)))
  await feed.once()
  expect(feed.events.map(({ data }) => Buffer.from(data))).toEqual([original])
})

test('a link that fails holds up no other, shows on the feed, and is tried until it works', async () => {
  const feed = await follow({
    '/feed': atom(link('/a1'), link('/b1')),
    '/a1': status(503),
    '/b1': capText({ identifier: 'b1' }),
  })
  expect(await feed.once()).toMatchObject({
    state: 'degraded',
    fault: expect.stringMatching(/1 of 2 entries .* 503/),
  })
  feed.pages['/a1'] = capText()
  skipAhead(60_000)
  expect((await feed.once()).state).toBe('ok')
  expect(feed.events.map(({ alert }) => alert.identifier)).toEqual(['b1', 'a1'])
})

test('a link to a private address is not followed until the administrator allows it', async () => {
  const inner = await webServer({ '/a1': capText() })
  const feed = await follow({ '/feed': atom(link(`${inner.url}/a1`), link('/own')) }, { allowPrivate: [] })
  expect((await feed.once()).fault).toMatch(/2 of 2 .* private address/)
  expect([inner.requests.length, feed.count('/own')]).toEqual([0, 0])
  await saveFeed(feed.database, 'test', { url: `${feed.url}/feed`, allowPrivate: [inner.host] }, 'test')
  await feed.once()
  expect(feed.events).toHaveLength(1)
})

test.for([
  ['an error', status(500), /status 500/],
  ['a web page', '<html><body>Back soon</body></html>', /is not Atom/],
  ['half a feed', atom(link('/a1')).slice(0, -9), /not well-formed/],
  ['an error as JSON', '{"error":"later"}', /"features"/],
  ['nothing', '', /is empty/],
])(
  'a feed that answers with %s is failing, never empty, and is asked less and less often',
  async ([, page, fault]) => {
    const feed = await follow({ '/feed': page })
    skipAhead(0)
    const waits = []
    for (let round = 0; round < 5; round++) {
      const state = await feed.once()
      expect(state).toMatchObject({ state: 'failing', succeeded: null, fault: expect.stringMatching(fault) })
      waits.push((state.due - Date.now()) / 1000)
    }
    expect(waits).toEqual([60, 120, 240, 300, 300])
    feed.pages['/feed'] = atom(
      `<title>There are no active watches, warnings or advisories</title>${link('/none')}`,
    )
    expect(await feed.once()).toMatchObject({ state: 'ok', failures: 0, fault: null })
  },
)

test('Retry-After and Last-Modified are honoured, and secrets in the address are not shown', async () => {
  const feed = await follow({ '*': status(429, { 'retry-after': '900' }) })
  await saveFeed(feed.database, 'test', { url: `http://me:sesame@${feed.host}/feed?api_key=sesame` }, 'test')
  skipAhead(0)
  const state = await feed.once()
  expect(state.due - Date.now()).toBe(900_000)
  expect(JSON.stringify(state)).not.toContain('sesame')
  const modified = 'Sat, 17 Jan 2026 12:00:00 GMT'
  feed.pages['*'] = (response) => response.writeHead(200, { 'last-modified': modified }).end(atom())
  await feed.once()
  await feed.once()
  expect(feed.requests.at(-1).headers['if-modified-since']).toBe(modified)
})

test('an earthquake is followed to its ShakeMap, and handed on again only when it is revised', async (context) => {
  needsShared(context)
  const feed = await follow({}, { maxAgeHours: 1e6 })
  const detail = JSON.parse(feed.local(shared('quakes/detail/ci3144585-northridge.geojson')))
  const { products, ...properties } = detail.properties
  const { pathname } = new URL(products.shakemap[0].contents['download/cont_mmi.json'].url)
  const publish = async (changes, maps = products.shakemap) => {
    Object.assign(properties, changes, { updated: properties.updated + 1 })
    feed.pages['/detail'] = JSON.stringify({
      ...detail,
      properties: { ...properties, products: { shakemap: maps } },
    })
    const small = {
      ...detail,
      id: 'small',
      properties: { ...properties, ids: '', mag: 2, status: 'reviewed', detail: '/small' },
    }
    feed.pages['/feed'] = JSON.stringify({
      features: [small, { ...detail, properties: { ...properties, detail: '/detail' } }],
    })
    return feed.once()
  }
  await publish({ mag: 6.4 }, [])
  expect((await publish({ mag: 6.7 })).fault).toMatch(/ShakeMap could not be fetched/)
  feed.pages[pathname] = readFileSync(shared('shakemap/northridge-1994-v4pre/cont_MMI.json'))
  await publish({})
  await publish({ felt: 20_000 })
  await publish({ mag: 3 })
  await publish({ status: 'deleted' })
  expect(
    feed.events.map(({ id, facts, shakeMap, cancels }) => [id, facts.magnitude, Boolean(shakeMap), cancels]),
  ).toEqual([
    ['ci3144585', 6.4, false, undefined],
    ['ci3144585', 6.7, true, undefined],
    ['ci3144585', 3, true, undefined],
    ['ci3144585', undefined, false, true],
  ])
  expect(feed.count('/small')).toBe(0)
})

test('old earthquakes in a newly added feed warn nobody', async (context) => {
  needsShared(context)
  const feed = await follow({})
  feed.pages['/feed'] = feed.local(shared('quakes/feed/all_day.geojson'))
  expect([(await feed.once()).state, feed.requests.length, feed.events]).toEqual(['ok', 1, []])
})

test('two publishers on one store hand an alert on once, while another feed hangs', async () => {
  const feed = await follow({ '/feed': atom(capText()), '/hangs': () => {} }, { everySeconds: 1 })
  await saveFeed(feed.database, 'hangs', { url: `${feed.url}/hangs` }, 'test')
  const options = { database: feed.database, submit: (_, submission) => feed.submit(submission), warn() {} }
  const pollers = [new Poller(options), new Poller(options)]
  await expect.poll(() => feed.count('/feed')).toBeGreaterThan(1)
  await Promise.all(pollers.map((poller) => poller.stop()))
  expect([feed.events.length, feed.count('/hangs')]).toEqual([1, 1])
})
