import fc from 'fast-check'
import smpp from 'smpp'
import { expect, test } from 'vitest'
import { fromSeptets, isGsm, preferGsm, toSeptets } from '../../core/sms/alphabet.ts'
import { numberedMessages, segment } from '../../core/sms/segments.ts'

const codec = smpp.encodings.ASCII

test('the alphabet is that of the smpp package', () => {
  const basic = Array.from({ length: 128 }, (_, code) => code).filter((code) => code !== 0x1b)
  const septets = Buffer.from([
    ...basic,
    ...[0x0a, 0x14, 0x28, 0x29, 0x2f, 0x3c, 0x3d, 0x3e, 0x40, 0x65].flatMap((code) => [0x1b, code]),
  ])
  const text = codec.decode(septets)
  expect(fromSeptets(septets)).toBe(text)
  expect(Buffer.from(toSeptets(text))).toEqual(septets)
  expect([...'çáíóúê°`’\x1b'].filter(isGsm)).toEqual([])
})

test.for([
  ['a', 160, 1],
  ['a', 161, 2],
  ['a', 306, 2],
  ['a', 307, 3],
  ['€', 80, 1],
  ['€', 81, 2],
  ['€', 153, 3],
  ['я', 70, 1],
  ['я', 71, 2],
  ['я', 134, 2],
  ['я', 135, 3],
  ['🌊', 35, 1],
  ['🌊', 36, 2],
  ['🌊', 67, 3],
])('%s × %i takes %i segments', ([character, count, segments]) => {
  expect(segment(character.repeat(count)).parts).toHaveLength(segments)
})

test('splitting loses nothing and overfills nothing', () => {
  const texts = ['a €[\n', 'aя 🌊'].map((set) =>
    fc.string({ unit: fc.constantFrom(...set), maxLength: 700, size: 'max' }),
  )
  fc.assert(
    fc.property(fc.oneof(...texts), (text) => {
      const { alphabet, parts } = segment(text)
      const size = (part) => (alphabet === 'gsm' ? codec.encode(part).length : part.length)
      const room = { gsm: [160, 153], ucs2: [70, 67] }[alphabet][Number(parts.length > 1)]
      expect(parts.join('')).toBe(text)
      expect(parts.filter((part) => size(part) > room || !part.isWellFormed())).toEqual([])
      const messages = numberedMessages(text, alphabet, 60)
      expect(messages.map((message) => message.replace(/^\d+\/\d+ /, '')).join('')).toBe(text)
      expect(messages.filter((message) => size(message) > 60)).toEqual([])
    }),
  )
})

test('typography is made plain only where that keeps the text in the GSM alphabet, and letters never change', () => {
  expect(preferGsm('Don’t wait – “go”…')).toBe('Don\'t wait - "go"...')
  expect(preferGsm('Evacúe “ya”')).toBe('Evacúe “ya”')
})
