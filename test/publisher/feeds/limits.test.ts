import { expect, test } from 'vitest'
import { whyOutside } from '../../../publisher/feeds/limits.ts'
import { readAlertSummary } from '../../../publisher/feeds/summary.ts'
import { capText } from '../../support/cap-text.ts'

const TORNADO = {
  event: 'Tornado Warning',
  extra: '<eventCode><valueName>SAME</valueName><value>TOR</value></eventCode>',
}

test.for([
  [{}, { severity: 'Minor' }, true],
  [{ minSeverity: 'Severe' }, { severity: 'Extreme' }, true],
  [{ minSeverity: 'Severe' }, { severity: 'Severe' }, true],
  [{ minSeverity: 'Severe' }, { severity: 'Moderate' }, false],
  [{ minSeverity: 'Severe' }, { severity: 'Unknown' }, true],
  [{ events: ['flood', 'tornado  warning'] }, TORNADO, true],
  [{ events: ['TOR'] }, TORNADO, true],
  [{ events: ['* Warning'] }, TORNADO, true],
  [{ events: ['*nado*'] }, TORNADO, true],
  [{ events: ['Tornado', '* Watch', 'Tornado W*Warning'] }, TORNADO, false],
  [{ events: ['TOR'], minSeverity: 'Extreme' }, TORNADO, false],
])('limited to %j, a feed takes %j: %s', ([limits, fields, isTaken]) => {
  const summary = readAlertSummary({ name: 'alert', data: Buffer.from(capText(fields)) })
  expect(whyOutside(limits, summary) === undefined).toBe(isTaken)
})
