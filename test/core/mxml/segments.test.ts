import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Reassembler, toSegments } from '../../../core/mxml/segments.ts'
import { Refusal } from '../../../core/refusal.ts'
import { toSeptets } from '../../../core/sms/alphabet.ts'

const message = fc.uint8Array({ minLength: 6, maxLength: 700, size: 'max' })
const length = fc.constantFrom(90, 360)
const alphabet = fc.constantFrom('gsm', 'base64')
const bytes = (count, first = 0) => Uint8Array.from({ length: count }, (_, at) => first + at)

test('a segment fits its length in septets, and has no white space', () => {
  fc.assert(
    fc.property(message, length, alphabet, (data, most, name) =>
      toSegments(data, most, name).every((each) => toSeptets(each).length <= most && /^[!-~]+$/.test(each)),
    ),
  )
})

test("the paper's methods go as standard Base64", () => {
  const [segment] = toSegments(bytes(40), 90, 'base64')
  expect([...Buffer.from(segment.slice(1), 'base64').subarray(4)]).toEqual([...bytes(40)])
})

test('interleaved messages come out whole from any order and any repeats', () => {
  const air = fc.array(fc.tuple(message, length, alphabet), { minLength: 1, maxLength: 4 }).chain((all) => {
    const twice = all
      .flatMap((each) => toSegments(...each))
      .flatMap((each, at) => (at % 3 ? [each] : [each, each]))
    return fc.tuple(fc.constant(all), fc.shuffledSubarray(twice, { minLength: twice.length }))
  })
  fc.assert(
    fc.property(air, ([all, segments]) => {
      const reassembler = new Reassembler()
      const heard = segments.map((segment) => reassembler.add(segment)).filter(Boolean)
      expect(new Set(heard.map(String))).toEqual(new Set(all.map(([data]) => String(data))))
      expect(reassembler.incomplete).toEqual([])
    }),
  )
})

test('a gap is named, and filled by the next round', () => {
  const [first, second, third] = toSegments(bytes(150), 90, 'gsm')
  const reassembler = new Reassembler()
  expect([reassembler.add(third), reassembler.add(first)]).toEqual([undefined, undefined])
  expect(reassembler.incomplete).toEqual([{ count: 3, missing: [2] }])
  expect(reassembler.add(second)).toEqual(bytes(150))
})

test.for([30, 150])(
  'no changed character or cut gives a wrong message of %i bytes, or spoils the right one',
  (size) => {
    for (const name of ['gsm', 'base64']) {
      const segments = toSegments(bytes(size), 90, name)
      const reassembler = new Reassembler()
      const [first] = segments
      for (let at = 0; at < first.length; at++) {
        const changed = first.slice(0, at) + (first[at] === 'x' ? 'y' : 'x') + first.slice(at + 1)
        for (const each of [changed, first.slice(0, at)]) expect(() => reassembler.add(each)).toThrow(Refusal)
      }
      expect(segments.map((each) => reassembler.add(each)).at(-1)).toEqual(bytes(size))
    }
  },
)

test('any other text is refused', () => {
  const noise = fc.tuple(
    fc.constantFrom('T', 'U', 'M', 'N', ''),
    fc.string({ maxLength: 400, size: 'medium' }),
  )
  fc.assert(
    fc.property(
      noise,
      ([kind, text]) => void expect(() => new Reassembler().add(kind + text)).toThrow(Refusal),
    ),
    { numRuns: 500, seed: 1 },
  )
})

test('messages that never finish do not pile up', () => {
  const reassembler = new Reassembler()
  for (let first = 0; first < 200; first++) reassembler.add(toSegments(bytes(150, first), 90, 'gsm')[0])
  expect(reassembler.incomplete).toHaveLength(64)
})
