import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { toHex } from '../../../core/bytes.ts'
import { broadcastsOf } from '../../../core/cbs/broadcasts.ts'
import { codedSegments } from '../../../core/cbs/coded.ts'
import { identifiersFor } from '../../../core/cbs/identifiers.ts'
import { gsmTextOf, segmentContent, serialNumber, textContent, toPages } from '../../../core/cbs/pages.ts'
import { cellTexts } from '../../../core/cbs/texts.ts'
import { readDocument } from '../../../core/mxml/read.ts'
import { newAuthority } from '../../support/authority.ts'
import { gasLeak, segmentsOf } from '../../support/mobile-alerts.ts'
import { dissect } from '../../support/tshark.ts'

const GRAVEST = { severity: 'Extreme', urgency: 'Immediate', certainty: 'Observed' }

test('a page equals the reference vector', () => {
  const [page] = toPages(textContent('Flood warning', 'en-US'), 4371, serialNumber(5, 0))
  expect(toHex(page)).toBe(
    `40501113011146f6fb4d06ddc37277da7d6e341a8d46a3d168${'341a8d46a3d168'.repeat(8)}341a8d46a3d100`,
  )
})

test('tshark reads GSM, UCS-2, several pages and the coded form', (context) => {
  const segments = segmentsOf(gasLeak(), { authority: newAuthority() })
  const texts = [
    ['¡Evacúe ya!', 'es', 1],
    ['Räumen Sie das Gebäude @ 5€ [jetzt]', 'de', 1],
    [`${'a'.repeat(92)}€${'Move to higher ground now. '.repeat(8)}End`, 'en', 4],
    ['Внимание! Угроза наводнения. Поднимитесь на возвышенность. 避難してください', 'ru', 2],
  ]
  const messages = [
    ...texts.map(([text, language, count]) => ({ text, count, content: textContent(text, language) })),
    { text: segments.join(''), count: segments.length, content: segmentContent(segments) },
  ]
  const pages = messages.flatMap(({ content }, at) =>
    toPages(content, 4371 + at, serialNumber(1000 + at, at)),
  )
  const fields = 'geographic_scope message_code update_number message-identifier total_pages message_content'
  const read = dissect(
    context,
    'gsm_cbs',
    pages,
    fields.split(' ').map((field) => `gsm_cbs.${field}`),
  )
    .filter((row) => row.at(-1).length > 0)
    .map((row) => row.map((values) => values.join().replace(/\\?\n|\\n|\r/g, '')))
  expect(read).toEqual(
    messages.map(({ text, count }, at) => [1, 1000 + at, at, 4371 + at, count, text].map(String)),
  )
  expect(pages.slice(-segments.length).map(gsmTextOf)).toEqual(segments.map((each) => `${each}\n`))
})

test('the coding scheme follows the characters first and the language second', () => {
  const dcs = (text, language) => textContent(text, language).dcs
  expect([
    dcs('Flut', 'de-AT'),
    dcs('Agua', 'es'),
    dcs('Voda', 'cs'),
    dcs('Baha', 'tl'),
    dcs('Вода', 'ru'),
  ]).toEqual([0, 4, 0x20, 0x0f, 0x48])
})

test('what pages cannot carry is refused', () => {
  expect(textContent('a'.repeat(1395)).pages).toHaveLength(15)
  expect(() => textContent('a'.repeat(1396))).toThrow(/at most 15/)
  expect(() => textContent('Fire 🔥')).toThrow(/not in UCS-2/)
})

test.for([
  ['Actual Extreme Immediate Observed', 4371, 4384],
  ['Actual Extreme Immediate Likely', 4372, 4385],
  ['Actual Extreme Expected Observed', 4373, 4386],
  ['Actual Extreme Expected Likely', 4374, 4387],
  ['Actual Severe Immediate Observed', 4375, 4388],
  ['Actual Severe Immediate Likely', 4376, 4389],
  ['Actual Severe Expected Observed', 4377, 4390],
  ['Actual Severe Expected Likely', 4378, 4391],
  ['Actual Moderate Immediate Observed', 4396, 4397],
  ['Actual Extreme Future Observed', 4396, 4397],
  ['Exercise Extreme Immediate Observed', 4381, 4394],
  ['Test Extreme Immediate Observed', 4398, 4399],
])('%s goes on %i and %i', ([values, main, additional]) => {
  const [status, severity, urgency, certainty] = values.split(' ')
  expect(identifiersFor(status, { severity, urgency, certainty })).toMatchObject({ main, additional })
})

test('no choice puts an exercise or the coded form on a public identifier', () => {
  expect(identifiersFor('Exercise', GRAVEST, { actual: 4370 }).main).toBe(4381)
  expect(() => identifiersFor('Exercise', GRAVEST, { drill: 4371 })).toThrow(/never use 4371/)
  expect(() => identifiersFor('Actual', GRAVEST, { codedBase: 4340 })).toThrow(/coded form cannot use/)
  expect(() => identifiersFor('Draft', GRAVEST)).toThrow(/never broadcast/)
})

test('a text that is too long ends with a whole sentence, and says what was left out', () => {
  const instruction =
    'Leave the valley now. Do not drive through water unless the police tell you that it is safe.'
  const { texts, notes } = cellTexts([{ language: 'en', headline: 'Dam failure', instruction }], 'Actual')
  expect(texts).toEqual([
    { language: 'en', short: 'Dam failure. Leave the valley now.', long: `Dam failure. ${instruction}` },
  ])
  expect(notes).toEqual([expect.stringMatching(/90-character text leaves out "Do not drive/)])
})

const WHEN = { time: 'Dec 20, 4:05 PM PST', clock: '4:05 PM' }

test.for([
  [
    'Dam failure',
    'Ojai',
    'County EOC',
    'Dam failure. Leave the valley now. (Ojai, Dec 20, 4:05 PM PST. County EOC)',
  ],
  [
    'Chlorine leak: leave the area now',
    'Irvine Spectrum',
    'Office of Emergency Services (OES)',
    'Chlorine leak: leave the area now. Leave the valley now. (Irvine Spectrum, 4:05 PM. OES)',
  ],
  [
    'Earthquake: shelter in place, chemicals may have leaked nearby',
    'Los Angeles County, zone 5 west of the river',
    'San Bernardino County Emergency Operations',
    'Earthquake: shelter in place, chemicals may... (Los Angeles.., 4:05 PM. San Bernardi..)',
  ],
])('the 90 characters of "%s" end with place, time and sender', ([headline, place, sender, short]) => {
  const origin = { sender, place, ...WHEN }
  const instruction = `Leave the valley now. ${'Do not drive through water unless the police allow it. '.repeat(9)}`
  const [text] = cellTexts([{ language: 'en', headline, instruction, origin }], 'Actual').texts
  expect(text.short).toBe(short)
  expect(text.long).toMatch(/^[^(]{150,}allow it\. \(/)
  expect(text.long.endsWith(`(${place}, ${WHEN.time}. ${sender})`)).toBe(true)
})

test.for(['word ', '€', '水'])(
  'however long a place and sender of "%s", the words keep some room',
  (unit) => {
    const origin = { sender: unit.repeat(80), place: unit.repeat(80), ...WHEN }
    const [{ short, long }] = cellTexts(
      [{ language: 'en', headline: 'Go up '.repeat(99), origin }],
      'Exercise',
    ).texts
    for (const text of [short, long]) expect(text).toMatch(/^EXERCISE: Go up.* \(.+, .*4:05 PM.*\. .+\)$/)
    expect(short.length + (short.match(/€/g)?.length ?? 0)).toBeLessThanOrEqual(90)
  },
)

test.for(['word ', '€', '水', '[x] '])(
  'a long text of "%s" fits one page of 90 and says that it was cut',
  (unit) => {
    const [{ short, long }] = cellTexts([{ language: 'en', headline: unit.repeat(500) }], 'Exercise').texts
    const septets = (text) => text.length + (text.match(/[€[\]]/g)?.length ?? 0)
    expect(short).toMatch(/^EXERCISE: .{30,}\.\.\.$/)
    expect([septets(short) <= 90, septets(long) <= 360, septets(long) > 340]).toEqual([true, true, true])
  },
)

test("an author's own texts and a second language are used, and a third is named as left out", () => {
  const wordings = [
    { language: 'en-US', headline: 'Flood', cellShort: 'Flood – go uphill 🌊', cellLong: 'Go uphill.' },
    { language: 'en-GB', headline: 'Flooding' },
    { language: 'es', headline: 'Inundación', instruction: 'Suba.' },
    { language: 'vi', headline: 'Lũ lụt' },
  ]
  const { texts, notes } = cellTexts(wordings, 'Actual')
  expect(texts.map(Object.values)).toEqual([
    ['en-US', 'Flood - go uphill', 'Go uphill.'],
    ['es', 'Inundación. Suba.', 'Inundación. Suba.'],
  ])
  expect(notes.join()).toMatch(/vi is left out.*emoji/)
})

test('a cancellation never reads as a new warning, and a restricted alert is never broadcast', () => {
  const cap = readFileSync('examples/flood-alert.xml', 'utf8').replace('>Exercise<', '>Actual<')
  const broadcast = (xml) => broadcastsOf(readDocument(xml), { serial: 0, text: 'short' }).broadcasts[0].text
  expect(broadcast(cap.replace('>Alert<', '>Cancel<'))).toMatch(/^CANCELLED: Flash flood/)
  expect(() => broadcast(cap.replace('>Public<', '>Restricted<'))).toThrow(/reaches everyone/)
})

test('a coded form that is too large loses its description first, and is left out rather than cut', () => {
  const noise = Array.from({ length: 600 }, (_, at) => ((at * 2654435761) % 2 ** 32).toString(36)).join(' ')
  expect(codedSegments(gasLeak({}, { description: noise }))).toEqual({
    segments: segmentsOf(gasLeak()),
    notes: [expect.stringMatching(/has no description/)],
  })
  expect(codedSegments(gasLeak({}, { instruction: noise }))).toEqual({
    segments: [],
    notes: [expect.stringMatching(/Only the plain text/)],
  })
})
