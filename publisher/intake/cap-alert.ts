import type { Alert } from '../../core/cap/alert.ts'
import { findAlerts, readAlert } from '../../core/cap/read.ts'
import { referencesOf } from '../../core/cap/references.ts'
import { Refusal } from '../../core/refusal.ts'
import { quoted } from '../../core/text/plain.ts'
import { localName, textAt } from '../../core/text/xml.ts'
import type { Areas } from '../directory/areas/areas.ts'
import type { AffectedArea } from '../model/event.ts'
import type { EventFormat } from './format.ts'
import { doubtFrom, locate } from './locate.ts'

export const capAlert: EventFormat = {
  description: 'a CAP alert',
  read(document, warn, known) {
    const [element, ...others] = 'xml' in document ? findAlerts(document.xml.root) : []
    if (!('xml' in document) || !element) return undefined
    const refusal = (cause: string): Refusal => new Refusal(`${document.name}: ${cause}`)
    if (others.length > 0)
      throw refusal(
        `holds ${others.length + 1} alerts. Send one at a time, or follow it with "tocsin feed add".`,
      )
    const { alert, warnings, doubts } = readAlert(document.xml, element)
    const { root } = document.xml
    const wrapper = localName(root) === 'EDXLDistribution' ? textAt(root, 'distributionStatus') : undefined
    const status = statusWithin(wrapper, alert.status)
    const { msgType, scope, info } = alert
    if (status === 'Draft' || status === 'System') throw refusal(`a ${status} message is not for recipients`)
    if (msgType === 'Ack' || msgType === 'Error')
      throw refusal(`an ${msgType} message is not a warning to relay`)
    const cancels = msgType === 'Cancel' || undefined
    if (!info[0] && !cancels) throw refusal('has no <info>, so there is nothing to say')
    warnings.forEach(warn)
    return {
      id: capEventId(alert),
      hazard: info[0]?.event ?? 'Cancellation',
      status,
      scope,
      timeMs: Date.parse(alert.sent),
      facts: {},
      areas: cancels ? [] : areasOf(alert, known, doubts),
      // An Alert may cite others, but replaces none.
      references: msgType === 'Alert' ? [] : referencesOf(alert).map(capEventId),
      cancels,
      doubt: cancels ? undefined : doubtFrom(doubts),
      alert: { ...alert, status },
    }
  },
}

export function capEventId({ sender, identifier }: Pick<Alert, 'sender' | 'identifier'>): string {
  return `${sender},${identifier}`
}

/** An alert inside an envelope that is not Actual is not Actual either. */
function statusWithin(envelope: string | undefined, own: Alert['status']): Alert['status'] {
  if (own !== 'Actual' || envelope === undefined || envelope === 'Actual') return own
  return envelope === 'Exercise' || envelope === 'System' ? envelope : 'Test'
}

function areasOf(alert: Alert, known: Areas, doubts: string[]): AffectedArea[] {
  return alert.info.flatMap(({ area, event, onset, urgency, severity, certainty }, info) => {
    if (area.length === 0) doubts.push(`The location of ${quoted(event)} is unknown: it has no <area>.`)
    const shared = { info, urgency, severity, certainty, onsetMs: onset ? Date.parse(onset) : undefined }
    return area.map((each) => ({ ...locate(each, known, doubts), ...shared, facts: {} }))
  })
}
