import { capTime, type Info } from '../../core/cap/alert.ts'
import { writeAlert } from '../../core/cap/write.ts'
import type { Attachment, Detail, Letter } from '../../core/wire/bundle.ts'
import type { Notice } from '../../core/wire/notice.ts'
import type { Message, Plan, Recipient } from '../plan/plan.ts'

/** What all the CAP documents of one dispatch share. */
export interface Letterhead {
  dispatch: string
  msgType: Notice['msgType']
  /** CAP's `sender`, which names the network, and the name that people know it by. */
  sender: string
  senderName: string
  sent: number
  expires: number
  /** The dispatches that this one updates, with whom each went to. */
  earlier: { id: string; sent: number; organizations: ReadonlySet<number> }[]
  attachments: Attachment[]
}

export function* writeLetters(plan: Plan, head: Letterhead): Iterable<Letter> {
  const { scope } = plan.event
  const [sent, expires] = [capTime(head.sent), capTime(head.expires)]
  const resource = head.attachments.map(({ name, mediaType, data }) => {
    return { resourceDesc: name, mimeType: mediaType, size: String(data.length) }
  })
  for (const message of plan.messages) {
    const descriptions = Object.fromEntries(message.wordings.map((each) => [each.language, each.description]))
    for (const recipient of message.recipients) {
      const { number, position, details } = recipient
      const references = head.earlier
        .filter(({ organizations }) => organizations.has(number))
        .map((earlier) => `${head.sender},${earlier.id}.${number},${capTime(earlier.sent)}`)
      const shared = { event: plan.event.hazard, expires, senderName: head.senderName, resource }
      const cap = writeAlert({
        identifier: `${head.dispatch}.${number}`,
        sender: head.sender,
        sent,
        status: plan.event.status,
        msgType: references.length > 0 ? head.msgType : 'Alert',
        source: plan.event.source,
        scope,
        restriction: scope === 'Restricted' ? 'For the organization that it is addressed to' : undefined,
        addresses: scope === 'Private' ? `"${recipient.id.replaceAll('"', "'")}"` : undefined,
        code: [],
        references: references.join(' ') || undefined,
        info: infosFor(message, recipient).map((info) => ({ ...info, ...shared })),
      })
      yield { organization: number, position, cap, descriptions, details }
    }
  }
}

function infosFor(
  message: Message,
  { id, name, position, details }: Recipient,
): Omit<Info, 'event' | 'resource'>[] {
  const { urgency, severity, certainty, responseType } = message
  const circle = position ? [`${position[1].toFixed(6)},${position[0].toFixed(6)} 0`] : []
  const lists = details.filter((detail) => detail.places.length > 0).map(describe)
  return message.wordings.map(({ language, headline, instruction, description }) => ({
    language,
    category: message.category.length > 0 ? message.category : ['Other'],
    responseType,
    urgency,
    severity,
    certainty,
    eventCode: [],
    headline,
    description: [description, ...lists].join('\n\n') || undefined,
    instruction: instruction || undefined,
    parameter: [],
    area: [
      { areaDesc: name, polygon: [], circle, geocode: [{ valueName: 'tocsin:organization', value: id }] },
    ],
  }))
}

function describe({ title, places }: Detail): string {
  const lines = places.map(({ name, address, distanceKm, note }) => {
    const distance = distanceKm === undefined ? undefined : `${distanceKm.toFixed(1)} km`
    return `- ${[name, address, distance, note].filter(Boolean).join(', ')}`
  })
  return [`${title}:`, ...lines].join('\n')
}
