import { z } from 'zod'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import type { HazardEvent } from '../model/event.ts'
import { eventId, latitude, longitude, magnitude, networkOf } from './fields.ts'
import type { EventFormat } from './format.ts'

const geoJson = z.object({ type: z.enum(['Feature', 'FeatureCollection']) })

/** All else may be null in a deleted event. */
const deleted = z.object({
  id: eventId,
  properties: z.object({ status: z.string().regex(/^deleted$/i), ids: z.string().max(2000).nullish() }),
})

const detail = z.object({
  id: eventId,
  properties: z.object({
    mag: magnitude.nullable(),
    place: z.string().max(500).nullish(),
    time: z.number().min(-8.64e15).max(8.64e15),
    type: z.string().max(100),
    ids: z.string().max(2000).nullish(),
  }),
  geometry: z.object({ coordinates: z.tuple([longitude, latitude], z.number().nullable()) }),
})

export const usgsDetail: EventFormat = {
  description: 'a USGS GeoJSON detail',
  read(document): HazardEvent | undefined {
    const kind = 'json' in document && geoJson.safeParse(document.json).data?.type
    if (!kind) return undefined
    if (kind === 'FeatureCollection') {
      throw new Refusal(
        `${document.name}: is a list of features. Give the detail file of one event, contours with --shakemap, or a feed to "tocsin feed add".`,
      )
    }
    const gone = deleted.safeParse(document.json).data
    if (gone) return { ...identityOf(gone), hazard: 'earthquake', cancels: true, facts: {} }
    const { id, properties, geometry } = parseOrRefuse(detail, document.json, document.name)
    const [x, y, depth] = geometry.coordinates
    return {
      ...identityOf({ id, properties }),
      hazard: properties.type,
      timeMs: properties.time,
      place: oneLine(properties.place ?? '') || undefined,
      position: [x, y],
      facts: { magnitude: properties.mag ?? [], depth: depth ?? [] },
    }
  },
}

function identityOf({
  id,
  properties,
}: {
  id: string
  properties: { ids?: string | null }
}): Pick<HazardEvent, 'id' | 'status' | 'references' | 'network'> {
  // USGS changes an event's id when another network's solution becomes the preferred one.
  const references = properties.ids?.split(',').filter((other) => other && other !== id)
  return { id, status: 'Actual', references, network: networkOf(id) }
}
