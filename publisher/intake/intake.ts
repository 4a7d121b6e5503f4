import { distanceKm } from '../../core/geo/position.ts'
import { centerOf, type ShakeMap } from '../../core/geo/shakemap.ts'
import { Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { parseJson } from '../../core/text/json.ts'
import { readXml } from '../../core/text/xml.ts'
import { capAlert } from './cap-alert.ts'
import type { Document, EventFormat, HazardEvent, InputFile } from './event.ts'
import { ownJson } from './own-event.ts'
import { shakeMapGrid } from './shakemap-grid.ts'
import { readRaster } from './shakemap-raster.ts'
import { usgsDetail } from './usgs.ts'

/** Tried in this order. */
const FORMATS: EventFormat[] = [usgsDetail, shakeMapGrid, capAlert, ownJson]

/** An epicentre may lie this far outside its map, as an offshore one does. A guess. */
const MAX_OFF_MAP_KM = 150
/** Agencies differ by seconds on when one earthquake began. */
const SAME_QUAKE_MS = 120_000

/** The files that someone hands in for one event. */
export interface Submission {
  event: InputFile
  /** A grid.xml, or a raster together with its header. */
  shakeMap?: InputFile
  shakeMapHeader?: InputFile
  /** Marks a real event as a drill. Nothing can mark a drill as real. */
  exercise?: boolean
}

export function readEvent(submission: Submission, warn: (warning: string) => void): HazardEvent {
  const read = readFormat(submission.event, FORMATS, warn)
  const event = submission.shakeMap
    ? withShakeMap(read, submission.shakeMap, submission.shakeMapHeader, warn)
    : read
  return submission.exercise && event.status === 'Actual' ? { ...event, status: 'Exercise' } : event
}

function readFormat(file: InputFile, formats: EventFormat[], warn: (warning: string) => void): HazardEvent {
  const { name } = file
  const { text, warning } = decodeText(file.data, name)
  if (warning) warn(warning)
  const first = text.trimStart()[0]
  if (!first) throw new Refusal(`${name}: is empty`)
  let document: Document | undefined
  if (first === '<') document = { name, xml: readXml(text, name) }
  if (first === '{') document = { name, json: parseJson(text, name) }
  for (const format of formats) {
    const event = document && format.read(document, warn)
    if (event) return event
  }
  const names = new Intl.ListFormat('en', { type: 'disjunction' }).format(formats.map((f) => f.description))
  throw new Refusal(`${name}: is not ${names}`)
}

function withShakeMap(
  event: HazardEvent,
  file: InputFile,
  header: InputFile | undefined,
  warn: (warning: string) => void,
): HazardEvent {
  if (event.alert) throw new Refusal(`${file.name}: a CAP alert brings its own area and takes no ShakeMap`)
  const mapped: Partial<HazardEvent> = header
    ? { shakeMap: readRaster(file, header) }
    : readFormat(file, [shakeMapGrid], warn)
  const { shakeMap, timeMs, id, status = 'Actual' } = mapped
  const apartMs = timeMs === undefined || event.timeMs === undefined ? 0 : Math.abs(timeMs - event.timeMs)
  if ((apartMs > SAME_QUAKE_MS && id !== event.id) || (shakeMap && isFarFrom(shakeMap, event))) {
    throw new Refusal(
      `${file.name}: is the map of another earthquake, at another time or place than ${event.id}`,
    )
  }
  return { ...event, shakeMap, status: event.status === 'Actual' ? status : event.status }
}

function isFarFrom(map: ShakeMap, { position }: HazardEvent): boolean {
  const reachKm = distanceKm(centerOf(map), [map.west, map.north]) + MAX_OFF_MAP_KM
  return position !== undefined && distanceKm(centerOf(map), position) > reachKm
}
