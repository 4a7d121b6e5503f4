import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Poller } from '../../../publisher/feeds/poller.ts'
import { listFeeds } from '../../../publisher/feeds/sources.ts'
import { capText, geocode } from '../../support/cap-text.ts'
import {
  atom,
  collection,
  follow,
  grid,
  heldBack,
  link,
  quake,
  status,
  withMap,
} from '../../support/feeds.ts'

const [ORANGE, INLAND] = [geocode('SAME', '006059'), geocode('SAME', '006071')]
const NOW = '2026-01-17T04:00:00-08:00'
const update = (identifier, area) =>
  capText({ identifier, area, msgType: 'Update', references: `office@example.org,whole,${NOW}` })
const taken = ({ events }) => events.map(({ alert, id }) => alert?.identifier ?? id)
const failed = async (feed) => (await feed.entries()).filter(({ result }) => result === 'failed')

function startPoller({ database, submit }) {
  const poller = new Poller({ database, submit: (_, submission) => submit(submission), warn() {} })
  onTestFinished(() => poller.stop())
}

test('slow links hold up neither the other alerts nor the next poll, and are fetched once', async () => {
  const slow = ['1', '2', '3', '4', '5', '6', '7'].map((name) => `/slow${name}`)
  const links = [...slow, '/a'].map((path) => link(path))
  const feed = await follow(
    { '/feed': atom(...links), '/a': capText({ identifier: 'a' }) },
    { everySeconds: 1 },
  )
  for (const path of slow) feed.pages[path] = heldBack(capText({ identifier: path }))
  startPoller(feed)
  await expect.poll(() => feed.count('/a')).toBe(1)
  feed.pages['/feed'] = atom(...links, capText({ identifier: 'b' }))
  await expect.poll(() => taken(feed).sort()).toEqual(['a', 'b'])
  for (const path of slow) feed.pages[path].open()
  await expect.poll(() => feed.events).toHaveLength(9)
  expect(slow.map(feed.count)).toEqual([1, 1, 1, 1, 1, 1, 1])
  await expect.poll(async () => (await listFeeds(feed.database))[0].state).toBe('ok')
})

// The summary feeds are worldwide: https://earthquake.usgs.gov/earthquakes/feed/v1.0/geojson.php
test('a slow ShakeMap holds up no other earthquake, and cannot bring back its own once that is deleted', async () => {
  const [far, near] = [quake('far', { mag: 8 }), quake('near', { mag: 6.6 })]
  const feed = await follow(
    {
      '/feed': collection(far, near),
      '/far': withMap(far, '/far.xml'),
      '/far.xml': heldBack(grid()),
      '/near': withMap(near, '/near.xml'),
      '/near.xml': grid(),
    },
    { everySeconds: 1 },
  )
  startPoller(feed)
  await expect.poll(() => [taken(feed), feed.count('/far.xml')]).toEqual([['near'], 1])
  feed.pages['/feed'] = collection(quake('far', { status: 'deleted' }), near)
  await expect.poll(feed.entries).toHaveLength(3)
  expect(feed.events).toMatchObject([{ id: 'near' }, { id: 'far', cancels: true }])
  expect(await failed(feed)).toEqual([])
})

describe('after an alert for two counties', () => {
  async function warned(pages, ...entries) {
    const feed = await follow({
      '/feed': atom(capText({ identifier: 'whole', area: ORANGE + INLAND })),
      ...pages,
    })
    await feed.once()
    feed.pages['/feed'] = atom(...entries)
    feed.steps.length = 0
    return feed
  }
  const halves = [link('/west', NOW), link('/east', NOW)]
  const ofHalves = ({ steps }) =>
    steps.filter((step) => /west|east/.test(step)).map((step) => step.split(' ')[0])

  test('one half of a split waits for the other, and an unrelated alert does not', async () => {
    const pages = { '/west': update('west', ORANGE), '/east': heldBack(update('east', INLAND)) }
    const feed = await warned(pages, ...halves, capText({ identifier: 'other' }))
    const polling = feed.once()
    await expect.poll(() => feed.steps).toEqual(['note other', 'submit other'])
    feed.pages['/east'].open()
    await polling
    expect(ofHalves(feed)).toEqual(['note', 'note', 'submit', 'submit'])
  })

  test('a half whose link fails is tried again while the other waits', async () => {
    const failsOnce = (response) => {
      feed.pages['/east'] = update('east', INLAND)
      status(503)(response)
    }
    const feed = await warned({ '/west': update('west', ORANGE), '/east': failsOnce }, ...halves)
    expect((await feed.once()).state).toBe('ok')
    expect(ofHalves(feed)).toEqual(['note', 'note', 'submit', 'submit'])
  })

  test('a half that a later poll brings goes out with the one that waits', async () => {
    const pages = { '/east': status(503), '/mirror': update('east', INLAND) }
    const feed = await warned(pages, update('west', ORANGE), link('/east'), capText({ identifier: 'other' }))
    feed.once().catch(() => {})
    await expect.poll(() => feed.steps).toContain('submit other')
    feed.pages['/feed'] = atom(link('/mirror', NOW))
    await feed.once()
    expect(feed.steps.slice(2, 5)).toEqual(['note east', 'note west', 'submit east'])
  })

  test('after 15 s a half goes alone, and the history says so', async () => {
    const feed = await warned({ '/east': status(503) }, update('west', ORANGE), link('/east'), capText())
    vi.useFakeTimers({ toFake: ['performance'] })
    onTestFinished(() => void vi.useRealTimers())
    const polling = feed.once()
    await expect.poll(() => feed.steps).toEqual(['note a1', 'submit a1'])
    vi.advanceTimersByTime(15_000)
    expect((await polling).state).toBe('degraded')
    expect(taken(feed)).toEqual(['whole', 'a1', 'west'])
    expect((await feed.entries()).map(({ note }) => note)).toContainEqual(
      expect.stringMatching(/within 15 s/),
    )
  })

  test.for([
    ['leaves nobody out', INLAND + ORANGE, NOW],
    ['was issued an hour after the slow entry', ORANGE, '2026-01-17T03:00:00-08:00'],
  ])('an Update that %s does not wait', async ([, area, slowSince]) => {
    const pages = { '/next': update('next', area), '/slow': heldBack(capText()) }
    const feed = await warned(pages, link('/next', NOW), link('/slow', slowSince))
    const polling = feed.once()
    await expect.poll(() => feed.steps).toContain('submit next')
    feed.pages['/slow'].open()
    expect([(await polling).state, feed.count('/slow')]).toEqual(['ok', 1])
  })
})

test('of several earthquakes the nearest is taken first, and not the largest', async () => {
  const far = ['a', 'b', 'c', 'd'].map((id) => ({
    ...quake(id, { mag: 8 }),
    geometry: { coordinates: [142, 38, 10] },
  }))
  const near = quake('near', { mag: 5 })
  const maps = Object.fromEntries(far.map((each) => [`/${each.id}`, heldBack(JSON.stringify(each))]))
  const feed = await follow({ ...maps, '/feed': collection(...far, near), '/near': JSON.stringify(near) })
  const school = {
    number: 1,
    id: 's',
    type: 'school',
    name: 'S',
    longitude: -117.6,
    latitude: 34,
    chemicals: '[]',
  }
  await feed.database.insertInto('organizations').values(school).execute()
  const polled = feed.once()
  // Four are fetched at once.
  await expect.poll(() => feed.requests.length).toBeGreaterThan(4)
  expect(feed.requests.slice(1, 5).map(({ path }) => path)).toContain('/near')
  for (const page of Object.values(maps)) page.open()
  await polled
})
