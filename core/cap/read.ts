import { Refusal } from '../refusal.ts'
import { decodeText } from '../text/decode.ts'
import { quoted } from '../text/plain.ts'
import {
  findElements,
  isElement,
  localName,
  namespaceOf,
  readXml,
  textAt,
  type XmlElement,
  type XmlFile,
} from '../text/xml.ts'
import { DAY_MS } from '../time.ts'
import {
  type Alert,
  type Area,
  CAP_STATUSES,
  CATEGORIES,
  CERTAINTIES,
  type Info,
  MESSAGE_TYPES,
  type NamedValue,
  RESPONSE_TYPES,
  SCOPES,
  SEVERITIES,
  URGENCIES,
} from './alert.ts'
import { Fields } from './fields.ts'
import { listReferences, referencesOf } from './references.ts'
import { versionOf } from './schema.ts'
import { type Mended, mendCircle, mendPolygon } from './shapes.ts'

const YEAR_MS = 365 * DAY_MS

export interface ReadAlert {
  alert: Alert
  /** Each repair and oddity, with its line. */
  warnings: string[]
  /** The warnings that leave its place or its end in doubt. */
  doubts: string[]
}

/** Every alert in a document: on its own, or inside a wrapper, a feed or an EDXL-DE envelope. */
export function readCap(input: Uint8Array | string, name = 'alert'): ReadAlert[] {
  const shared: string[] = []
  const file = openXml(input, name, (warning) => shared.push(warning))
  const elements = findAlerts(file.root)
  if (elements.length === 0 && !/^(feed|rss|alerts|EDXLDistribution)$/.test(localName(file.root)))
    throw new Refusal(`${file.placeOf(file.root)}: holds no CAP alert, but <${localName(file.root)}>`)
  return elements.map((element) => {
    const read = readAlert(file, element)
    return { ...read, warnings: [...shared, ...read.warnings] }
  })
}

/** Decodes and parses, mending what can be mended. */
export function openXml(input: Uint8Array | string, name: string, warn: (warning: string) => void): XmlFile {
  const { text, warning } = typeof input === 'string' ? { text: input } : decodeText(input, name)
  if (warning) warn(warning)
  if (!text.trim()) throw new Refusal(`${name}: is empty`)
  return readXml(text, name, warn)
}

/** Other formats have elements called "alert" too, which hold only a word. */
export function findAlerts(within: XmlElement): XmlElement[] {
  return findElements(within, 'alert').filter(
    (each) => each === within || each.children.some(isElement) || versionOf(namespaceOf(each)),
  )
}

/** Reads CAP 1.0, 1.1 or 1.2 into the form of 1.2. */
export function readAlert(file: XmlFile, element = file.root): ReadAlert {
  const [warnings, doubts]: [string[], string[]] = [[], []]
  const fields = new Fields(element, { file, warnings, doubts, polygons: new Map() })
  const namespace = namespaceOf(element)
  if (!versionOf(namespace))
    fields.warn(
      element,
      namespace ? `${quoted(namespace)} is not a CAP namespace` : 'there is no CAP namespace',
    )
  const [identifier, sender] = [fields.required('identifier'), fields.textOr('sender', '')]
  const sentText = fields.required('sent')
  const sent =
    fields.time('sent', sentText) ?? fields.refuse('sent', `<sent> ${quoted(sentText)} is not a time`)
  const alert: Alert = {
    identifier,
    sender,
    sent,
    status: fields.choice('status', CAP_STATUSES),
    msgType: fields.choice('msgType', MESSAGE_TYPES),
    scope: readScope(fields),
    ...fields.optional('source', 'restriction', 'addresses', 'note', 'references', 'incidents'),
    code: fields.all('code'),
    info: fields.children('info').map((info) => readInfo(info, Date.parse(sent))),
  }
  if (alert.references && listReferences(alert).length > referencesOf(alert).length)
    fields.warn('references', 'the alert references itself, which is ignored')
  return { alert, warnings, doubts }
}

function readScope(fields: Fields): Alert['scope'] {
  if (fields.text('scope')) return fields.choice('scope', SCOPES)
  const scope = fields.text('addresses') ? 'Private' : fields.text('restriction') ? 'Restricted' : 'Public'
  const isOptional = versionOf(namespaceOf(fields.element)) === '1.0'
  fields.warn('scope', `<scope> is missing, and was taken as ${scope}`, !isOptional)
  return scope
}

function readInfo(fields: Fields, sentMs: number): Info {
  const listed = <T extends string>(name: string, allowed: readonly T[], fallback: T): T[] => {
    fields.textOr(name, fallback)
    const values = fields.choices(name, allowed)
    return values.length > 0 ? values : [fallback]
  }
  const info: Info = {
    ...fields.optional('language'),
    category: listed('category', CATEGORIES, 'Other'),
    event: fields.text('event') || fields.textOr('event', fields.text('headline') || 'Alert'),
    responseType: fields.choices('responseType', RESPONSE_TYPES),
    urgency: listed('urgency', URGENCIES, 'Unknown')[0] as Info['urgency'],
    severity: listed('severity', SEVERITIES, 'Unknown')[0] as Info['severity'],
    certainty: listed('certainty', CERTAINTIES, 'Unknown')[0] as Info['certainty'],
    eventCode: readPairs(fields, 'eventCode'),
    ...fields.optional('audience', 'effective', 'onset', 'expires', 'senderName', 'headline'),
    ...fields.optional('description', 'instruction', 'web', 'contact'),
    parameter: readPairs(fields, 'parameter'),
    resource: fields.children('resource', fields.originals).map((resource) => ({
      resourceDesc: resource.textOr('resourceDesc', ''),
      mimeType: resource.textOr('mimeType', 'application/octet-stream'),
      ...resource.optional('size', 'uri', 'derefUri', 'digest'),
    })),
    area: fields.children('area', fields.originals).map(readArea),
  }
  info.parameter = info.parameter.concat(fields.originals)
  const oddity = oddTimes(info, sentMs)
  if (oddity) fields.warn('expires', oddity)
  return info
}

export function oddTimes(
  info: Pick<Info, 'effective' | 'onset' | 'expires'>,
  sentMs: number,
): string | undefined {
  const timeOf = (text?: string): number => (text ? Date.parse(text) : Number.NaN)
  const [effectiveMs, onsetMs, expiresMs] = [timeOf(info.effective), timeOf(info.onset), timeOf(info.expires)]
  if (expiresMs < sentMs) return 'the alert expired before it was sent'
  if (expiresMs < onsetMs || expiresMs < effectiveMs) return 'the alert expires before it begins'
  if ([effectiveMs, onsetMs, expiresMs].some((timeMs) => timeMs > sentMs + 10 * YEAR_MS))
    return 'a time lies more than ten years after <sent>. Is it in another calendar?'
  return undefined
}

function readArea(fields: Fields): Area {
  const { polygons } = fields.reading
  const mendOnce = (text: string): Mended => {
    const mended = polygons.get(text) ?? mendPolygon(text)
    polygons.set(text, mended)
    return mended
  }
  return {
    areaDesc: fields.textOr('areaDesc', ''),
    polygon: readShapes(fields, 'polygon', mendOnce),
    circle: readShapes(fields, 'circle', mendCircle),
    geocode: readPairs(fields, 'geocode'),
    ...fields.optional('altitude', 'ceiling'),
  }
}

/** A shape that cannot be repaired stays as it was written. */
function readShapes(fields: Fields, name: string, mend: (text: string) => Mended): string[] {
  const shapes: string[] = []
  for (const element of fields.elements(name)) {
    const text = fields.textOf(element)
    if (!text) continue
    const mended = mend(text)
    if ('fault' in mended) fields.warn(element, `the ${name} ${mended.fault}`, true)
    else if (mended.repairs.length > 0)
      fields.warn(element, `the ${name} ${mended.repairs.join(' and ')}, and was repaired`)
    shapes.push('text' in mended ? mended.text : text)
  }
  return shapes
}

/** Takes CAP 1.0's "name=value" too, and several pairs in one element. */
function readPairs(fields: Fields, name: string): NamedValue[] {
  const pairs: NamedValue[] = []
  for (const element of fields.elements(name)) {
    const before = pairs.length
    let valueName: string | undefined
    for (const child of element.children) {
      if (!isElement(child)) continue
      const childName = localName(child)
      if (childName === 'valueName') valueName = fields.textOf(child)
      else if (childName === 'value') {
        valueName ??= textAt(element, 'valueName') ?? ''
        pairs.push({ valueName, value: fields.textOf(child) })
      }
    }
    if (pairs.length === before && valueName !== undefined) pairs.push({ valueName, value: '' })
    if (pairs.length > before + 1) fields.warn(element, `<${name}> holds several values, and was split`)
    const text = pairs.length === before && element.text.trim()
    if (!text) continue
    const equals = text.indexOf('=')
    if (equals < 0) fields.warn(element, `<${name}> has no <valueName>`)
    pairs.push({ valueName: text.slice(0, Math.max(equals, 0)).trim(), value: text.slice(equals + 1).trim() })
  }
  return pairs
}
