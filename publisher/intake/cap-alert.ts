import type { Alert } from '../../core/cap/alert.ts'
import { findAlerts, readAlert } from '../../core/cap/read.ts'
import { referencesOf } from '../../core/cap/references.ts'
import { Refusal } from '../../core/refusal.ts'
import { localName, textAt } from '../../core/text/xml.ts'
import { saysItIsOver } from './alert-parts.ts'
import type { EventFormat } from './format.ts'
import { doubtFrom } from './locate.ts'

/** Its areas are left to `whatStands`, which knows the rest of its incident. */
export const capAlert: EventFormat = {
  description: 'a CAP alert',
  read(document, warn) {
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
      // An Alert may cite others, but replaces none unless it says that they are over.
      references: msgType === 'Alert' && !info.every(saysItIsOver) ? [] : referencesOf(alert).map(capEventId),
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
