import { z } from 'zod'
import { messageOf, parseOrRefuse } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import type { InputFile } from '../model/event.ts'
import { digestOf, type Handled } from './history.ts'
import type { QuakeEntry } from './listing.ts'
import type { Round } from './round.ts'

const DETAIL = { timeoutMs: 20_000, maxBytes: 16 * 2 ** 20 }
const SHAKEMAP = { timeoutMs: 90_000, maxBytes: 64 * 2 ** 20 }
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

/** Follows each new or revised earthquake to its detail and its ShakeMap, the largest first. */
export async function takeQuakes(round: Round, entries: QuakeEntry[]): Promise<void> {
  const { minMagnitude, maxAgeHours } = round.feed
  const { old = [], recent = [] } = Object.groupBy(entries, ({ timeMs }) =>
    Date.now() - timeMs > maxAgeHours * 3_600_000 ? 'old' : 'recent',
  )
  const small: QuakeEntry[] = []
  for (const entry of recent.sort((a, b) => (b.magnitude ?? -9) - (a.magnitude ?? -9))) {
    round.signal.throwIfAborted()
    const known = await Promise.all(entry.ids.map((id) => round.history.revisionOf(id)))
    // One that is revised down still revises what was said about it.
    if ((entry.magnitude ?? -9) < minMagnitude && !known.some(Boolean)) small.push(entry)
    else await round.handle(entry, take(round, entry, known[0]))
  }
  await round.settle(small, { result: 'ignored', note: `its magnitude is below ${minMagnitude}` })
  await round.settle(old, { result: 'ignored', note: `it is more than ${maxAgeHours} hours old` })
}

async function take(round: Round, entry: QuakeEntry, known: string | undefined): Promise<Handled> {
  // USGS answers 409 for the detail of a deleted event.
  const isDeleted = /^deleted$/i.test(JSON.parse(entry.feature).properties.status)
  const { url: base, ...event } =
    entry.link && !isDeleted
      ? await round.download(entry.link, DETAIL)
      : { name: entry.id, data: Buffer.from(entry.feature), url: undefined }
  const json = parseJson(new TextDecoder().decode(event.data), event.name)
  const { geometry, properties } = parseOrRefuse(detail, json, event.name)
  const [map] = (properties.products?.shakemap ?? [])
    .filter(({ status }) => status !== 'DELETE')
    .sort((a, b) => b.preferredWeight - a.preferredWeight || b.updateTime - a.updateTime)
  const contents: Record<string, { url?: string | null }> = map?.contents ?? {}
  const links = MAP_FILES.flatMap((name) => contents[`download/${name}`]?.url ?? [])
  // Each report of "I felt it" updates the entry, and changes nothing that a policy sees.
  const revision = digestOf(properties.mag, properties.type, geometry, isDeleted, map?.updateTime, links)
  if (revision === known)
    return { result: 'ignored', note: 'its magnitude, place and ShakeMap are as before' }
  const outcome = await round.submit({ event, shakeMap: await downloadMap(round, links, base) })
  await round.history.setRevision(entry.ids, revision)
  return outcome
}

/** A ShakeMap that exists and cannot be had is a failure, never "no ShakeMap". */
async function downloadMap(round: Round, links: string[], base?: string): Promise<InputFile | undefined> {
  const faults: string[] = []
  for (const link of links) {
    try {
      const { name, data } = await round.download(link, SHAKEMAP, base)
      return { name, data }
    } catch (error) {
      faults.push(messageOf(error))
    }
  }
  if (faults[0]) throw new Error(`its ShakeMap could not be fetched: ${faults[0]}`)
  return undefined
}
