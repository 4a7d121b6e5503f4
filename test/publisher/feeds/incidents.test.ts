// What a feed's alerts come to, through a real publisher.

import { zipSync } from 'fflate'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { capText, geocode } from '../../support/cap-text.ts'
import { startEoc } from '../../support/eoc.ts'
import { atom, collection, grid, heldBack, link, quake, status, withMap } from '../../support/feeds.ts'
import { webServer } from '../../support/web-server.ts'

const [WEST, EAST] = [geocode('SAME', '006037'), geocode('SAME', '006071')]
const START_MS = Date.now() - 600_000
const sent = (minute) => `${new Date(START_MS + minute * 60_000).toISOString().slice(0, 19)}-00:00`
const vtec = (action, number) =>
  `<parameter><valueName>VTEC</valueName><value>/O.${action}.KSGX.FF.W.${number}.000000T0000Z-000000T0000Z/</value></parameter>`

let eoc: Awaited<ReturnType<typeof startEoc>>
let feeds = 0
beforeAll(async () => {
  eoc = await startEoc()
})
afterAll(() => eoc.close())

/** A feed that releases by policy, with a sender of its own. */
async function follow(limits = {}) {
  const name = `feed${++feeds}`
  const sender = `${name}@example.org`
  const server = await webServer({ '/feed': atom() })
  const settings = { url: `${server.url}/feed`, release: 'policy', allowPrivate: [server.host], ...limits }
  const before = new Set((await eoc.call('GET dispatches')).dispatches.map(({ id }) => id))
  onTestFinished(() => eoc.call(`DELETE feeds/${name}`, undefined, eoc.admin))
  const state = () => eoc.call(`GET feeds/${name}`)
  /** Has the feed polled at once, since saving it does that. Returns the entries that this handled, by their titles. */
  const serve = async (page, whileSlow = async () => {}) => {
    server.pages['/feed'] = page
    const { checked } = await eoc.call(`PUT feeds/${name}`, settings, eoc.admin)
    const sinceMs = Date.now()
    await whileSlow()
    await expect.poll(async () => (await state()).checked).not.toBe(checked)
    await expect.poll(async () => (await state()).due).toBeGreaterThan(sinceMs + 40_000)
    return Object.fromEntries((await state()).entries.reverse().map((entry) => [entry.title, entry]))
  }
  return {
    ...server,
    serve,
    bring: (...alerts) => serve(atom(...alerts)),
    /** Each is named by its minute, as "a2", and by default revises the one before. */
    alert: (minute, msgType = 'Alert', { after = minute - 1, ...fields } = {}) =>
      capText({
        sender,
        identifier: `a${minute}`,
        headline: `a${minute}`,
        sent: sent(minute),
        msgType,
        references: msgType === 'Alert' ? undefined : `${sender},a${after},${sent(after)}`,
        area: WEST + EAST,
        ...fields,
      }),
    /** Oldest first. */
    dispatches: async () =>
      (await eoc.call('GET dispatches')).dispatches.filter(({ id }) => !before.has(id)).reverse(),
  }
}

const typesOf = async (feed) => (await feed.dispatches()).map(({ msgType }) => msgType)
const liveOf = async (feed) =>
  (await feed.dispatches())
    .filter(({ state, headline }) => state === 'live' && !headline.startsWith('ALL CLEAR'))
    .map(({ headline }) => headline)

test('of revisions that arrive together only the last is acted on, and it still finds the original', async () => {
  const feed = await follow()
  await feed.bring(feed.alert(1))
  expect(await feed.bring(feed.alert(3, 'Cancel'), feed.alert(2, 'Update'))).toMatchObject({
    a2: { result: 'ignored' },
    a3: { result: 'cancelled' },
  })
  expect([await typesOf(feed), await liveOf(feed)]).toEqual([['Alert', 'Cancel'], []])
})

test.for([
  ['Actual', []],
  ['Test', ['Alert']],
])('an alert that arrives after its %s cancellation leads to %j', async ([status, types]) => {
  const feed = await follow()
  await feed.bring(feed.alert(2, 'Cancel', { status }))
  await feed.bring(feed.alert(1))
  expect(await typesOf(feed)).toEqual(types)
})

test('the halves of a split go out as one Update, though one is slow to come', async () => {
  const feed = await follow()
  await feed.bring(feed.alert(1))
  feed.pages['/west'] = feed.alert(2, 'Update', { area: WEST })
  feed.pages['/east'] = heldBack(feed.alert(3, 'Update', { area: EAST, after: 1 }))
  await feed.serve(
    atom(link('/west'), link('/east'), feed.alert(9, 'Alert', { event: 'Fire' })),
    async () => {
      await expect.poll(() => typesOf(feed)).toEqual(['Alert', 'Alert'])
      feed.pages['/east'].open()
    },
  )
  expect(await typesOf(feed)).toEqual(['Alert', 'Alert', 'Update'])
  const { messages } = await eoc.call(`GET plans/${(await feed.dispatches())[2].plan}`)
  expect(JSON.stringify(messages)).not.toMatch(/no longer/i)
})

test('a limited feed says why it passed an alert over, and takes it once it grows graver', async () => {
  const feed = await follow({ minSeverity: 'Severe', events: ['Flood'] })
  expect(
    await feed.bring(feed.alert(1, 'Alert', { severity: 'Minor' }), feed.alert(7, 'Alert', { event: 'Fog' })),
  ).toMatchObject({
    a1: { result: 'ignored', note: 'its severity Minor is below Severe' },
    a7: { result: 'ignored', note: 'its event "Fog" is not among the feed\'s' },
  })
  expect((await feed.bring(feed.alert(2, 'Update', { severity: 'Moderate' }))).a2.result).toBe('ignored')
  expect(await feed.dispatches()).toEqual([])
  await feed.bring(feed.alert(3, 'Update'))
  expect(await liveOf(feed)).toEqual(['a3'])
})

const MILD = { severity: 'Minor', event: 'Weather Statement' }
const SEQUELS = [
  ['a Cancel', 'Cancel', () => MILD, []],
  ['an all-clear', 'Update', () => ({ ...MILD, responseType: 'AllClear' }), []],
  ['urgency Past', 'Update', () => ({ ...MILD, urgency: 'Past' }), []],
  ['a VTEC expiry with no references', 'Alert', (number) => ({ ...MILD, extra: vtec('EXP', number) }), []],
  ['a downgrade', 'Update', () => MILD, ['a2']],
  ['a downgrade by VTEC alone', 'Alert', (number) => ({ ...MILD, extra: vtec('CON', number) }), ['a2']],
]

test.for(
  SEQUELS.flatMap((sequel) =>
    ['after', 'before', 'with'].map((order) => [sequel[0], order, ...sequel.slice(1)]),
  ),
)('no limit drops %s that comes %s its alert', async ([, order, msgType, fieldsFor, live]) => {
  const feed = await follow({ minSeverity: 'Severe', events: ['Flood'] })
  const number = String(feeds).padStart(4, '0')
  const fields = fieldsFor(number)
  const first = feed.alert(1, 'Alert', fields.extra ? { extra: vtec('NEW', number) } : {})
  const second = feed.alert(2, msgType, fields)
  const polls = { after: [[first], [second]], before: [[second], [first]], with: [[second, first]] }
  for (const alerts of polls[order]) await feed.bring(...alerts)
  expect(await liveOf(feed)).toEqual(live)
  expect(await feed.dispatches()).toHaveLength(order === 'after' ? 2 : live.length)
})

test.for(['Test', 'Exercise'])(
  "another sender's %s waits for an operator, and its Cancel does not",
  async (status) => {
    const feed = await follow()
    const { a1 } = await feed.bring(feed.alert(1, 'Alert', { status }))
    expect(a1).toMatchObject({ result: 'waiting', note: expect.stringMatching(/another sender's test/) })
    expect(await feed.dispatches()).toEqual([])
    expect((await eoc.call(`POST plans/${a1.plan}/release`, {})).code).toBe(201)
    expect((await feed.bring(feed.alert(2, 'Update', { status }))).a2.result).toBe('waiting')
    expect((await feed.bring(feed.alert(3, 'Cancel', { status }))).a3.result).toBe('cancelled')
    expect([await typesOf(feed), await liveOf(feed)]).toEqual([['Alert', 'Cancel'], []])
  },
)

test('the end of a test that nobody released, whole or in part, reaches nobody', async () => {
  const feed = await follow()
  await feed.bring(feed.alert(1, 'Alert', { status: 'Test' }))
  await feed.bring(feed.alert(2, 'Cancel', { status: 'Test', area: WEST }))
  await feed.bring(feed.alert(3, 'Update', { status: 'Test', responseType: 'AllClear', after: 1 }))
  expect(await feed.dispatches()).toEqual([])
})

test('an Actual alert in the envelope of an exercise is an exercise', async () => {
  const feed = await follow()
  const { a1 } = await feed.serve(
    `<EDXLDistribution xmlns="urn:oasis:names:tc:emergency:EDXL:DE:1.0"><distributionStatus>Exercise</distributionStatus>
    <contentObject><xmlContent><embeddedXMLContent>${feed.alert(1)}</embeddedXMLContent></xmlContent></contentObject></EDXLDistribution>`,
  )
  await eoc.call(`POST plans/${a1.plan}/release`, {})
  expect([a1.result, await feed.dispatches()]).toMatchObject(['waiting', [{ status: 'Exercise' }]])
})

// src/htdocs/fdsn.php and summary.php in github.com/usgs/earthquake-event-ws
test.for([
  [
    'is listed as deleted, with null for all else',
    (id) => [{ id, properties: { status: 'deleted', mag: null, time: null, type: null }, geometry: null }],
  ],
  ['leaves the feed, and its detail answers 409', () => []],
])('an earthquake is cancelled when it %s', async ([, listed]) => {
  const feed = await follow()
  const id = `ci${feeds}`
  // Minutes apart, or they would be one earthquake.
  const feature = quake(id, { title: id, time: Date.now() - (listed(id).length > 0 ? 0 : 100_000) })
  Object.assign(feed.pages, { [`/${id}`]: withMap(feature, '/grid.xml'), '/grid.xml': grid() })
  expect((await feed.serve(collection(feature)))[id].result).toBe('released')
  feed.pages[`/${id}`] = status(409)
  expect((await feed.serve(collection(...listed(id))))[id]).toMatchObject({ result: 'cancelled' })
  expect(await liveOf(feed)).toEqual([])
})

test('an earthquake that merely leaves the feed stands', async () => {
  const feed = await follow()
  const feature = quake('ci9000', { time: Date.now() + 100_000 })
  Object.assign(feed.pages, { '/ci9000': withMap(feature, '/grid.xml'), '/grid.xml': grid() })
  await feed.serve(collection(feature))
  await feed.serve(collection())
  expect([feed.count('/ci9000'), await typesOf(feed)]).toEqual([2, ['Alert']])
})

test.for([
  ['a scenario', grid('SCENARIO')],
  ['a test, in a zip', zipSync({ 'grid.xml': Buffer.from(grid('TEST')) })],
])('an earthquake whose ShakeMap is %s waits for an operator', async ([, map]) => {
  const feed = await follow()
  const feature = quake(`ci${feeds}`, { title: 'drill' })
  Object.assign(feed.pages, { [`/${feature.id}`]: withMap(feature, '/map'), '/map': map })
  const { drill } = await feed.serve(collection(feature))
  expect([drill.result, await feed.dispatches()]).toEqual(['waiting', []])
})
