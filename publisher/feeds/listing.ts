import { z } from 'zod'
import { type FeedEntry, nextPageOf, readFeed } from '../../core/cap/feed.ts'
import type { Position } from '../../core/geo/position.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import { offThread } from '../background/off-thread.ts'
import { openDocument } from '../intake/intake.ts'
import type { InputFile } from '../model/event.ts'

/** USGS answers a query with 20,000 events at most. */
export const MAX_ENTRIES = 20_000

export interface QuakeEntry extends FeedEntry {
  /** Every id that it has had. */
  ids: string[]
  magnitude?: number
  position?: Position
  timeMs: number
  isDeleted: boolean
  /** The feature as the feed gave it, which stands in for a detail that it does not link to. */
  feature: string
}

export type Listing = (
  | { kind: 'alerts'; entries: FeedEntry[] }
  | { kind: 'quakes'; entries: QuakeEntry[] }
) & {
  warnings: string[]
  /** The link to the next page, as written. */
  next?: string
}

const collection = z.object({
  features: z.array(z.unknown()),
  pagination: z.object({ next: z.string().nullish() }).nullish(),
})
const common = z.object({
  updated: z.number().nullish(),
  title: z.string().nullish(),
  ids: z.string().max(2000).nullish(),
  detail: z.string().nullish(),
})
const quake = z.object({
  id: z.string(),
  properties: z.union([
    common
      .extend({ status: z.string().regex(/^deleted$/i) })
      .transform((known) => ({ ...known, mag: null, time: 0, isDeleted: true })),
    common
      .extend({ mag: z.number().nullable(), time: z.number() })
      .transform((known) => ({ ...known, isDeleted: false })),
  ]),
})
const located = z.object({
  geometry: z.object({ coordinates: z.tuple([z.number(), z.number()], z.unknown()) }),
})
/** The National Weather Service's summary of an alert. Its address gives CAP to whoever asks for that. */
const nwsAlert = z.object({
  id: z.string(),
  properties: z.object({
    '@id': z.string().optional(),
    messageType: z.string(),
    sent: z.string(),
    event: z.string().nullish(),
    headline: z.string().nullish(),
  }),
})

type Warn = (warning: string) => void

export function listingOf({ name, data }: InputFile): Promise<Listing> {
  return offThread({ module: import.meta.url, bytes: data.length }, readListing, { name, data })
}

/** What a feed offers. Anything that is not a feed is refused, so that an error page is never "no alerts". */
export function readListing(file: InputFile): Listing {
  const warnings: string[] = []
  const warn = (warning: string): void => void (warnings.length < 100 && warnings.push(warning))
  const document = openDocument(file, warn)
  if (!document)
    throw new Refusal(`${file.name}: is not Atom, RSS, EDXL-DE, CAP or a GeoJSON feed of USGS or the NWS`)
  const listing: Listing =
    'xml' in document
      ? { kind: 'alerts', entries: readFeed(document.xml), next: nextPageOf(document.xml), warnings }
      : { ...readGeoJson(document.json, file.name, warn), warnings }
  if (listing.entries.length > MAX_ENTRIES)
    throw new Refusal(`${file.name}: has more than 20,000 entries, the limit`)
  return listing
}

function readGeoJson(json: unknown, name: string, warn: Warn) {
  const { features, pagination } = quake.safeParse(json).success
    ? { features: [json], pagination: undefined }
    : parseOrRefuse(collection, json, name)
  return features.some((feature) => nwsAlert.safeParse(feature).success)
    ? { kind: 'alerts' as const, entries: features.map(nwsEntryOf), next: pagination?.next || undefined }
    : { kind: 'quakes' as const, entries: readQuakes(features, name, warn) }
}

/** A faulty one has no link, and so shows in the feed's history as failed. */
function nwsEntryOf(feature: unknown): FeedEntry {
  const { id, properties } = nwsAlert.safeParse(feature).data ?? {}
  if (!id || !properties) {
    const title = JSON.stringify(feature).slice(0, 200)
    return { id: title, title, updated: '' }
  }
  const { '@id': link = id, headline, event, sent } = properties
  return { id: link, title: oneLine(headline ?? event ?? id), updated: sent, link }
}

function readQuakes(features: unknown[], name: string, warn: Warn): QuakeEntry[] {
  const entries = features.flatMap((feature, at): QuakeEntry | [] => {
    const { id, properties } = quake.safeParse(feature).data ?? {}
    if (!id || !properties) {
      warn(`${name}: feature ${at + 1} is not a USGS event`)
      return []
    }
    const point = located.safeParse(feature).data?.geometry.coordinates
    return {
      id,
      position: point && [point[0], point[1]],
      ids: [...new Set([id, ...(properties.ids?.match(/[^,]+/g) ?? [])])],
      title: oneLine(properties.title ?? id),
      updated: `${properties.updated ?? properties.mag}${properties.isDeleted ? ' deleted' : ''}`,
      link: properties.detail ?? undefined,
      magnitude: properties.mag ?? undefined,
      timeMs: properties.time,
      isDeleted: properties.isDeleted,
      feature: JSON.stringify(feature),
    }
  })
  if (entries.length === 0 && features.length > 0)
    throw new Refusal(`${name}: is GeoJSON, but not a USGS feed or a list of NWS alerts`)
  return entries
}
