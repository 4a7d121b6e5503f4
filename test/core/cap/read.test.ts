import { expect, test } from 'vitest'
import { checkCap, readCap } from '../../../core/cap/index.ts'
import { referencesOf } from '../../../core/cap/references.ts'
import { capText, geocode } from '../../support/cap-text.ts'

const TIMES = { sent: '2026-01-17T04:30:00-08:00', expires: '2026-01-17T06:30:00-08:00' }
const text = (fields = {}) => capText({ ...TIMES, headline: 'Crue à Orléans', ...fields })
const read = (fields) => readCap(text(fields), 'a.xml')[0]
const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>${text()}`

test.for([
  ['space before the declaration', `\n  ${declared('UTF-8')}`],
  ['a stylesheet', `<?xml-stylesheet href="a.xsl"?>${text()}`],
  [
    'prefixes',
    text()
      .replace(/<(\/?)/g, '<$1c:')
      .replace('xmlns', 'xmlns:c'),
  ],
  ['no namespace', text().replace(/ xmlns="[^"]*"/, '')],
  ['a wrapper', `<all><some>${text()}</some></all>`],
  ['line breaks around values', text().replace(/>([^<\n]+)</g, '>\r\n  $1\r\n<')],
  ['elements out of order', text().replace(/(<identifier>.*\n)(<sender>.*\n)/, '$2$1')],
  [
    'empty elements',
    text({ references: '', area: '<polygon/><circle>34.06,-117.65 50</circle><circle> </circle>' }),
  ],
  ['values in another case', text({ severity: 'SEVERE', scope: 'public' })],
  ['a byte-order mark', Buffer.from(`\ufeff${text()}`)],
  ['UTF-16', Buffer.from(`\ufeff${declared('UTF-16')}`, 'utf16le')],
  ['ISO-8859-1', Buffer.from(declared('ISO-8859-1'), 'latin1')],
  ['Windows-1252 that claims to be UTF-8', Buffer.from(declared('UTF-8'), 'latin1')],
])('an alert with %s reads as the clean one', ([, input]) => {
  expect(read().warnings).toEqual([])
  expect(readCap(input).map(({ alert }) => alert)).toEqual([read().alert])
})

test.for([
  [{ description: '<p>Go <b>up</b>.</p><p>Now</p>' }, { description: 'Go up.\nNow' }, /markup/],
  [
    { description: 'Wind & rain&nbsp;\u0007<![CDATA[a & b]]>' },
    { description: 'Wind & rain\u00a0a & b' },
    /ampersands/,
  ],
  [
    { severity: 'High' },
    { severity: 'Unknown', parameter: [{ valueName: 'tocsin:original:severity', value: 'High' }] },
    /^a.xml line 12: severity "High"/,
  ],
  [{ expires: '2026-01-17T14:30:00.250Z' }, { expires: '2026-01-17T14:30:00-00:00' }, /rewritten/],
  [
    { expires: '2026-01-17T01:00:00-08:00' },
    { expires: '2026-01-17T01:00:00-08:00' },
    /expired before it was sent/,
  ],
  [{ expires: '2568-01-17T01:00:00-08:00' }, { expires: '2568-01-17T01:00:00-08:00' }, /another calendar/],
  [
    { onset: '2026-01-18T01:00:00-08:00' },
    { onset: '2026-01-18T01:00:00-08:00' },
    /expires before it begins/,
  ],
  [{ language: 'en_US' }, { language: 'en-US' }, /rewritten/],
  [{ area: '<polygon>1,1 1,2 2,2</polygon>' }, { area: [{ polygon: ['1,1 1,2 2,2 1,1'] }] }, /not closed/],
  [
    { area: '<polygon>(1, 1), (1, 2), (2,2), (1,1)</polygon>' },
    { area: [{ polygon: ['1,1 1,2 2,2 1,1'] }] },
    /stray/,
  ],
  [{ area: '<circle>1, 2, 3</circle>' }, { area: [{ circle: ['1,2 3'] }] }, /stray/],
  [
    { area: '<circle>-118,34 3</circle>' },
    { area: [{ circle: ['-118,34 3'] }] },
    /latitude before longitude/,
  ],
])('%j is read with a warning', ([fields, info, warning]) => {
  const { alert, warnings } = read(fields)
  expect(alert.info[0]).toMatchObject(info)
  expect(warnings).toEqual([expect.stringMatching(warning)])
})

test('a few bad bytes do not spoil the rest of UTF-8', () => {
  const data = Buffer.from(text({ description: 'a~b' })).map((byte) => (byte === 0x7e ? 0xff : byte))
  const [{ alert, warnings }] = readCap(data)
  expect(alert.info[0]).toMatchObject({ headline: 'Crue à Orléans', description: 'a\ufffdb' })
  expect(warnings).toEqual([expect.stringMatching(/line 16: bytes that are not utf-8/)])
})

test('what looks like a number stays as it was written', () => {
  const { alert } = read({ identifier: '1e5', area: geocode('SAME', '006059') })
  expect([alert.identifier, alert.info[0].area[0].geocode[0].value]).toEqual(['1e5', '006059'])
})

test('CAP 1.0 is read into the form of 1.2, and its password is never passed on', () => {
  const old = text({ certainty: 'Very Likely', scope: undefined, area: '<geocode>fips6=006109</geocode>' })
    .replace(/urn:oasis[^"]*/, 'http://www.incident.com/cap/1.0')
    .replace('<info>', '<password>sesame</password><info>')
  const [found] = readCap(old)
  const info = { certainty: 'Likely', area: [{ geocode: [{ valueName: 'fips6', value: '006109' }] }] }
  expect(found).toMatchObject({ alert: { scope: 'Public', info: [info] }, doubts: [] })
  expect(JSON.stringify(found)).not.toContain('sesame')
  expect(checkCap(old)).toEqual([])
})

test.for([undefined, 'Real', 'Actual</status><status>Test'])('the status %s is never guessed', (status) => {
  expect(() => read({ status })).toThrow(/^a.xml line \d+: .*status/)
})

test.for([
  ['s,a0,2026-01-17T04:00:00-08:00\n s,b0,2026-01-17T04:10:00-08:00', ['s a0', 's b0']],
  ['s, a0, 2026-01-17T04:00:00Z,The Office,b0,2026-01-17T04:10:00-08:00', ['s a0', 'The Office b0']],
  ['a0/me b0', ['me a0', 'me b0']],
  ['me,a1,2026-01-17T04:00:00-08:00', []],
])('the references %j name %j', ([references, named]) => {
  const found = referencesOf({ sender: 'me', identifier: 'a1', references })
  expect(found.map(({ sender, identifier }) => `${sender} ${identifier}`)).toEqual(named)
})

test.for([
  [{ sent: '2026-01-17T12:30:00Z' }, 4, /UTC as -00:00/],
  [{ sent: '2025-02-30T12:30:00-00:00' }, 4, /is not a time/],
  [{ sender: 'The Office' }, 3, /a space/],
  [{ scope: 'Private' }, 1, /needs <addresses>/],
  [{ msgType: 'Cancel' }, 1, /<references> is missing/],
  [{ msgType: 'Update', references: 'a0' }, 8, /not "sender,identifier,sent"/],
  [{ area: '<polygon>1,1 1,2 2,2</polygon>' }, 16, /not closed/],
  [{ area: '<polygon>0,0 1,1 1,0 0,1 0,0</polygon>' }, 16, /crosses itself/],
  [{ area: '<circle>1,-180.4 2</circle>' }, 16, /-180.4/],
  [{ area: '<ceiling>9</ceiling>' }, 16, /only with <altitude>/],
  [{ description: 'a & b' }, 16, /not well-formed/],
])('the check faults %j on its line', ([fields, line, message]) => {
  expect(checkCap(text())).toEqual([])
  expect(checkCap(text(fields))).toEqual([{ line, level: 'error', message: expect.stringMatching(message) }])
})

test.for([
  [
    'an external entity',
    () => `<!DOCTYPE alert [<!ENTITY x SYSTEM "package.json">]>${text({ headline: '&x;' })}`,
    /never expanded/,
  ],
  [
    'nested entities',
    () => `<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>${text({ headline: '&b;' })}`,
    /never expanded/,
  ],
  ['101 levels', () => `${'<a>'.repeat(101)}${'</a>'.repeat(101)}`, /more than 100 deep/],
  ['100,000 levels', () => '<a>'.repeat(100_000), /more than 100 deep/],
  ['too many tags', () => `<a>${'<b/>'.repeat(2_000_000)}</a>`, /2 million tags/],
  ['too much text', () => `<a>${'x'.repeat(2 ** 26)}</a>`, /64 MiB/],
])('a document with %s is refused', ([, make, cause]) => {
  expect(() => readCap(make())).toThrow(cause)
})

test('a polygon of 6,000 points is ordinary, and one beyond the limit is put in doubt', () => {
  const ring = (points) =>
    Array.from({ length: points + 1 }, (_, at) => (2 * Math.PI * (at % points)) / points)
      .map((angle) => `${Math.sin(angle).toFixed(9)},${Math.cos(angle).toFixed(9)}`)
      .join(' ')
  expect(read({ area: `<polygon>${ring(6000)}</polygon>` }).warnings).toEqual([])
  expect(read({ area: `<polygon>${ring(100_001)}</polygon>` }).doubts).toEqual([
    expect.stringMatching(/100,000 points/),
  ])
})
