// The outbox against a bare loop of requests, in turns, to the same Kannel on loopback.
// Usage: node bench/outbox.ts [messages] [rounds]

import { randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Pool } from 'undici'
import { createInstallation } from '../publisher/admin/init.ts'
import { addChannel } from '../publisher/delivery/channels/channels.ts'
import { Outbox } from '../publisher/delivery/outbox.ts'
import { enqueue } from '../publisher/delivery/queue.ts'
import type { Delivery } from '../publisher/model/delivery.ts'
import { openInstallation } from '../publisher/store/installation.ts'
import { kannelPorts, startKannel } from '../test/support/kannel.ts'

const [messages = 10_000, rounds = 9] = process.argv.slice(2).map(Number)
const TEXT = 'Chlorine leak in Irvine. Stay inside, close doors and windows, and turn off ventilation.'
const numbers = Array.from({ length: messages }, (_, at) => `+1909${2_000_000 + at}`)

using cleanup = new DisposableStack()
const folder = cleanup.adopt(mkdtempSync(join(tmpdir(), 'tocsin-bench-')), (path) =>
  rmSync(path, { recursive: true }),
)
const ports = await kannelPorts()
const kannel = cleanup.adopt(await startKannel(folder, ports), (each) => each.stop())
await createInstallation(join(folder, 'data'), 'Benchmark', randomUUID())
const installation = await openInstallation(join(folder, 'data'))
const { database } = installation
const server = `127.0.0.1:${ports.sendsms}`
const { window } = await addChannel(
  database,
  'sms',
  `kannel://eoc:s3cret-word@${server}?from=EOC&rate=1000000`,
)
const outbox = await Outbox.start(installation, console.error)
const pool = new Pool(`http://${server}`)

/** The same HTTP client and as many requests at once, but nothing is stored, fitted or tried again. */
async function bareLoop(): Promise<void> {
  const waiting = numbers.values()
  const sender = async (): Promise<void> => {
    for (const to of waiting) {
      const query = new URLSearchParams({
        username: 'eoc',
        password: 's3cret-word',
        from: 'EOC',
        to,
        text: TEXT,
      })
      const { statusCode, body } = await pool.request({ method: 'GET', path: `/cgi-bin/sendsms?${query}` })
      await body.text()
      if (statusCode !== 202) throw new Error(`Kannel answered ${statusCode}`)
    }
  }
  await Promise.all(Array.from({ length: window }, sender))
}

/** From before the deliveries are stored until the last is on disk as sent. */
async function throughOutbox(): Promise<void> {
  const sent = Date.now()
  const head = {
    id: randomUUID(),
    sent,
    expires: sent + 3_600_000,
    msgType: 'Alert',
    senderName: 'EOC',
  } as const
  const words = { language: 'en', headline: TEXT, instruction: '' }
  const grave = {
    status: 'Actual',
    urgency: 'Immediate',
    severity: 'Extreme',
    certainty: 'Observed',
  } as const
  const deliveries = numbers.map((address): Delivery => ({ kind: 'sms', address, words, ...grave }))
  await database.transaction().execute((transaction) => enqueue(transaction, head, deliveries))
  const unsent = database
    .selectFrom('deliveries')
    .select('id')
    .where('state', 'in', ['queued', 'sending'])
    .where('due', 'is not', null)
  while (await unsent.limit(1).executeTakeFirst()) await sleep(10)
}

async function perSecond(send: () => Promise<void>): Promise<number> {
  kannel.received.length = 0
  const startMs = performance.now()
  await send()
  const rate = messages / ((performance.now() - startMs) / 1000)
  for (let waits = 0; kannel.received.length < messages; waits++) {
    if (waits > 6000) throw new Error(`only ${kannel.received.length} of ${messages} reached the SMS centre`)
    await sleep(10)
  }
  return rate
}

const ratios: number[] = []
console.log(`${messages} texts a round, ${window} in flight. Round 0 warms up and does not count.`)
for (let round = 0; round <= rounds; round++) {
  const [bare, durable] = [await perSecond(bareLoop), await perSecond(throughOutbox)]
  console.log(
    `round ${round}: bare ${bare.toFixed(0)}/s, outbox ${durable.toFixed(0)}/s, ratio ${(durable / bare).toFixed(2)}`,
  )
  if (round > 0) ratios.push(durable / bare)
}
console.log(`median ratio ${ratios.sort((a, b) => a - b)[Math.floor(rounds / 2)]?.toFixed(2)}`)
await Promise.all([outbox.stop(), pool.close()])
await database.destroy()
