import { readFileSync } from 'node:fs'
import { encode } from '../../core/mxml/message.ts'
import { toDocument } from '../../core/mxml/profile.ts'
import { shared } from './needs.ts'

export const NOW_MS = Date.parse('2026-03-01T12:00:00Z')

/** Figure 3 of the CMAS paper, without its line numbers. Call `needsShared` first. */
export function tornadoXml() {
  const paper = readFileSync(shared('../papers/cmas-mxml.txt'), 'utf8')
  return /^1 <\?xml.*^22 <\/alert>/ms.exec(paper)[0].replace(/^\d+ ?/gm, '')
}

/** An invented gas leak, 150 m around a point. */
export function gasLeak(head = {}, info = {}) {
  return {
    identifier: 'leak-1',
    status: 'Actual',
    msgType: 'Alert',
    references: [],
    info: [
      {
        category: ['Safety'],
        responseType: ['Evacuate'],
        urgency: 'Immediate',
        severity: 'Severe',
        certainty: 'Observed',
        event: 'Gas Leak',
        instruction: 'Leave the building now.',
        expires: '2026-03-01T14:00:00+01:00',
        areaDesc: [],
        area: [{ type: 'circle', center: [13.4, 52.5], radiusKm: 0.15 }],
        ...info,
      },
    ],
    ...head,
  }
}

export function segmentsOf(alert, options = {}) {
  return encode(toDocument(alert), options).segments
}
