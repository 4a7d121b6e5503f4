import { readAlert } from '../../core/cap/read.ts'
import { shapesOf } from '../../core/cap/shapes.ts'
import { Refusal } from '../../core/refusal.ts'
import { localName } from '../../core/text/xml.ts'
import type { EventFormat } from './event.ts'

export const capAlert: EventFormat = {
  description: 'a CAP alert',
  read(document, warn) {
    if (!('xml' in document) || localName(document.xml.root) !== 'alert') return undefined
    const { alert, warnings } = readAlert(document.xml)
    const refusal = (cause: string): Refusal => new Refusal(`${document.name}: ${cause}`)
    const { status, msgType, scope, info } = alert
    if (status === 'Draft' || status === 'System') throw refusal(`a ${status} message is not for recipients`)
    if (msgType !== 'Alert' && msgType !== 'Update')
      throw refusal(`a ${msgType} message is not a warning to relay`)
    if (!info[0]) throw refusal('has no <info>, so there is nothing to say')
    for (const { area, event, expires } of info) {
      if (expires && Number.isNaN(Date.parse(expires))) throw refusal(`<expires> "${expires}" is not a time`)
      const unknown = area.find((each) => shapesOf(each, document.name).length === 0)
      if (unknown || area.length === 0) {
        throw refusal(`the location is unknown: "${unknown?.areaDesc ?? event}" has no polygon or circle`)
      }
    }
    warnings.forEach(warn)
    const timeMs = Date.parse(alert.sent) || undefined
    return {
      id: `${alert.sender},${alert.identifier}`,
      hazard: info[0].event,
      status,
      scope,
      timeMs,
      facts: {},
      alert,
    }
  },
}
