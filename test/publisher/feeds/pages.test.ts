import { expect, test } from 'vitest'
import { headersFor } from '../../../publisher/feeds/fetch.ts'
import { capText } from '../../support/cap-text.ts'
import { atom, follow, heldBack, link, status } from '../../support/feeds.ts'
import { webServer } from '../../support/web-server.ts'

const page = (next, ...entries) => atom(...entries).replace('>', `><link rel="next" href="${next}"/>`)
const alert = (identifier) => capText({ identifier })
const taken = ({ events }) => events.map(({ alert }) => alert.identifier).sort()

test('Atom and RSS are followed page by page, with links relative to their own page', async () => {
  const feed = await follow({
    '/feed': page('older/2', link('a')),
    '/older/2':
      '<rss xmlns:atom="http://www.w3.org/2005/Atom"><channel><atom:link rel="next" href="3"/><item><link>b</link></item></channel></rss>',
    '/older/3': page('/feed', alert('c')),
    '/a': alert('a'),
    '/older/b': alert('b'),
  })
  expect(await feed.once()).toMatchObject({ state: 'ok' })
  expect([taken(feed), feed.count('/feed')]).toEqual([['a', 'b', 'c'], 1])
  // The first page is as it was.
  feed.pages['/older/3'] = atom(alert('d'))
  await feed.once()
  expect([taken(feed), feed.count('/a')]).toEqual([['a', 'b', 'c', 'd'], 1])
})

// The pages of /alerts: assets/openapi.yaml in github.com/weather-gov/api
test("the National Weather Service's GeoJSON is followed to its empty page, and to each alert's CAP", async () => {
  const feed = await follow({ '/alerts/a': alert('a'), '/alerts/b': alert('b') })
  const list = (cursor, ...ids) =>
    JSON.stringify({
      type: 'FeatureCollection',
      features: ids.map((id) => ({
        id: `${feed.url}/alerts/${id}`,
        type: 'Feature',
        geometry: null,
        properties: {
          id,
          sent: '2026-01-17T04:00:00-08:00',
          messageType: 'Alert',
          event: 'Flood',
          headline: null,
        },
      })),
      pagination: { next: `${feed.url}/feed?cursor=${cursor}` },
    })
  Object.assign(feed.pages, {
    '/feed': list(2, 'a'),
    '/feed?cursor=2': list(3, 'b'),
    '/feed?cursor=3': list(4),
  })
  expect([(await feed.once()).state, taken(feed)]).toEqual(['ok', ['a', 'b']])
  expect(headersFor('https://api.weather.gov/alerts?area=CA').accept).toBe('application/geo+json')
  expect(headersFor('https://api.weather.gov/alerts/urn:oid:2.49').accept).toMatch(/^(?!.*json).*cap\+xml/)
})

test('pages without end are read up to the limit, which shows on the feed', async () => {
  const feed = await follow({
    '*': (response, { url }) => response.end(page(`${url}x`, alert(url.slice(1)))),
  })
  expect(await feed.once()).toMatchObject({
    state: 'degraded',
    fault: expect.stringMatching(/page 11 .* 10 pages/),
  })
  expect([feed.requests.length, feed.events.length]).toEqual([10, 10])
})

test('a page that fails or is slow does not keep the first from being taken, and is read later', async () => {
  const feed = await follow({ '/feed': page('/2', alert('a')), '/2': status(503) })
  expect(await feed.once()).toMatchObject({
    state: 'degraded',
    fault: expect.stringMatching(/page 2 .* 503/),
  })
  Object.assign(feed.pages, { '/feed': page('/2', alert('b')), '/2': heldBack(atom(alert('c'))) })
  const polling = feed.once()
  await expect.poll(() => taken(feed)).toEqual(['a', 'b'])
  feed.pages['/2'].open()
  expect([(await polling).state, taken(feed)]).toEqual(['ok', ['a', 'b', 'c']])
})

test('a next page at a private address is not read unless the administrator allows it', async () => {
  const inner = await webServer({ '/2': atom(alert('b')) })
  const feed = await follow({ '/feed': page(`${inner.url}/2`, alert('a')) })
  expect((await feed.once()).fault).toMatch(/page 2 .* private address/)
  expect([taken(feed), inner.requests]).toEqual([['a'], []])
})
