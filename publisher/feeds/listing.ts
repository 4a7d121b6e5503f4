import { z } from 'zod'
import type { Alert } from '../../core/cap/alert.ts'
import { type FeedEntry, readFeed } from '../../core/cap/feed.ts'
import { readCap } from '../../core/cap/read.ts'
import { referencesOf } from '../../core/cap/references.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import { offThread } from '../background/off-thread.ts'
import { capEventId } from '../intake/cap-alert.ts'
import { openDocument } from '../intake/intake.ts'
import type { InputFile } from '../model/event.ts'

/** USGS answers a query with 20,000 events at most. */
const MAX_ENTRIES = 20_000

export interface QuakeEntry extends FeedEntry {
  /** Every id that it has had. */
  ids: string[]
  magnitude?: number
  timeMs: number
  /** The feature as the feed gave it, which stands in for a detail that it does not link to. */
  feature: string
}

export type Listing = (
  | { kind: 'alerts'; entries: FeedEntry[] }
  | { kind: 'quakes'; entries: QuakeEntry[] }
) & {
  warnings: string[]
}

const collection = z.object({ features: z.array(z.unknown()) })
const quake = z.object({
  id: z.string(),
  properties: z.object({
    mag: z.number().nullable(),
    time: z.number(),
    updated: z.number().nullish(),
    title: z.string().nullish(),
    ids: z.string().max(2000).nullish(),
    detail: z.string().nullish(),
  }),
})

export function listingOf({ name, data }: InputFile): Promise<Listing> {
  return offThread({ module: import.meta.url, bytes: data.length }, readListing, { name, data })
}

/** What a feed offers. Anything that is not a feed is refused, so that an error page is never "no alerts". */
export function readListing(file: InputFile): Listing {
  const warnings: string[] = []
  const warn = (warning: string): void => void (warnings.length < 100 && warnings.push(warning))
  const document = openDocument(file, warn)
  if (!document) throw new Refusal(`${file.name}: is not Atom, RSS, EDXL-DE, CAP or a USGS GeoJSON feed`)
  const listing: Listing =
    'xml' in document
      ? { kind: 'alerts', entries: readFeed(document.xml), warnings }
      : { kind: 'quakes', entries: readQuakes(document.json, file.name, warn), warnings }
  if (listing.entries.length > MAX_ENTRIES)
    throw new Refusal(`${file.name}: has more than 20,000 entries, the limit`)
  return listing
}

function readQuakes(json: unknown, name: string, warn: (warning: string) => void): QuakeEntry[] {
  const features = quake.safeParse(json).success ? [json] : parseOrRefuse(collection, json, name).features
  const entries = features.flatMap((feature, at): QuakeEntry | [] => {
    const { id, properties } = quake.safeParse(feature).data ?? {}
    if (!id || !properties) {
      warn(`${name}: feature ${at + 1} is not a USGS event`)
      return []
    }
    return {
      id,
      ids: [...new Set([id, ...(properties.ids?.match(/[^,]+/g) ?? [])])],
      title: oneLine(properties.title ?? id),
      updated: String(properties.updated ?? properties.mag),
      link: properties.detail ?? undefined,
      magnitude: properties.mag ?? undefined,
      timeMs: properties.time,
      feature: JSON.stringify(feature),
    }
  })
  if (entries.length === 0 && features.length > 0)
    throw new Refusal(`${name}: is GeoJSON, but not a USGS feed`)
  return entries
}

/** What decides an alert's turn, and whether it has one. */
export interface AlertSummary extends Pick<Alert, 'status' | 'msgType'> {
  id: string
  sentMs: number
  references: string[]
  hasInfo: boolean
  /** A Tocsin network passed it on. Two networks that follow each other would do so for ever. */
  isRelay: boolean
}

export function summaryOfAlert({ name, data }: InputFile): Promise<AlertSummary> {
  return offThread({ module: import.meta.url, bytes: data.length }, readAlertSummary, { name, data })
}

export function readAlertSummary({ name, data }: InputFile): AlertSummary {
  const { alert } = readCap(data, name)[0] ?? {}
  if (!alert) throw new Refusal(`${name}: holds no CAP alert`)
  const { status, msgType } = alert
  const references = msgType === 'Update' || msgType === 'Cancel' ? referencesOf(alert).map(capEventId) : []
  return {
    id: capEventId(alert),
    status,
    msgType,
    sentMs: Date.parse(alert.sent),
    references,
    hasInfo: alert.info.length > 0,
    isRelay: alert.sender.startsWith('tocsin.') && alert.source !== undefined,
  }
}
