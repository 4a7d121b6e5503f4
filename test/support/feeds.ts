import { readFileSync } from 'node:fs'
import { onTestFinished } from 'vitest'
import { poll } from '../../publisher/feeds/poll.ts'
import { Underway } from '../../publisher/feeds/round.ts'
import { findFeed, listFeeds, saveFeed, showFeed } from '../../publisher/feeds/sources.ts'
import { readEvent } from '../../publisher/intake/intake.ts'
import { emptyStore } from './store.ts'
import { webServer } from './web-server.ts'

export const atom = (...entries) =>
  `<feed xmlns="http://www.w3.org/2005/Atom">${entries.map((each) => `<entry>${each}</entry>`).join('')}</feed>`
export const link = (href, updated = '') => `<link href="${href}"/><updated>${updated}</updated>`
export const status =
  (code, headers = {}) =>
  (response) =>
    response.writeHead(code, headers).end()

/** A page that answers only once the test calls its `open`. */
export function heldBack(content) {
  const { promise, resolve } = Promise.withResolvers()
  return Object.assign((response) => promise.then(() => response.end(content)), { open: resolve })
}

/** An earthquake as USGS lists it, whose detail is at `/ID`. */
export const quake = (id, properties = {}) => ({
  type: 'Feature',
  id,
  properties: { mag: 7.1, time: Date.now(), type: 'earthquake', detail: `/${id}`, ...properties },
  geometry: { coordinates: [-117.65, 34.06, 10] },
})
export const withMap = (feature, url) =>
  JSON.stringify({
    ...feature,
    properties: {
      ...feature.properties,
      products: { shakemap: [{ contents: { 'download/grid.xml': { url } } }] },
    },
  })
export const collection = (...features) => JSON.stringify({ type: 'FeatureCollection', features })
export const grid = (kind = 'ACTUAL') =>
  readFileSync('examples/earthquake-grid.xml', 'utf8').replace('SCENARIO', kind)

/**
 * A feed on a local server. What it brings is read as an event and kept, in place of being planned.
 * `steps` has "note" or "submit" with the identifier of each alert, in the order in which they were called.
 */
export async function follow(pages, settings = {}) {
  const server = await webServer(pages)
  const { database } = await emptyStore()
  const address = { url: `${server.url}/feed`, allowPrivate: [server.host] }
  await saveFeed(database, 'test', { ...address, ...settings }, 'test')
  const [events, steps] = [[], []]
  const step = (name, { event }) => steps.push(`${name} ${/<identifier>(.*?)</.exec(event.data)?.[1]}`)
  const note = async (submission) => void step('note', submission)
  const submit = async (submission) => {
    step('submit', submission)
    events.push({ ...readEvent(submission, () => {}), data: submission.event.data })
    return { result: 'waiting' }
  }
  const stop = new AbortController()
  onTestFinished(() => stop.abort())
  const context = { database, submit, note, warn() {}, signal: stop.signal, underway: new Underway() }
  const once = async () => {
    const changes = await poll(await findFeed(database, 'test'), context)
    await database.updateTable('feeds').set(changes).execute()
    return (await listFeeds(database))[0]
  }
  const entries = async () => (await showFeed(database, 'test', 100)).entries
  /** A real file, with every link in it turned to the local server. */
  const local = (path) =>
    Buffer.from(
      readFileSync(path, 'latin1').replace(
        /(?<!xmlns(?::\w+)? ?= ?['"])https?:\\?\/\\?\/[\w.-]+/g,
        server.url,
      ),
      'latin1',
    )
  return { ...server, database, events, steps, submit, once, entries, local }
}
