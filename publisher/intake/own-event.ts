import { z } from 'zod'
import { SCOPES } from '../../core/cap/alert.ts'
import { parseOrRefuse } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import { STATUSES } from '../../core/wire/notice.ts'
import type { EventFormat } from './event.ts'
import { eventId, latitude, longitude, magnitude } from './fields.ts'

const MAX_FACTS = 100

const name = z.string().regex(/^[a-z]\w{0,63}$/, 'must be one word that starts with a small letter')
const value = z.union([z.string().max(2000), z.number(), z.boolean()])

// Strict, since a misspelt "status" would otherwise turn an exercise into a real warning.
const ownEvent = z
  .strictObject({
    version: z.literal(1).optional(),
    comment: z.string().optional(),
    id: eventId,
    type: name,
    status: z.enum(STATUSES).default('Actual'),
    scope: z.enum(SCOPES).default('Public'),
    time: z.iso.datetime({ offset: true, error: 'must be like 2026-01-17T04:30:55-08:00' }).optional(),
    place: z.string().max(500).transform(oneLine).optional(),
    latitude: latitude.optional(),
    longitude: longitude.optional(),
    magnitude: magnitude.optional(),
    depth: z.number().optional(),
    facts: z
      .record(
        name,
        z.union(
          [value, z.array(value).max(MAX_FACTS)],
          'must be text, a number, true, false or a list of these',
        ),
      )
      .refine((facts) => Object.keys(facts).length <= MAX_FACTS, `may hold ${MAX_FACTS} facts at most`)
      .default({}),
  })
  .refine((event) => (event.latitude === undefined) === (event.longitude === undefined), {
    error: 'give both "latitude" and "longitude", or neither',
  })

export const ownJson: EventFormat = {
  description: "Tocsin's JSON event",
  read(document) {
    if (!('json' in document)) return undefined
    const event = parseOrRefuse(ownEvent, document.json, document.name)
    const { longitude, latitude, magnitude, depth } = event
    return {
      id: event.id,
      hazard: event.type,
      status: event.status,
      scope: event.scope,
      timeMs: event.time === undefined ? undefined : Date.parse(event.time),
      place: event.place,
      position: longitude === undefined || latitude === undefined ? undefined : [longitude, latitude],
      facts: {
        ...event.facts,
        ...(magnitude !== undefined && { magnitude }),
        ...(depth !== undefined && { depth }),
      },
    }
  },
}
