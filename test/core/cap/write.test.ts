import fc from 'fast-check'
import { expect, test } from 'vitest'
import * as cap from '../../../core/cap/alert.ts'
import {
  envelopeFor,
  readCap,
  readDistribution,
  writeAlert,
  writeDistribution,
} from '../../../core/cap/index.ts'
import { capText } from '../../support/cap-text.ts'
import { xmllint } from '../../support/xmllint.ts'

const SEED = 5

const piece = fc.oneof(
  fc.constantFrom('<', '&amp;', ']]>', '"', '\r', '\n', '\t', '007', '🌊'),
  fc.string({ unit: 'grapheme', maxLength: 3 }),
)
const text = fc.array(piece, { maxLength: 5 }).map((parts) => `a${parts.join('')}z`)
const some = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 2 })
const pick = (values) => fc.constantFrom(...values)
const record = (required, optional = {}) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required), noNullPrototype: true })
const texts = (names) => Object.fromEntries(names.split(' ').map((name) => [name, text]))
const time = fc
  .tuple(fc.integer({ min: 0, max: 2 ** 31 - 1 }), pick(['-00:00', '+05:45', '-08:00', '+14:00']))
  .map(([seconds, zone]) => new Date(1000 * seconds).toISOString().slice(0, 19) + zone)
const number = fc.nat().map(String)
const pairs = some(record(texts('valueName value')))
const corner = fc.tuple(fc.integer({ min: -80, max: 80 }), fc.integer({ min: -179, max: 178 }))

const area = record(
  {
    areaDesc: text,
    polygon: some(corner.map(([y, x]) => `${y},${x} ${y + 1.5},${x} ${y},${x + 1} ${y},${x}`)),
    circle: some(corner.map((center) => `${center} 0`)),
    geocode: pairs,
  },
  { altitude: number, ceiling: number },
)
const info = record(
  {
    category: some(pick(cap.CATEGORIES), 1),
    event: text,
    responseType: some(pick(cap.RESPONSE_TYPES)),
    urgency: pick(cap.URGENCIES),
    severity: pick(cap.SEVERITIES),
    certainty: pick(cap.CERTAINTIES),
    eventCode: pairs,
    parameter: pairs,
    resource: some(
      record(texts('resourceDesc mimeType'), { size: number, uri: fc.webUrl(), ...texts('derefUri digest') }),
    ),
    area: some(area),
  },
  {
    language: pick(['Zh-TW', 'HI', 'es-419']),
    ...texts('audience senderName headline description instruction contact'),
    effective: time,
    onset: time,
    expires: time,
    web: fc.webUrl({ withQueryParameters: true, withFragments: true }),
  },
)
const alert = record(
  {
    ...texts('identifier sender'),
    sent: time,
    status: pick(cap.CAP_STATUSES),
    msgType: pick(cap.MESSAGE_TYPES),
    scope: pick(cap.SCOPES),
    code: some(text),
    info: some(info),
  },
  texts('source restriction addresses note references incidents'),
)

test(`any alert is written as valid CAP 1.2, and reads back the same (seed ${SEED})`, (context) => {
  fc.assert(
    fc.property(alert, (each) => {
      expect(readCap(Buffer.from(writeAlert(each)))[0].alert).toEqual(each)
    }),
    { seed: SEED, numRuns: 200 },
  )
  const written = fc.sample(alert, { seed: SEED, numRuns: 200 }).map(writeAlert)
  expect(xmllint(context, 'CAP-v1.2', written).filter(Boolean)).toEqual([])
})

test(`whatever an issuer puts in a typed element, the alert is written validly (seed ${SEED})`, (context) => {
  const junk = fc
    .array(
      pick([
        'http://',
        'a',
        ':',
        '/',
        '%',
        '%41',
        '[',
        ']',
        '#',
        '?',
        '@',
        ' ',
        'é',
        '1',
        '.',
        '-',
        '_',
        '\\',
        '2026-02-28T24:00:00',
      ]),
      { maxLength: 7 },
    )
    .map((parts) => parts.join(''))
  const alerts = fc.sample(junk, { seed: SEED, numRuns: 600 }).map((value) => {
    const extra = `<resource><size>${value}</size></resource>`
    const area = `<altitude>${value}</altitude><polygon>${value}</polygon>`
    return readCap(capText({ web: value, language: value, onset: value, category: value, extra, area }))[0]
      .alert
  })
  const written = alerts.map(writeAlert)
  expect(xmllint(context, 'CAP-v1.2', written).filter(Boolean)).toEqual([])
  expect(written.map((xml) => readCap(xml)[0].alert)).toEqual(alerts)
})

test(`any envelope is written as valid EDXL-DE, and reads back the same (seed ${SEED})`, (context) => {
  const lists = some(record({ valueListUrn: text, value: some(text, 1) }), 1)
  const file = record(
    { mimeType: text },
    {
      size: number,
      uri: fc.webUrl(),
      contentData: fc.uint8Array({ minLength: 1 }).map((data) => Buffer.from(data).toString('base64')),
    },
  )
  const fields = record(
    {},
    {
      senderRole: lists,
      recipientRole: lists,
      keyword: lists,
      distributionReference: some(text, 1),
      explicitAddress: some(record({ explicitAddressScheme: text, explicitAddressValue: some(text, 1) }), 1),
      targetArea: some(
        record({ country: some(text, 1) }, { subdivision: some(text, 1), locCodeUN: some(text, 1) }),
        1,
      ),
      contentObject: some(
        record({ nonXMLContent: file }, { ...texts('incidentID confidentiality'), consumerRole: lists }),
        1,
      ),
    },
  )
  const samples = fc.sample(fc.tuple(alert, fields), { seed: SEED, numRuns: 100 })
  const envelopes = samples.map(([inner, more]) => envelopeFor(inner, more))
  const written = envelopes.map(writeDistribution)
  expect(written.map((xml) => readDistribution(xml))).toEqual(
    envelopes.map((distribution) => ({ distribution, warnings: [] })),
  )
  for (const [at, [inner, more]] of samples.entries())
    expect(readCap(written[at]).map((each) => each.alert)).toEqual(more.contentObject ? [] : [inner])
  expect(xmllint(context, 'EDXL-DE-v1.0', written).filter(Boolean)).toEqual([])
})

test('the writer closes a ring, rewrites a time, and refuses what could not be valid', () => {
  const [{ alert }] = readCap(capText())
  alert.info[0].area[0].polygon = ['1,1 1,2 2,2']
  const xml = writeAlert({ ...alert, sent: '2026-01-17T12:30:55.123Z' })
  expect(xml).toContain('<sent>2026-01-17T12:30:55-00:00</sent>')
  expect(xml).toContain('<polygon>1,1 1,2 2,2 1,1</polygon>')
  expect(() => writeAlert({ ...alert, status: 'Real' })).toThrow(/<status>: "Real" is not one of/)
  expect(() => writeAlert({ ...alert, info: [{ ...alert.info[0], category: [] }] })).toThrow(/<category>/)
})
