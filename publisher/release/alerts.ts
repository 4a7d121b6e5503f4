import { type Alert, type Area, capTime, type Info } from '../../core/cap/alert.ts'
import { polygonText } from '../../core/cap/shapes.ts'
import { writeAlert } from '../../core/cap/write.ts'
import type { Position } from '../../core/geo/position.ts'
import type { Attachment, Detail, Letter } from '../../core/wire/bundle.ts'
import type { DispatchHead } from '../model/delivery.ts'
import {
  detailsOf,
  type Message,
  type Outline,
  type Plan,
  type Recipient,
  type Wording,
} from '../model/plan.ts'
import { eventCodesOf, geocodesOf } from './same-codes.ts'

/** What all the CAP documents of one dispatch share. */
export interface AlertHead extends Pick<DispatchHead, 'msgType' | 'senderName' | 'sent' | 'expires'> {
  dispatch: string
  /** CAP's `sender`, which names the network. People know it by `senderName`. */
  sender: string
  /** The dispatches that this one updates, with the numbers that each went to. */
  earlier: { id: string; sent: number; numbers: ReadonlySet<number> }[]
  attachments: Attachment[]
}

/** Whom one CAP document is for. Without a number it is for the public. */
export interface Addressee {
  number?: number
  id?: string
  /** An organization's own site, which then is the document's area. */
  site?: Recipient
  details?: Detail[]
  /** In place of the message's own. */
  wordings?: Wording[]
}

export function* writeLetters(plan: Plan, head: AlertHead): Iterable<Letter> {
  const recipients = new Map(plan.recipients.map((recipient) => [recipient.number, recipient]))
  for (const message of plan.messages) {
    const descriptions = Object.fromEntries(message.wordings.map((each) => [each.language, each.description]))
    for (const site of message.audience.flatMap((number) => recipients.get(number) ?? [])) {
      const { number, id, position } = site
      const details = detailsOf(plan, site)
      const cap = writeAlert(alertFor(plan, [message], head, { number, id, site, details }))
      yield { organization: number, position, cap, descriptions, details }
    }
  }
}

export function alertFor(plan: Outline, messages: Message[], head: AlertHead, to: Addressee): Alert {
  const { event, withdraws } = plan
  const { number, id = '' } = to
  const suffix = number === undefined ? '' : `.${number}`
  const references = head.earlier
    .filter(({ numbers }) => number === undefined || numbers.has(number))
    .map((earlier) => `${head.sender},${earlier.id}${suffix},${capTime(earlier.sent)}`)
  const resource = head.attachments.map(({ name, mediaType, data }) => {
    return { resourceDesc: name, mimeType: mediaType, size: String(data.length) }
  })
  const shared = {
    event: event.hazard,
    expires: capTime(head.expires),
    senderName: head.senderName,
    resource,
  }
  return {
    identifier: head.dispatch + suffix,
    sender: head.sender,
    sent: capTime(head.sent),
    status: event.status,
    msgType: references.length > 0 ? head.msgType : 'Alert',
    source: event.source,
    scope: event.scope,
    restriction: event.scope === 'Restricted' ? 'For the organization that it is addressed to' : undefined,
    addresses: event.scope === 'Private' ? `"${id.replaceAll('"', "'")}"` : undefined,
    code: [],
    note: withdraws === 'false-alarm' ? 'The referenced warning was a false alarm.' : undefined,
    references: references.join(' ') || undefined,
    info: messages.flatMap((message) => {
      const area = [to.site ? siteArea(to.site) : groundArea(plan, message)]
      const eventCode = eventCodesOf(plan, message)
      return infosFor(message, to).map((info) => ({ ...info, ...shared, eventCode, area }))
    }),
  }
}

function infosFor(
  message: Message,
  { wordings = message.wordings, details = [] }: Addressee,
): Omit<Info, 'event' | 'eventCode' | 'resource' | 'area'>[] {
  const { urgency, severity, certainty, responseType, scene } = message

  const facts = message.template === 'relay' || message.withdraws ? [] : Object.entries(scene.facts)
  const parameter = facts.flatMap(([valueName, values]) =>
    [values].flat().map((value) => ({ valueName, value: String(value) })),
  )
  return wordings.map(({ language, headline, instruction, description }) => ({
    language,
    category: message.category.length > 0 ? message.category : ['Other'],
    responseType,
    urgency,
    severity,
    certainty,
    onset: scene.onsetMs && !message.withdraws ? capTime(scene.onsetMs) : undefined,
    headline,
    description: describedWith(description, details) || undefined,
    instruction: instruction || undefined,
    parameter,
  }))
}

function circleText([longitude, latitude]: Position, radiusKm: number): string {
  return `${latitude.toFixed(6)},${longitude.toFixed(6)} ${radiusKm}`
}

function siteArea({ id, name, position }: Recipient): Area {
  const circle = position ? [circleText(position, 0)] : []
  return { areaDesc: name, polygon: [], circle, geocode: [{ valueName: 'tocsin:organization', value: id }] }
}

function groundArea(plan: Outline, message: Message): Area {
  const { scene, area, broadcast } = message
  const shapes = broadcast?.shapes ?? area ?? []
  return {
    areaDesc: scene.areas.map(({ name }) => name).join('; ') || (plan.event.place ?? plan.event.hazard),
    polygon: shapes.flatMap((shape) => (shape.type === 'polygon' ? polygonText(shape.ring) : [])),
    circle: shapes.flatMap((shape) =>
      shape.type === 'circle' ? circleText(shape.center, shape.radiusKm) : [],
    ),
    geocode: geocodesOf(plan, message),
  }
}

function describe({ title, places }: Detail): string {
  const lines = places.map(({ name, address, distanceKm, note }) => {
    const distance = distanceKm === undefined ? undefined : `${distanceKm.toFixed(1)} km`
    return `- ${[name, address, distance, note].filter(Boolean).join(', ')}`
  })
  return [`${title}:`, ...lines].join('\n')
}

/** A description with an organization's own lists after it. */
export function describedWith(description: string, details: Detail[]): string {
  return [description, ...details.filter(({ places }) => places.length > 0).map(describe)]
    .filter(Boolean)
    .join('\n\n')
}
