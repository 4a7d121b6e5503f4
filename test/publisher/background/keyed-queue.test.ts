import { expect, test } from 'vitest'
import { KeyedQueue } from '../../../publisher/background/keyed-queue.ts'

test('a later revision waits for an earlier one, even one that fails, and another event does not', async () => {
  const [queue, gate, done] = [new KeyedQueue(), Promise.withResolvers(), []]
  const first = queue.run(['flood'], () => gate.promise).catch(() => {})
  const second = queue.run(['flood-2', 'flood'], async () => done.push('second'))
  await queue.run(['fire'], async () => done.push('other'))
  expect(done).toEqual(['other'])
  gate.reject(new Error('a stand-in for any fault'))
  await Promise.all([first, second])
  expect(done).toEqual(['other', 'second'])
})
