import { expect, test } from 'vitest'
import { cellTexts } from '../../../core/cbs/texts.ts'
import { wholeText } from '../../../publisher/delivery/channels/mail/letter.ts'
import { essentials } from '../../../publisher/delivery/gateway/phrases.ts'

test.each([
  ['Do not evacuate', 'Do not evacuate.'],
  ['Leave now!', 'Leave now!'],
  ['Flood (Irvine)', 'Flood (Irvine).'],
  ['هل أنت بأمان؟', 'هل أنت بأمان؟'],
  ['大津波警報。', '大津波警報。'],
])('the headline "%s" ends with one mark before its instruction', (headline, expected) => {
  const words = { language: 'en', headline, instruction: 'Stay inside.' }
  expect(essentials({ status: 'Actual', words })).toBe(`${expected}\nStay inside.`)
  expect(wholeText({ status: 'Actual', words })).toBe(`${expected}\n\nStay inside.`)
  expect(cellTexts([words], 'Actual').texts[0].short).toBe(`${expected} Stay inside.`)
})
