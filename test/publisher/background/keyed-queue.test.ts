import { expect, test } from 'vitest'
import { Turns } from '../../../publisher/background/keyed-queue.ts'

test('a later revision waits for an earlier one, even one that fails, and another event does not', async () => {
  const [turns, gate, done] = [new Turns(), Promise.withResolvers(), []]
  const first = turns.take(['flood'], () => gate.promise).catch(() => {})
  const second = turns.take(['flood-2', 'flood'], async () => done.push('second'))
  await turns.take(['fire'], async () => done.push('other'))
  expect(done).toEqual(['other'])
  gate.reject(new Error('a stand-in for any fault'))
  await Promise.all([first, second])
  expect(done).toEqual(['other', 'second'])
})
