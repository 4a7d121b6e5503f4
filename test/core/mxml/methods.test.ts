import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { deflateRawSync, crc32 as zlibCrc32 } from 'node:zlib'
import { parse } from 'csv-parse/sync'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { CATEGORIES, CERTAINTIES, SEVERITIES, URGENCIES } from '../../../core/cap/alert.ts'
import { crc32 } from '../../../core/mxml/checksum.ts'
import { builtInCodepage } from '../../../core/mxml/codepage.ts'
import { MAX_ELEMENTS, MAX_TEXT_BYTES } from '../../../core/mxml/coding.ts'
import { decode, encode, Reassembler, Refusal, readDocument, writeXml } from '../../../core/mxml/index.ts'
import { METHODS } from '../../../core/mxml/message.ts'
import { encodePacked } from '../../../core/mxml/packed.ts'
import { primePower, tokenTree } from '../../../core/mxml/prime-power.ts'
import { fromDocument, toDocument } from '../../../core/mxml/profile.ts'
import { PROFILE_SCHEMA } from '../../../core/mxml/profile-schema.ts'
import { scratchFile } from '../../support/folders.ts'
import { gasLeak, tornadoXml } from '../../support/mobile-alerts.ts'
import { needsShared, needsTool, shared } from '../../support/needs.ts'

function overTheAir(document, method) {
  const { message, segments } = encode(document, { method })
  const reassembler = new Reassembler()
  const whole = segments.map((segment) => reassembler.add(segment)).at(-1)
  return { bytes: message.length, segments, document: decode(whole).document }
}

describe("the paper's tornado alert", () => {
  test.for([
    ['predefined', 98, 2],
    ['jit', 118, 2],
    ['packed', 67, 1],
    ['wbxml', 267, 5],
  ])(
    '%s takes at most %i bytes and %i broadcasts, and keeps every value',
    ([method, bytes, count], context) => {
      needsShared(context)
      const sent = overTheAir(readDocument(tornadoXml()).document, method)
      expect(sent.bytes).toBeLessThanOrEqual(bytes)
      expect(sent.segments).toHaveLength(count)
      for (const segment of sent.segments) expect(segment.length).toBeLessThanOrEqual(90)
      const leaves = (xml) =>
        [...xml.matchAll(/<(\w+)>([^<]*)<\/\1>/g)].map(([, name, text]) => [
          name,
          text.trim().replace(/\s+/g, ' '),
        ])
      expect(leaves(tornadoXml())).toHaveLength(13)
      expect(leaves(writeXml(sent.document, builtInCodepage()))).toEqual(leaves(tornadoXml()))
    },
  )

  test('is valid against the schema of the profile', (context) => {
    needsShared(context)
    const args = [
      '--noout',
      '--schema',
      scratchFile('profile.xsd', PROFILE_SCHEMA),
      scratchFile('tornado.xml', tornadoXml()),
    ]
    expect(() => execFileSync(needsTool(context, 'xmllint'), args, { stdio: 'pipe' })).not.toThrow()
  })

  test('is refused as a prime power', (context) => {
    needsShared(context)
    const { document, codepage } = readDocument(tornadoXml())
    expect(() => primePower(tokenTree(document, codepage.roots))).toThrow(/more than 8 KiB/)
  })
})

test("prime-power coding gives the paper's 7812500 for tag 2 with value 2, and refuses one level more", () => {
  const severity = { tag: 2, children: [{ value: 2n }] }
  expect(primePower(severity)).toBe(7812500n)
  expect(() => primePower({ tag: 1, children: [severity] })).toThrow(Refusal)
})

test('every real alert with an info round-trips by every method, and packed beats them and deflate', (context) => {
  needsShared(context)
  const rows = parse(readFileSync(shared('cap/expected.tsv')), { delimiter: '\t', from_line: 2 })
  const withInfo = rows.filter(([file, , , , , infos]) => file.startsWith('real/') && Number(infos) > 0)
  expect(withInfo.length).toBeGreaterThan(100)
  for (const [file, , identifier, status, , infos, , , headline] of withInfo) {
    const { document, codepage } = readDocument(readFileSync(shared(`cap/${file}`)))
    const xml = writeXml(document, codepage)
    const sizes = METHODS.map((method) => {
      const { message } = encode(document, { method })
      expect(writeXml(decode(message).document, codepage) === xml, `${file} by ${method}`).toBe(true)
      return message.length
    })
    expect(Math.min(...sizes, deflateRawSync(xml, { level: 9 }).length), file).toBe(sizes[0])
    const alert = fromDocument(readDocument(xml).document)
    expect([alert.identifier, alert.status, alert.info.length], file).toEqual([
      identifier,
      status,
      Number(infos),
    ])
    if (headline)
      expect(alert.info.find((info) => info.headline).headline.replace(/\s+/g, ' '), file).toBe(headline)
  }
})

const xmlText = fc
  .string({
    unit: fc.oneof(
      fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
      fc.constantFrom(...'a <&"\n\t\r'),
    ),
  })
  .map(
    (text) =>
      `x${text.replace(/[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '').replace(/\n\s+/g, '\n')}x`,
  )
const degrees = (limit) => fc.integer({ min: -limit * 1e6, max: limit * 1e6 }).map((micro) => micro / 1e6)
const time = fc
  .tuple(
    fc.date({ min: new Date('1900-01-01'), max: new Date('2200-01-01'), noInvalidDate: true }),
    fc.constantFrom('+00:00', '-00:00', '-0500', '+05:45', '+14:00', '-03:30', '+00:19', 'Z', '.25+01:00'),
  )
  .map(([date, zone]) => date.toISOString().slice(0, 19) + zone)
const circle = fc.record(
  {
    type: fc.constant('circle'),
    center: fc.tuple(degrees(179), degrees(90)),
    radiusKm: fc.nat(5_000_000).map((metres) => metres / 1000),
  },
  { noNullPrototype: true },
)
const info = fc.record({
  category: fc.array(fc.constantFrom(...CATEGORIES), { maxLength: 3 }),
  urgency: fc.constantFrom(...URGENCIES),
  severity: fc.constantFrom(...SEVERITIES),
  certainty: fc.constantFrom(...CERTAINTIES),
  responseType: fc.constant([]),
  areaDesc: fc.array(xmlText, { maxLength: 2 }),
  event: fc.constantFrom('Flood', 'Sturmböen'),
  description: xmlText,
  expires: time,
  spreadable: fc.boolean(),
  area: fc.array(circle, { maxLength: 3 }),
})

describe.for(METHODS)('%s', (method) => {
  test('keeps any Unicode, the instant and its offset, and coordinates to six decimals', () => {
    fc.assert(
      fc.property(time, fc.array(info, { maxLength: 3 }), (sent, infos) => {
        const alert = gasLeak({ sent, info: infos })
        const xml = writeXml(overTheAir(toDocument(alert), method).document, builtInCodepage())
        expect(fromDocument(readDocument(xml).document)).toEqual(alert)
      }),
      { numRuns: 60 },
    )
  })

  test('keeps polygons that share corners or differ in precision', () => {
    const corner = fc.oneof(
      fc.tuple(degrees(90), degrees(180)).map(String),
      fc.constantFrom('0,0', '-90,180', '52.5,13.4', '-0.000001,-180'),
    )
    const rings = fc.array(fc.array(corner, { minLength: 3 }).map((corners) => corners.join(' ')))
    fc.assert(
      fc.property(rings, (texts) => {
        const document = toDocument(gasLeak({}, { area: [] }))
        document.children.at(-1).children.push(...texts.map((text) => ({ name: 'polygon', text })))
        const { children } = overTheAir(document, method).document.children.at(-1)
        expect(children.filter(({ name }) => name === 'polygon').map(({ text }) => text)).toEqual(texts)
      }),
      { numRuns: 40 },
    )
  })

  test('decodes damaged or random bytes to a refusal or a bounded document of the profile', () => {
    const { message } = encode(toDocument(gasLeak()), { method })
    const damaged = fc
      .tuple(fc.nat(message.length - 1), fc.integer({ min: 1, max: 255 }), fc.nat(8))
      .map(([at, flip, cut]) =>
        message.map((byte, index) => (index === at ? byte ^ flip : byte)).subarray(0, message.length - cut),
      )
    const random = fc
      .uint8Array({ maxLength: 300, size: 'max' })
      .map((bytes) => Uint8Array.of(...message.subarray(0, 5), ...bytes))
    fc.assert(
      fc.property(fc.oneof(damaged, random), (bytes) => {
        let xml: string
        try {
          xml = writeXml(decode(bytes).document, builtInCodepage())
        } catch (error) {
          return error instanceof Refusal
        }
        return xml.length < MAX_TEXT_BYTES && readDocument(xml).document.name === 'alert'
      }),
      { numRuns: method === 'packed' ? 300 : 2000 },
    )
  })
})

test('a small message that would unpack beyond the limits is refused', () => {
  const head = encode(toDocument(gasLeak())).message.subarray(0, 5)
  for (const [excess, limit] of [
    [{ description: 'a'.repeat(MAX_TEXT_BYTES + 1) }, /limit on text/],
    [{ category: Array(MAX_ELEMENTS).fill('Met') }, /limit on elements/],
  ]) {
    const document = toDocument(gasLeak({}, excess))
    const body = encodePacked(document, builtInCodepage())
    expect(body.length).toBeLessThan(2000)
    expect(() => decode(Uint8Array.of(...head, ...body))).toThrow(limit)
    expect(() => encode(document)).toThrow(limit)
  }
})

test('the checksum is the CRC-32 of zlib', () => {
  fc.assert(fc.property(fc.uint8Array(), (bytes) => crc32(bytes) === zlibCrc32(bytes)))
})

// Handsets in the field hold the built-in codepage and this model. A change here needs a new version beside them.
test('a broadcast that was recorded earlier still decodes', () => {
  const message = new Reassembler().add("TVr#?M/FVN#3p'7$g9lIFVGxAO!)vHuHQ#VZ&s78GMjlIox*sY")
  expect(fromDocument(decode(message).document)).toEqual(gasLeak())
})

test('an area with no shape makes the whole area unknown, so that nobody in it is passed over', () => {
  const cap = readFileSync('examples/flood-alert.xml', 'utf8')
  const mixed = cap.replace('</info>', '<area><areaDesc>The next town</areaDesc></area></info>')
  expect(fromDocument(readDocument(cap).document).info[0].area).toHaveLength(1)
  expect(fromDocument(readDocument(mixed).document).info[0].area).toEqual([])
  expect(readDocument(mixed).warnings.join()).toMatch(/show it wherever they hear it/)
})

test.for([
  [
    '<severity>Severe</severity>',
    '<severity>Bad</severity>',
    /line \d+: <severity> has "Bad", which is not one of Extreme, /,
  ],
  ['<lat>52.5</lat>', '<lat>152.5</lat>', /<lat> has "152.5", which is not a latitude/],
  ['<status>Actual</status>', '', /line 2: <alert> lacks <status>/],
  ['<event>', '<colour/><event>', /<colour> does not belong here/],
  ['14:00:00+01:00', 'noon', /is not a time like/],
  ['>150<', '>wide<', /is not a whole number/],
  ['cap-cmas', 'cap-cmas" id="1', /may not have the attribute "id"/],
])('a document with %s changed to %s is refused by line and cause', ([before, after, cause]) => {
  const xml = writeXml(overTheAir(toDocument(gasLeak()), 'jit').document, builtInCodepage())
  expect(() => readDocument(xml.replace(before, after))).toThrow(cause)
})
