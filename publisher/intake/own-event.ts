import { z } from 'zod'
import { SCOPES } from '../../core/cap/alert.ts'
import { faultsOf, polygonText } from '../../core/cap/shapes.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import { STATUSES } from '../../core/wire/notice.ts'
import { question } from '../../core/wire/question.ts'
import { type Areas, parseGeocode } from '../directory/areas/areas.ts'
import type { AffectedArea } from '../model/event.ts'
import { criticality, policyWord } from '../model/fields.ts'
import { said } from '../model/say.ts'
import { eventId, latitude, longitude, magnitude } from './fields.ts'
import type { EventFormat } from './format.ts'
import { doubtFrom, locate } from './locate.ts'

const MAX_FACTS = 100
const MAX_AREAS = 10_000

const value = z.union([z.string().max(2000), z.number(), z.boolean()])
const valueOrList = z.union(
  [value, z.array(value).max(MAX_FACTS)],
  'must be text, a number, true, false or a list of these',
)
const factsOf = <Value>(each: z.ZodType<Value>) =>
  z
    .record(policyWord, each)
    .refine((facts) => Object.keys(facts).length <= MAX_FACTS, `may hold ${MAX_FACTS} facts at most`)
    .default({})
const time = z.iso.datetime({ offset: true, error: 'must be like 2026-01-17T04:30:55-08:00' })
const oneOrMore = z
  .union([z.string(), z.array(z.string()).max(MAX_AREAS)], 'must be text or a list of texts')
  .transform((given) => [given].flat())
  .default([])
const ring = z.array(z.tuple([longitude, latitude])).transform((points) => [polygonText(points)])
const disc = z
  .strictObject({ latitude, longitude, radiusKm: z.number().min(0) })
  .transform((circle) => [`${circle.latitude},${circle.longitude} ${circle.radiusKm}`])

const area = z.strictObject({
  name: z.string().max(500).transform(oneLine).optional(),
  polygon: z.union([oneOrMore, ring], 'must be CAP text or a list of [longitude, latitude]').default([]),
  circle: z.union([oneOrMore, disc], 'must be CAP text or {latitude, longitude, radiusKm}').default([]),
  geocode: oneOrMore,
  onset: time.optional(),
  ...criticality.partial().shape,
  facts: factsOf(value),
})

// Strict, since a misspelt "status" would otherwise turn an exercise into a real warning.
const ownEvent = z
  .strictObject({
    version: z.literal(1).optional(),
    comment: z.string().optional(),
    id: eventId,
    type: policyWord,
    status: z.enum(STATUSES).default('Actual'),
    scope: z.enum(SCOPES).optional(),
    time: time.optional(),
    place: z.string().max(500).transform(oneLine).optional(),
    latitude: latitude.optional(),
    longitude: longitude.optional(),
    magnitude: magnitude.optional(),
    depth: z.number().optional(),
    likelihoods: z.record(policyWord, z.number().min(0).max(1)).optional(),
    areas: z.array(area).max(MAX_AREAS).optional(),
    references: z.array(eventId).max(MAX_FACTS).optional(),
    cancels: z.boolean().optional(),
    facts: factsOf(valueOrList),
    question: question.strict().optional(),
    say: said.optional(),
  })
  .refine(({ say, scope, areas }) => !say || (scope !== 'Public' && !areas), {
    error: '"say" goes only to those whom it names, so it takes no "areas" and is never Public',
  })
  .refine((event) => (event.latitude === undefined) === (event.longitude === undefined), {
    error: 'give both "latitude" and "longitude", or neither',
  })

export const ownJson: EventFormat = {
  description: "Tocsin's JSON event",
  read(document, _warn, known) {
    if (!('json' in document)) return undefined
    const event = parseOrRefuse(ownEvent, document.json, document.name)
    const { longitude, latitude, magnitude, depth } = event
    const doubts: string[] = []
    const areas = event.areas?.map((each, at) =>
      readArea(each, `${document.name}: "areas.${at}"`, known, doubts),
    )
    return {
      areas,
      doubt: doubtFrom(doubts),
      likelihoods: event.likelihoods,
      references: event.references,
      cancels: event.cancels,
      id: event.id,
      hazard: event.type,
      status: event.status,
      scope: event.scope ?? (event.say ? 'Restricted' : 'Public'),
      question: event.question,
      say: event.say,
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

/** Shapes are written as in CAP, and geocodes as "SCHEME:code". */
function readArea(given: z.infer<typeof area>, place: string, known: Areas, doubts: string[]): AffectedArea {
  const { name = '', polygon, circle, geocode, onset, ...rest } = given
  const written = { areaDesc: name, polygon, circle, geocode: geocode.map(parseGeocode) }
  const [fault] = faultsOf(written)
  if (fault) throw new Refusal(`${place}: a shape ${fault}`)
  if (polygon.length + circle.length + geocode.length === 0)
    throw new Refusal(`${place}: give a "polygon", a "circle" or a "geocode"`)
  return { ...rest, ...locate(written, known, doubts), onsetMs: onset ? Date.parse(onset) : undefined }
}
