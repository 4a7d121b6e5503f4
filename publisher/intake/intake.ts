import { distanceKm } from '../../core/geo/position.ts'
import { centerOf, type ShakeMap } from '../../core/geo/shakemap.ts'
import { Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { parseJson } from '../../core/text/json.ts'
import { readXml } from '../../core/text/xml.ts'
import { offThread } from '../background/off-thread.ts'
import { Areas } from '../directory/areas/areas.ts'
import { isZip, unzip } from '../directory/import/zip.ts'
import type { AlertIdentity, HazardEvent, InputFile, Submission } from '../model/event.ts'
import type { AlertEvent } from './alert-parts.ts'
import { capAlert } from './cap-alert.ts'
import type { Document, EventFormat } from './format.ts'
import { ownJson } from './own-event.ts'
import { quakeMl } from './quakeml.ts'
import { shakeAlert } from './shakealert.ts'
import { readContours } from './shakemap-contours.ts'
import { shakeMapGrid } from './shakemap-grid.ts'
import { readRaster } from './shakemap-raster.ts'
import { whatStands } from './standing.ts'
import { usgsDetail } from './usgs.ts'
import { vtecOf } from './vtec.ts'

/** Tried in this order. */
const FORMATS: EventFormat[] = [shakeAlert, usgsDetail, quakeMl, shakeMapGrid, capAlert, ownJson]

/** An epicentre may lie this far outside its map, as an offshore one does. A guess. */
const MAX_OFF_MAP_KM = 150
/** Agencies differ by seconds on when one earthquake began. */
const SAME_QUAKE_MS = 120_000

type Warn = (warning: string) => void

/** For a file whose faults are told when it is planned. */
const ignore: Warn = () => {}

export function readEvent(submission: Submission, warn: Warn, areas = new Areas()): HazardEvent {
  const { shakeMap, shakeMapHeader, incident } = submission
  const read = readFormat(submission.event, warn, areas)
  const event = marked(shakeMap ? withShakeMap(read, shakeMap, shakeMapHeader, warn) : read, submission)
  if (!isAlert(event)) return event
  const others = (incident?.alerts ?? []).map((file) => readFormat(file, ignore, areas)).filter(isAlert)
  return whatStands(event, others, incident?.links ?? [], areas, warn)
}

/** Undefined for any event but someone else's alert. */
export function identifyAlert({ event, exercise }: Submission): Promise<AlertIdentity | undefined> {
  const given = { event: { name: event.name, data: event.data }, exercise }
  return offThread({ module: import.meta.url, bytes: event.data.length }, identityOf, given)
}

export function identityOf(submission: Submission): AlertIdentity | undefined {
  const document = openDocument(submission.event, ignore)
  const event = document && capAlert.read(document, ignore, new Areas())
  if (!event || !isAlert(event)) return undefined
  const { id, references = [], timeMs = 0, alert } = event
  const { status } = marked(event, submission)
  const eventNumbers = [...new Set(alert.info.flatMap(vtecOf).map(({ number }) => number))]
  return { id, status, references, sentMs: timeMs || 0, eventNumbers }
}

function isAlert(event: HazardEvent): event is AlertEvent {
  return event.alert !== undefined
}

function marked(event: HazardEvent, { exercise }: Submission): HazardEvent {
  return exercise && event.status === 'Actual' ? { ...event, status: 'Exercise' } : event
}

/** Undefined for what is neither XML nor a JSON object. */
export function openDocument({ name, data }: InputFile, warn: Warn): Document | undefined {
  const { text, warning } = decodeText(data, name)
  if (warning) warn(warning)
  const first = text.trimStart()[0]
  if (!first) throw new Refusal(`${name}: is empty`)
  if (first === '<') return { name, xml: readXml(text, name, warn) }
  return first === '{' ? { name, json: parseJson(text, name) } : undefined
}

function readFormat(file: InputFile, warn: Warn, areas: Areas): HazardEvent {
  const document = openDocument(file, warn)
  for (const format of FORMATS) {
    const event = document && format.read(document, warn, areas)
    if (event) return event
  }
  const names = new Intl.ListFormat('en', { type: 'disjunction' }).format(FORMATS.map((f) => f.description))
  throw new Refusal(`${file.name}: is not ${names}`)
}

function readShakeMap(file: InputFile, header: InputFile | undefined, warn: Warn): Partial<HazardEvent> {
  if (header) return { shakeMap: readRaster(file, header) }
  if (isZip(file)) {
    const files = unzip(file, /(^|\/)(grid\.xml|(mmi_mean|mi)\.(flt|hdr))$/i)
    const [map, itsHeader] = [/\.(xml|flt)$/i, /\.hdr$/i].map((end) =>
      files.find(({ name }) => end.test(name)),
    )
    if (!map || isZip(map)) throw new Refusal(`${file.name}: holds no grid.xml and no mmi_mean.flt`)
    return readShakeMap(map, /xml$/i.test(map.name) ? undefined : itsHeader, warn)
  }
  const document = openDocument(file, warn)
  if (document && 'json' in document) return { shakeMap: readContours(document.json, file.name) }
  const mapped = document && shakeMapGrid.read(document, warn, new Areas())
  if (!mapped) throw new Refusal(`${file.name}: is not a ShakeMap grid.xml, raster or contour file`)
  return mapped
}

function withShakeMap(
  event: HazardEvent,
  file: InputFile,
  header: InputFile | undefined,
  warn: Warn,
): HazardEvent {
  if (event.alert) throw new Refusal(`${file.name}: a CAP alert brings its own area and takes no ShakeMap`)
  const mapped = readShakeMap(file, header, warn)
  const { shakeMap, timeMs, id, status = 'Actual' } = mapped
  const apartMs = timeMs === undefined || event.timeMs === undefined ? 0 : Math.abs(timeMs - event.timeMs)
  if ((apartMs > SAME_QUAKE_MS && id !== event.id) || (shakeMap && isFarFrom(shakeMap, event))) {
    throw new Refusal(
      `${file.name}: is the map of another earthquake, at another time or place than ${event.id}`,
    )
  }
  return {
    ...event,
    shakeMap,
    version: mapped.version,
    status: event.status === 'Actual' ? status : event.status,
  }
}

function isFarFrom(map: ShakeMap, { position }: HazardEvent): boolean {
  const reachKm = distanceKm(centerOf(map), [map.west, map.north]) + MAX_OFF_MAP_KM
  return position !== undefined && distanceKm(centerOf(map), position) > reachKm
}
