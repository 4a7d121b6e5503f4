import { z } from 'zod'
import { parsePolygon } from '../../core/cap/shapes.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { parseDecimal, quoted } from '../../core/text/plain.ts'
import { childrenNamed, findElements, localName, textAt } from '../../core/text/xml.ts'
import type { AffectedArea, HazardEvent } from '../model/event.ts'
import { eventId, latitude, longitude, magnitude, numberAt, timeAt } from './fields.ts'
import type { EventFormat } from './format.ts'
import { readShakeAlertGrid } from './shakealert-grid.ts'
import { MAX_MMI } from './shakemap-raster.ts'

const intensity = z.number().min(0).max(MAX_MMI)

/** The gridded product for the whole West Coast is some hundreds of kilobytes. */
const MAX_MESSAGE_BYTES = 2 * 2 ** 20

/** By a glance at its start, for those who must not wait for it to be read. */
export function isShakeAlert(data: Uint8Array): boolean {
  return data.length <= MAX_MESSAGE_BYTES && Buffer.from(data.subarray(0, 256)).includes('<event_message')
}

export const shakeAlert: EventFormat = {
  description: 'a ShakeAlert message',
  read(document, warn) {
    if (!('xml' in document) || localName(document.xml.root) !== 'event_message') return undefined
    const file = document.xml
    const { category, message_type = '' } = file.root.attributes
    const [core] = childrenNamed(file.root, 'core_info')
    if (!core) throw new Refusal(`${file.placeOf(file.root)}: <core_info> is missing`)
    if (!['new', 'update', 'delete'].includes(message_type))
      throw new Refusal(
        `${file.placeOf(file.root)}: message_type ${quoted(message_type)} is not new, update or delete`,
      )
    const head: HazardEvent = {
      id: `shakealert-${parseOrRefuse(eventId, core.attributes.id, `${file.placeOf(core)}: id`)}`,
      hazard: 'earthquake',
      status: category === undefined || category === 'live' ? 'Actual' : 'Test',
      doubt:
        category === undefined
          ? 'The ShakeAlert message does not say whether it is live or a test.'
          : undefined,
      facts: { stage: 'early' },
    }
    if (message_type === 'delete') return { ...head, cancels: true }
    const areas = findElements(file.root, 'contour').map((contour): AffectedArea => {
      const mmi = numberAt(file, contour, intensity, 'MMI')
      const shape = parsePolygon(textAt(contour, 'polygon') ?? '', file.placeOf(contour))
      return { name: `Intensity ${mmi} or more`, shapes: [shape], codes: [], facts: { intensity: mmi } }
    })
    const [grid] = findElements(file.root, 'gmmap_pred')
    if (areas.length === 0 && !grid)
      warn(`${file.name}: has no intensity polygons. Subscribe to the contour product.`)
    const likelihood = parseDecimal(textAt(core, 'likelihood'))
    return {
      ...head,
      version: parseDecimal(file.root.attributes.version),
      timeMs: timeAt(file, core, 'orig_time'),
      position: [numberAt(file, core, longitude, 'lon'), numberAt(file, core, latitude, 'lat')],
      facts: {
        ...head.facts,
        magnitude: numberAt(file, core, magnitude, 'mag'),
        depth: parseDecimal(textAt(core, 'depth')) ?? [],
      },
      likelihoods:
        likelihood !== undefined && likelihood >= 0 ? { magnitude: Math.min(likelihood, 1) } : undefined,
      areas,
      ...(grid && { shakeMap: readShakeAlertGrid(file, grid) }),
    }
  },
}
