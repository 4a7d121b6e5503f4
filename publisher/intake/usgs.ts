import { z } from 'zod'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import { eventId, latitude, longitude, magnitude } from './fields.ts'
import type { EventFormat } from './format.ts'

const geoJson = z.object({ type: z.enum(['Feature', 'FeatureCollection']) })

const detail = z.object({
  id: eventId,
  properties: z.object({
    mag: magnitude.nullable(),
    place: z.string().max(500).nullish(),
    time: z.number().min(-8.64e15).max(8.64e15),
    type: z.string().max(100),
    status: z.string().nullish(),
    ids: z.string().max(2000).nullish(),
  }),
  geometry: z.object({ coordinates: z.tuple([longitude, latitude], z.number().nullable()) }),
})

export const usgsDetail: EventFormat = {
  description: 'a USGS GeoJSON detail',
  read(document) {
    const kind = 'json' in document && geoJson.safeParse(document.json).data?.type
    if (!kind) return undefined
    if (kind === 'FeatureCollection') {
      throw new Refusal(
        `${document.name}: is a list of features. Give the detail file of one event, contours with --shakemap, or a feed to "tocsin feed add".`,
      )
    }
    const { id, properties, geometry } = parseOrRefuse(detail, document.json, document.name)
    const [x, y, depth] = geometry.coordinates
    return {
      id,
      hazard: properties.type,
      status: 'Actual',
      // USGS changes an event's id when another network's solution becomes the preferred one.
      references: properties.ids?.split(',').filter((other) => other && other !== id),
      cancels: properties.status?.toLowerCase() === 'deleted' || undefined,
      timeMs: properties.time,
      place: oneLine(properties.place ?? '') || undefined,
      position: [x, y],
      facts: { magnitude: properties.mag ?? [], depth: depth ?? [] },
    }
  },
}
