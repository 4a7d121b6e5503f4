import type { Alert, Criticality, Info } from '../cap/alert.ts'
import { referencesOf } from '../cap/references.ts'
import { faultsOf, polygonText, readShape, shapesOf } from '../cap/shapes.ts'
import { longitudeNear } from '../geo/position.ts'
import type { Shape } from '../geo/shape.ts'
import { Refusal } from '../refusal.ts'
import { childrenOf, type Element, element, textOf } from './rules.ts'
import { degreesText } from './values.ts'

/** A document of the mobile profile, as a program wants it. */
export interface MobileAlert extends Pick<Alert, 'identifier' | 'status' | 'msgType'> {
  sent?: string
  /** The identifiers that it updates or cancels. */
  references: string[]
  info: MobileInfo[]
}

export interface MobileInfo extends Criticality, Partial<Pick<Info, (typeof WORDS)[number]>> {
  category: string[]
  responseType: string[]
  areaDesc: string[]
  spreadable?: boolean
  /** Empty when the alert holds wherever it is heard. */
  area: Shape[]
}

const WORDS = ['language', 'event', 'headline', 'description', 'instruction', 'onset', 'expires'] as const
const LISTS = ['category', 'responseType', 'areaDesc'] as const
const GRAVITY = ['urgency', 'severity', 'certainty'] as const

/** The stated mapping from ordinary CAP. What it does not name is left out. */
export function fromCap(alert: Alert): MobileAlert {
  const { identifier, sent, status, msgType } = alert
  const references = referencesOf(alert).map((each) => each.identifier)
  return { identifier, sent, status, msgType, references, info: alert.info.map(infoFromCap) }
}

function infoFromCap(info: Info): MobileInfo {
  const { urgency, severity, certainty, category, responseType } = info
  const shapes = info.area.map((area) => (faultsOf(area).length > 0 ? [] : shapesOf(area)))
  const spreads = info.parameter.find(({ valueName }) => valueName.toLowerCase() === 'spreadable')
  return {
    ...Object.fromEntries(WORDS.flatMap((name) => (info[name] ? [[name, info[name]]] : []))),
    ...{ urgency, severity, certainty, category, responseType },
    ...(spreads && { spreadable: /^(yes|true)$/i.test(spreads.value) }),
    areaDesc: info.area.flatMap(({ areaDesc }) => areaDesc || []),
    // With only some of the shapes, a handset would hide the alert from people in the other areas.
    area: shapes.every((each) => each.length > 0) ? shapes.flat() : [],
  }
}

function leaves(name: string, texts: string | string[] | undefined): Element[] {
  return [texts ?? []].flat().flatMap((text) => (text ? element(name, text) : []))
}

export function toDocument(alert: MobileAlert): Element {
  return element('alert', [
    ...leaves('identifier', alert.identifier),
    ...leaves('sent', alert.sent),
    ...leaves('status', alert.status),
    ...leaves('msgType', alert.msgType === 'Alert' ? undefined : alert.msgType),
    ...leaves('references', alert.references.join(' ')),
    ...alert.info.map((info) =>
      element('info', [
        ...[...WORDS, ...LISTS, ...GRAVITY].flatMap((name) => leaves(name, info[name])),
        ...leaves('spreadable', info.spreadable === undefined ? undefined : info.spreadable ? 'Yes' : 'No'),
        ...info.area.flatMap((shape) => shapeElements(shape, info.area.length === 1)),
      ]),
    ),
  ])
}

function shapeElements(shape: Shape, alone: boolean): Element[] {
  if (shape.type === 'polygon') return leaves('polygon', polygonText(shape.ring))
  const [lon, lat] = [degreesText(longitudeNear(shape.center[0], 0) || 0), degreesText(shape.center[1])]
  if (!alone) return leaves('circle', `${lat},${lon} ${shape.radiusKm.toFixed(6).replace(/\.?0+$/, '')}`)
  const metres = Math.ceil(Number((shape.radiusKm * 1000).toFixed(6)))
  return [
    element('affectedarea', String(metres)),
    element('location', [element('lat', lat), element('lon', lon)]),
  ]
}

/** For a document that was checked against a codepage of the profile. */
export function fromDocument(document: Element): MobileAlert {
  const identifier = textOf(document, 'identifier')
  const status = textOf(document, 'status') as Alert['status'] | undefined
  if (identifier === undefined || !status)
    throw new Refusal('the document is not an alert of the mobile profile')
  const sent = textOf(document, 'sent')
  return {
    identifier,
    ...(sent && { sent }),
    status,
    msgType: (textOf(document, 'msgType') ?? 'Alert') as Alert['msgType'],
    references: textOf(document, 'references')?.split(' ') ?? [],
    info: childrenOf(document, 'info').map(infoFromDocument),
  }
}

function infoFromDocument(info: Element): MobileInfo {
  const all = (name: string): string[] => childrenOf(info, name).map(({ text = '' }) => text)
  const spreadable = textOf(info, 'spreadable')
  return {
    ...(Object.fromEntries([
      ...WORDS.flatMap((name) => all(name).map((text) => [name, text])),
      ...LISTS.map((name) => [name, all(name)]),
      ...GRAVITY.map((name) => [name, textOf(info, name) ?? 'Unknown']),
    ]) as Omit<MobileInfo, 'area'>),
    ...(spreadable && { spreadable: spreadable === 'Yes' }),
    area: areaOf(info),
  }
}

/** One shape that cannot be read makes the area unknown, so that the alert is shown. */
function areaOf(info: Element): Shape[] {
  const [location] = childrenOf(info, 'location')
  const metres = textOf(info, 'affectedarea')
  const shapes = (['polygon', 'circle'] as const).flatMap((type) =>
    childrenOf(info, type).map(({ text = '' }) => readShape(type, text)),
  )
  if (location && metres !== undefined) {
    const [lat, lon] = [textOf(location, 'lat'), textOf(location, 'lon')]
    shapes.push(readShape('circle', `${lat},${lon} ${Number(metres) / 1000}`))
  }
  return shapes.every((shape) => 'type' in shape) ? shapes : []
}
