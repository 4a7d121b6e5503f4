import fc from 'fast-check'
import { expect, test } from 'vitest'
import { pack, unpack } from '../../../publisher/release/stored/packing.ts'

test('a plan of any size comes back from the store as JSON would give it back', async () => {
  const length = fc.constantFrom(0, 1, 500, 501, 1000, 20_001)
  const parts = fc.tuple(length, length, fc.string({ unit: 'binary' }))
  await fc.assert(
    fc.asyncProperty(parts, async ([routes, people, text]) => {
      const value = {
        routes: Array.from({ length: routes }, (_, at) => ({ at, address: `${at ** 0.5}\n${text}` })),
        event: { text, gone: undefined },
        people: Array.from({ length: people }, (_, at) => [at]),
      }
      expect(await unpack(await pack(value))).toStrictEqual(JSON.parse(JSON.stringify(value)))
    }),
    { numRuns: 15 },
  )
})

test('the event loop turns while a large plan is packed and unpacked', async () => {
  let turns = 0
  let timer = setImmediate(function count() {
    turns++
    timer = setImmediate(count)
  })
  const packed = await pack({ routes: Array(50_000).fill(0) })
  const afterPacking = turns
  await unpack(packed)
  clearImmediate(timer)
  expect(Math.min(afterPacking, turns - afterPacking)).toBeGreaterThanOrEqual(99)
})
