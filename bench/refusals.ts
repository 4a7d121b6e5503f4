// How much longer the good texts take when a fifth of the numbers is refused, for each way that a gateway can refuse.
// The gateways are stand-ins on loopback, in this process. The refused numbers are first in the queue.
// Usage: node bench/refusals.ts [texts] [rate] [rounds]

import { randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createInstallation } from '../publisher/admin/init.ts'
import { addChannel } from '../publisher/delivery/channels/channels.ts'
import { Outbox } from '../publisher/delivery/outbox.ts'
import { enqueue, withdraw } from '../publisher/delivery/queue.ts'
import type { Delivery } from '../publisher/model/delivery.ts'
import { openInstallation } from '../publisher/store/installation.ts'
import { GATEWAYS, type Refusing, type StandIn } from './refusing-gateways.ts'

const [texts = 1000, rate = 200, rounds = 1] = process.argv.slice(2).map(Number)
const refused = Math.floor(texts / 5)
const MAX_RATIO = 1.3
const GIVE_UP_MS = 30_000 + (10_000 * texts) / rate
const WARNING = {
  kind: 'sms',
  words: { language: 'en', headline: 'Flood warning. Leave the low ground now.', instruction: '' },
  status: 'Actual',
  severity: 'Extreme',
  urgency: 'Immediate',
  certainty: 'Observed',
} as const

const folder = mkdtempSync(join(tmpdir(), 'tocsin-refusals-'))
await createInstallation(folder, 'Benchmark', randomUUID())
const installation = await openInstallation(folder)
const { database } = installation
let nextNumber = 2_000_000

/** Seconds from storing the texts until the gateway has taken the last good one. Each run has new numbers and a new outbox. */
async function timeOf(start: StandIn, way?: Refusing): Promise<number> {
  const numbers = Array.from({ length: texts }, () => `+1909${nextNumber++}`)
  const [bad, waiting] = [new Set(way ? numbers.slice(0, refused) : []), new Set(numbers.slice(refused))]
  const deliveries = [...bad, ...waiting].map((address): Delivery => ({ ...WARNING, address }))
  let outbox: Outbox | undefined
  const gateway = await start({
    wayFor(number) {
      waiting.delete(number)
      return bad.has(number) ? way : undefined
    },
    callBack: (request) =>
      void outbox?.callback('sms', request).catch((error) => outbox && console.error(error)),
  })
  await addChannel(database, 'sms', `${gateway.url}&rate=${rate}`, { replace: true })
  const running = await Outbox.start(installation, () => {})
  outbox = running
  const [id, sent, startMs] = [randomUUID(), Date.now(), performance.now()]
  const head = { id, sent, expires: sent + 3_600_000, msgType: 'Alert', senderName: 'EOC' } as const
  await database.transaction().execute((transaction) => enqueue(transaction, head, deliveries))
  while (waiting.size > 0 && performance.now() - startMs < GIVE_UP_MS) await sleep(5)
  const seconds = waiting.size > 0 ? Infinity : (performance.now() - startMs) / 1000
  outbox = undefined
  await database.transaction().execute((transaction) => withdraw(transaction, [id]))
  await running.stop()
  gateway.close()
  return seconds
}

async function median(time: () => Promise<number>): Promise<number> {
  const all: number[] = []
  while (all.length < rounds) all.push(await time())
  return all.sort((a, b) => a - b)[Math.floor(rounds / 2)] ?? Infinity
}

console.log(`${texts - refused} good texts, alone and behind ${refused} refused ones, at ${rate} a second.`)
console.log(
  `A text that SMPP refuses, or any gateway later, uses its share of the rate. That alone makes ${(texts / (texts - refused)).toFixed(2)}.`,
)
let worst = 0
for (const { name, start, ways } of GATEWAYS) {
  // Warms up.
  await timeOf(start)
  const alone = await median(() => timeOf(start))
  console.log(`${name}, none refused: ${alone.toFixed(2)} s`)
  for (const way of ways) {
    const ratio = (await median(() => timeOf(start, way))) / alone
    console.log(`  ${way.label.padEnd(42)} ${ratio.toFixed(2)}`)
    worst = Math.max(worst, ratio)
  }
}
console.log(`worst ratio ${worst.toFixed(2)}, ${worst <= MAX_RATIO ? 'within' : 'OVER'} ${MAX_RATIO}`)
await database.destroy()
rmSync(folder, { recursive: true })
