import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { shakeAlertText } from '../../../bench/brokers.ts'
import { intensityAt } from '../../../core/geo/shakemap.ts'
import { Refusal } from '../../../core/refusal.ts'
import { readStreamMessage } from '../../../publisher/feeds/streams/message.ts'
import { alertCutter } from '../../../publisher/feeds/streams/naads.ts'
import { readEvent } from '../../../publisher/intake/intake.ts'
import { capText } from '../../support/cap-text.ts'

const file = (text) => ({ name: 'message', data: Buffer.from(text) })
const notification = (properties, links = [{ rel: 'canonical', href: 'https://example.org/a.xml' }]) =>
  JSON.stringify({ properties: { data_id: 'a', pubtime: '2026-01-01T00:00:00Z', ...properties }, links })
const gzipped = (text) => ({ content: { encoding: 'gzip', value: gzipSync(text).toString('base64') } })
const ROWS = [
  '-117.8 34.0 1 1 4',
  '-117.6 34.0 1 1 6',
  '-117.8 34.2 1 1 5',
  '-117.6 34.2 1 1 7',
  '-117.2 34.2 1 1 3',
]
const gridded = (rows, number = rows.length) => {
  const fields = ['LON', 'LAT', 'PGA', 'PGV', 'MMI'].map(
    (name, at) => `<grid_field index="${at + 1}" name="${name}"/>`,
  )
  const map = `<gmmap_pred number="${number}">${fields.join('')}<grid_data>${rows.join('\n')}</grid_data></gmmap_pred>`
  return shakeAlertText('1').replace(/<gmcontour_pred.*<\/gmcontour_pred>/s, map)
}
const eventOf = (text) => readEvent({ event: file(text) }, () => {})

test("ShakeAlert's gridded product gives the intensity at and between its points", () => {
  const { shakeMap, facts } = eventOf(gridded(ROWS))
  expect(facts.stage).toBe('early')
  expect(intensityAt(shakeMap, [-117.8, 34.2])).toBeCloseTo(5)
  expect(intensityAt(shakeMap, [-117.7, 34.1])).toBeCloseTo(5.5)
  expect(intensityAt(shakeMap, [-117.2, 34.2])).toBeCloseTo(3)
  expect(intensityAt(shakeMap, [-117.3, 34.0])).toBeUndefined()
  expect(() => eventOf(gridded(ROWS, 6))).toThrow(/cut short/)
  expect(() => eventOf(gridded([...ROWS, '-117.60001 34.00001 1 1 4']))).toThrow(/irregular/)
})

test('a notification yields its content only if that is sound, and else its link', () => {
  const entryOf = (text) => readStreamMessage(file(text)).entries[0]
  expect(entryOf(notification(gzipped('<alert/>'))).embedded).toBe('<alert/>')
  const integrity = { method: 'sha256', value: 'AAAA' }
  for (const properties of [{ ...gzipped('<alert/>'), integrity }, gzipped('a'.repeat(2 ** 21))]) {
    const { embedded, link } = entryOf(notification(properties))
    expect([embedded, link]).toEqual([undefined, 'https://example.org/a.xml'])
  }
  const deletion = notification({}, [{ rel: 'deletion', href: 'https://example.org/a.xml' }])
  expect(readStreamMessage(file(deletion)).ignored).toMatch(/deletes a file/)
})

test('a TCP stream is cut into the same alerts, wherever its packets end', () => {
  const alerts = [
    capText({ headline: 'Tempête' }),
    `<?xml version="1.0"?>${capText()}`,
    '<cap:alert>à</cap:alert >',
  ]
  const stream = Buffer.from(alerts.join('\r\n'))
  const property = fc.property(fc.infiniteStream(fc.integer({ min: 1, max: 90 })), (sizes) => {
    const [cut, found] = [alertCutter(), []]
    for (let at = 0; at < stream.length; ) {
      const end = at + sizes.next().value
      found.push(...cut(stream.subarray(at, end)).map(String))
      at = end
    }
    expect(found).toEqual(alerts)
  })
  fc.assert(property)
})

test('a damaged message is read or refused, and never breaks a reader', () => {
  const heartbeat = capText({ sender: 'NAADS-Heartbeat', status: 'System', references: 'a,b,c' })
  const samples = fc.constantFrom(gridded(ROWS), heartbeat, notification(gzipped('<alert/>')))
  const pieces = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 4 }),
    fc.constantFrom('1e9', '-', 'null', '0', ' '),
  )
  const property = fc.property(samples, fc.nat(), fc.nat(20), pieces, (text, place, cut, piece) => {
    const at = place % text.length
    const damaged = text.slice(0, at) + piece + text.slice(at + cut)
    try {
      if (readStreamMessage(file(damaged)).kind === 'early warning') eventOf(damaged)
    } catch (error) {
      expect(error).toBeInstanceOf(Refusal)
    }
  })
  fc.assert(property, { numRuns: 3000 })
})
