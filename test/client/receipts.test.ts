import { once } from 'node:events'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import { spreadMs } from '../../client/receipts.ts'
import { seededRandom } from '../../core/random.ts'
import { PASSWORD } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'
import { scratch } from '../support/folders.ts'
import { capAlert, release } from '../support/screens.ts'
import { FLOODED } from '../support/warnings.ts'

const FLOOD = capAlert('flood', [['en', 'Flood', 'Go uphill.']]).xml

async function runningClient() {
  const eoc = await startEoc()
  onTestFinished(() => eoc.close())
  await eoc.user('head', 'decision-maker', [FLOODED[0]])
  const folder = join(scratch(), 'client')
  const credentials = async () => ({ user: 'head', password: PASSWORD })
  await logIn({ folder, address: `${eoc.url}/#/me`, allowHttp: false, credentials })
  const client = new Client({ folder, warn() {} })
  onTestFinished(() => client.stop())
  await client.start()
  return { eoc, client }
}

test('10,000 clients that are warned at once send their receipts at about 200 a second', () => {
  const random = seededRandom(1)
  const seconds = Array.from({ length: 10_000 }, () => Math.floor(spreadMs(10_000, random) / 1000))
  const counts = Array.from(Map.groupBy(seconds, (second) => second).values(), (each) => each.length)
  expect([counts.length, Math.max(...counts) < 260]).toEqual([50, true])
})

test("a client holds its receipt back by the size of the warning's audience", async () => {
  const { eoc, client } = await runningClient()
  const add = vi.spyOn(client.receipts, 'add')
  const random = vi.spyOn(Math, 'random').mockReturnValue(0.5)
  onTestFinished(() => random.mockRestore())
  await release(eoc, FLOOD)
  await expect.poll(() => add.mock.calls.length).toBe(1)
  const [, , kind, delayMs] = add.mock.calls[0]
  expect(kind).toBe('delivered')
  expect(delayMs).toBeGreaterThanOrEqual(0.5 * 5 * FLOODED.length)
})

test('a cancellation and the false alarm after it are each told, and each get a receipt', async () => {
  const { eoc, client } = await runningClient()
  const told = []
  client.on('changed', ({ cancellation }) => told.push(cancellation[0].headline))
  const [[{ dispatch }]] = await Promise.all([once(client, 'alert'), release(eoc, FLOOD)])
  for (const move of ['cancel', 'false-alarm']) {
    const sent = await eoc.call(`POST dispatches/${dispatch}/${move}`, {})
    const progress = async () => (await eoc.call(`GET dispatches/${sent.dispatch}`)).organizations
    await expect
      .poll(async () => (await progress()).filter((each) => each.delivered))
      .toMatchObject([{ id: FLOODED[0] }])
  }
  expect(told).toEqual([
    expect.stringMatching(/CANCELLED: Flood/),
    expect.stringMatching(/FALSE ALARM: Flood/),
  ])
})
