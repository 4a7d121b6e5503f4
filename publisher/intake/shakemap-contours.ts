import { z } from 'zod'
import { gridFromContours } from '../../core/geo/contours.ts'
import type { Position } from '../../core/geo/position.ts'
import type { ShakeMap } from '../../core/geo/shakemap.ts'
import { parseOrRefuse } from '../../core/refusal.ts'
import { latitude } from './fields.ts'
import { checkGridSize, MAX_MMI } from './shakemap-raster.ts'

const MAX_LEVELS = 64

const point = z
  .tuple([z.number().min(-360).max(360), latitude], z.number())
  .transform(([x, y]): Position => [x, y])
const line = z.array(point).min(2)

const feature = z.object({
  properties: z.object({
    units: z
      .string()
      .regex(/^(mmi|intensity)$/i, 'must be "mmi". Give the intensity contours, cont_mmi.json.'),
    value: z.number().min(0).max(MAX_MMI),
  }),
  geometry: z.discriminatedUnion('type', [
    z.object({ type: z.literal('MultiLineString'), coordinates: z.array(line) }),
    z.object({ type: z.literal('LineString'), coordinates: line.transform((each) => [each]) }),
  ]),
})

const levels = z
  .array(feature)
  .min(1, 'holds no contour')
  .transform((features) => [...Map.groupBy(features, ({ properties }) => properties.value)])
  .refine((all) => all.length <= MAX_LEVELS, `may hold ${MAX_LEVELS} levels at most`)

export function readContours(json: unknown, name: string): ShakeMap {
  const { features } = parseOrRefuse(z.object({ features: levels }), json, name)
  const map = gridFromContours(
    features.map(([mmi, same]) => ({ mmi, lines: same.flatMap(({ geometry }) => geometry.coordinates) })),
  )
  checkGridSize(map, name)
  return map
}
