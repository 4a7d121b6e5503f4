import { z } from 'zod'
import { messageOf, parseOrRefuse } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import { distanceFromPlaces } from '../directory/nearness.ts'
import type { InputFile } from '../model/event.ts'
import { isDrillMap, withDrillNote } from './drills.ts'
import { StatusError } from './fetch.ts'
import { digestOf, type Handled } from './history.ts'
import { Lanes } from './lanes.ts'
import type { QuakeEntry } from './listing.ts'
import type { Round } from './round.ts'

const HOUR_MS = 3_600_000
const DETAIL = { timeoutMs: 20_000, maxBytes: 16 * 2 ** 20 }
const SHAKEMAP = { timeoutMs: 90_000, maxBytes: 64 * 2 ** 20 }
const QUAKES = { atOnce: 4, most: 12 }
/** The revision of an earthquake that is no more. */
const DELETED = 'deleted'
/** The forms of a ShakeMap, most exact first, and of two that are as exact the smaller. */
const MAP_FILES = ['grid.xml.zip', 'grid.xml', 'raster.zip', 'cont_mmi.json', 'cont_mi.json']

const product = z.object({
  status: z.string().optional(),
  preferredWeight: z.number().default(0),
  updateTime: z.number().default(0),
  contents: z.union([
    z.record(z.string(), z.object({ url: z.string().nullish() })),
    z.tuple([]).transform(() => ({})),
  ]),
})

const detail = z.object({
  geometry: z.unknown(),
  properties: z.object({
    mag: z.unknown(),
    type: z.unknown(),
    status: z.string().nullish(),
    products: z.object({ shakemap: z.array(product).default([]) }).optional(),
  }),
})

/** Follows each new or revised earthquake to its detail and its ShakeMap, side by side and the nearest first. */
export async function takeQuakes(round: Round, listed: QuakeEntry[]): Promise<void> {
  const { minMagnitude, maxAgeHours } = round.feed
  const entries = await round.entries.claim([...listed, ...(await vanished(round, listed))])
  const { old = [], recent = [] } = Object.groupBy(entries, (entry) =>
    isOld(round, entry) ? 'old' : 'recent',
  )
  const [small, wanted]: [QuakeEntry[], QuakeEntry[]] = [[], []]
  for (const entry of recent) {
    const isSmall = !entry.isDeleted && (entry.magnitude ?? -9) < minMagnitude
    const isUnderway = entry.ids.some((id) => round.underway.quakes.has(id))
    // One that is revised down still revises what was said about it.
    if (isSmall && !isUnderway && !(await round.history.knowsAny(entry.ids))) small.push(entry)
    else wanted.push(entry)
  }
  const lanes = new Lanes(QUAKES)
  const results = await Promise.allSettled([
    ...(await nearestFirst(round, wanted)).map((entry) => takeInTurn(round, entry, lanes)),
    round.entries.settle(small, { result: 'ignored', note: `its magnitude is below ${minMagnitude}` }),
    round.entries.settle(old, { result: 'ignored', note: `it is more than ${maxAgeHours} hours old` }),
  ])
  for (const result of results) if (result.status === 'rejected') throw result.reason
}

/** One with no position may be near. Of two that are as near, the larger is first. */
async function nearestFirst({ database }: Round, entries: QuakeEntry[]): Promise<QuakeEntry[]> {
  if (entries.length < 2) return entries
  const distanceKm = await distanceFromPlaces(database)
  return entries
    .map((entry) => ({ entry, km: entry.position ? distanceKm(entry.position) : 0 }))
    .sort((a, b) => a.km - b.km || (b.entry.magnitude ?? -9) - (a.entry.magnitude ?? -9))
    .map(({ entry }) => entry)
}

function isOld({ feed }: Round, { timeMs, isDeleted }: QuakeEntry): boolean {
  return !isDeleted && Date.now() - timeMs > feed.maxAgeHours * HOUR_MS
}

/** USGS's summary feeds drop a deleted earthquake without a word. Those that led to a plan are asked for hourly. */
async function vanished(round: Round, listed: QuakeEntry[]): Promise<QuakeEntry[]> {
  const ids = new Set(listed.flatMap((entry) => entry.ids))
  const updated = `unlisted ${Math.floor(Date.now() / HOUR_MS)}`
  return (await round.history.watched())
    .map((text): QuakeEntry => ({ ...JSON.parse(text), updated }))
    .filter((entry) => !isOld(round, entry) && !entry.ids.some((id) => ids.has(id)))
}

/**
 * An older report must not land on top of a newer one. A revision is left to a later poll while the last one's map is
 * on its way, since starting anew for each might never get a map. A deletion ends that download.
 */
async function takeInTurn(round: Round, entry: QuakeEntry, lanes: Lanes): Promise<void> {
  const { quakes } = round.underway
  const earlier = entry.ids.flatMap((id) => quakes.get(id) ?? [])
  if (earlier.length > 0 && !entry.isDeleted) return
  for (const each of earlier) each.deleted.abort()
  const deleted = new AbortController()
  const work = async (): Promise<Handled> => {
    round.signal.throwIfAborted()
    return take(round, entry, deleted.signal).catch((error) => {
      if (!deleted.signal.aborted) throw error
      return { result: 'ignored', note: 'it was deleted meanwhile' }
    })
  }
  const taking = Promise.allSettled(earlier.map(({ done }) => done)).then(() => lanes.run(work))
  const own = { deleted, done: round.handle(entry, taking) }
  for (const id of entry.ids) quakes.set(id, own)
  try {
    await own.done
  } finally {
    for (const id of entry.ids) if (quakes.get(id) === own) quakes.delete(id)
  }
}

async function take(round: Round, entry: QuakeEntry, signal: AbortSignal): Promise<Handled> {
  const found = entry.isDeleted ? undefined : await downloadDetail(round, entry, signal)
  if (!found) return takeDeletion(round, entry)
  const { url: base, ...event } = found
  const json = parseJson(new TextDecoder().decode(event.data), event.name)
  const { geometry, properties } = parseOrRefuse(detail, json, event.name)
  if (/^deleted$/i.test(properties.status ?? '')) return takeDeletion(round, entry)
  const [map] = (properties.products?.shakemap ?? [])
    .filter(({ status }) => status !== 'DELETE')
    .sort((a, b) => b.preferredWeight - a.preferredWeight || b.updateTime - a.updateTime)
  const contents: Record<string, { url?: string | null }> = map?.contents ?? {}
  const links = MAP_FILES.flatMap((name) => contents[`download/${name}`]?.url ?? [])
  // Each report of "I felt it" updates the entry, and changes nothing that a policy sees.
  // The `false` is "not deleted", as in the revisions that stores already hold.
  const revision = digestOf(properties.mag, properties.type, geometry, false, map?.updateTime, links)
  if (revision === (await round.history.revisionOf(entry.id)))
    return { result: 'ignored', note: 'its magnitude, place and ShakeMap are as before' }
  const shakeMap = await downloadMap(round, links, signal, base)
  const isDrill = shakeMap !== undefined && (await isDrillMap(shakeMap))
  signal.throwIfAborted()
  const outcome = await round.submit({ event, shakeMap }, isDrill)
  await round.history.setRevision(entry.ids, revision)
  if (entry.link && outcome.result !== 'nothing')
    await round.history.watch(entry.ids, JSON.stringify({ ...entry, feature: '' }))
  return isDrill ? withDrillNote(outcome, round.feed) : outcome
}

/** Undefined for a deleted event, for which USGS answers 409. */
async function downloadDetail(
  round: Round,
  { id, link, feature }: QuakeEntry,
  signal: AbortSignal,
): Promise<(InputFile & { url?: string }) | undefined> {
  if (!link) return { name: id, data: Buffer.from(feature) }
  return round.download(link, { ...DETAIL, signal }).catch((error) => {
    if (error instanceof StatusError && error.status === 409) return undefined
    throw error
  })
}

/** Whatever its age and size, and whether or not this feed brought the earthquake. */
async function takeDeletion(round: Round, { id, ids }: QuakeEntry): Promise<Handled> {
  if ((await round.history.revisionOf(id)) === DELETED)
    return { result: 'ignored', note: 'it was deleted before' }
  const feature = { type: 'Feature', id, properties: { status: 'deleted', ids: ids.join(',') } }
  const outcome = await round.submit({ event: { name: id, data: Buffer.from(JSON.stringify(feature)) } })
  await round.history.setRevision(ids, DELETED)
  await round.history.watch(ids)
  return outcome
}

/** A ShakeMap that exists and cannot be had is a failure, never "no ShakeMap". */
async function downloadMap(
  round: Round,
  links: string[],
  signal: AbortSignal,
  base?: string,
): Promise<InputFile | undefined> {
  const faults: string[] = []
  for (const link of links) {
    try {
      const { name, data } = await round.download(link, { ...SHAKEMAP, signal }, base)
      return { name, data }
    } catch (error) {
      faults.push(messageOf(error))
    }
  }
  if (faults[0]) throw new Error(`its ShakeMap could not be fetched: ${faults[0]}`)
  return undefined
}
