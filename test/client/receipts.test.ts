import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import { spreadMs } from '../../client/receipts.ts'
import { seededRandom } from '../../core/random.ts'
import { PASSWORD } from '../support/cli.ts'
import { openDesk } from '../support/desk.ts'
import { scratch } from '../support/folders.ts'
import { capAlert, release } from '../support/screens.ts'
import { FLOODED } from '../support/warnings.ts'

test('10,000 clients that are warned at once send their receipts at about 200 a second', () => {
  const random = seededRandom(1)
  const seconds = Array.from({ length: 10_000 }, () => Math.floor(spreadMs(10_000, random) / 1000))
  const counts = Array.from(Map.groupBy(seconds, (second) => second).values(), (each) => each.length)
  expect([counts.length, Math.max(...counts) < 260]).toEqual([50, true])
})

test("a client holds its receipt back by the size of the warning's audience", async () => {
  const desk = await openDesk()
  onTestFinished(() => desk.close())
  await desk.user('head', 'decision-maker', [FLOODED[0]])
  const folder = join(scratch(), 'client')
  const credentials = async () => ({ user: 'head', password: PASSWORD })
  await logIn({ folder, address: desk.url, allowHttp: false, credentials })
  const client = new Client({ folder, warn() {} })
  onTestFinished(() => client.stop())
  await client.start()
  const add = vi.spyOn(client.receipts, 'add')
  const random = vi.spyOn(Math, 'random').mockReturnValue(0.5)
  onTestFinished(() => random.mockRestore())
  await release(desk, capAlert('flood', [['en', 'Flood', 'Go uphill.']]).xml)
  await expect.poll(() => add.mock.calls.length).toBe(1)
  const [, , kind, delayMs] = add.mock.calls[0]
  expect(kind).toBe('delivered')
  expect(delayMs).toBeGreaterThanOrEqual(0.5 * 5 * FLOODED.length)
})
