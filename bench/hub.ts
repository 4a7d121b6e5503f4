// One real hub, thousands of real connections on loopback, and one notice to all of them.
// The callers are stand-ins in other processes: libp2p with Noise and yamux, which greet, answer pings and listen.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { HUB } from '../core/overlay/neighbours.ts'
import { type NoticeHead, signNotices } from '../core/wire/notice.ts'
import { encodeNumberSet } from '../core/wire/number-set.ts'
import type { CallersJob } from './hub-callers.ts'
import { newAuthority, startPeer, until } from './real-network.ts'

const CALLERS_PER_PROCESS = 2500
const IDLE_MS = 30_000
const ROUNDS = 3

const { values } = parseArgs({ options: { callers: { type: 'string', default: '10000' } } })
const callers = Number(values.callers)
const authority = newAuthority()
const hub = await startPeer(authority, HUB, () => {})
const megabytes = (): string => `${(process.memoryUsage.rss() / 1e6).toFixed(0)} MB`
const processorMs = (): number => (process.cpuUsage().user + process.cpuUsage().system) / 1000
const count = (): number => hub.topology.neighbours.near.size + hub.topology.neighbours.leaves.size
console.log(`alone: ${megabytes()}`)

const startMs = performance.now()
const children = Array.from({ length: Math.ceil(callers / CALLERS_PER_PROCESS) }, (_, at) => {
  const child = fork(new URL('hub-callers.ts', import.meta.url), { serialization: 'advanced' })
  const share = Math.min(CALLERS_PER_PROCESS, callers - at * CALLERS_PER_PROCESS)
  const { root, certificate, signer } = authority
  child.send({ count: share, hub: hub.contact, root, certificate, seed: signer.seed } satisfies CallersJob)
  return child
})
try {
  await until(() => count() === callers)
  const seconds = (performance.now() - startMs) / 1000
  console.log(
    `${callers} callers linked in ${seconds.toFixed(0)} s, of which the hub worked ${(processorMs() / 1000).toFixed(0)} s`,
  )
  const beforeMs = processorMs()
  await sleep(IDLE_MS)
  console.log(
    `idle: ${megabytes()}, ${((100 * (processorMs() - beforeMs)) / IDLE_MS).toFixed(0)}% of a core, ${count()} still linked`,
  )
  for (let round = 1; round <= ROUNDS; round++) {
    const sent = Date.now()
    const head: NoticeHead = {
      sequence: round,
      dispatch: `bench-${round}`,
      sent,
      expires: sent + 600_000,
      status: 'Test',
      msgType: 'Alert',
      references: [],
    }
    const texts = [{ language: 'en', headline: 'Test', instruction: 'x'.repeat(1500) }]
    const group = {
      audience: encodeNumberSet([1]),
      urgency: 'Immediate',
      severity: 'Extreme',
      certainty: 'Observed',
      texts,
    } as const
    const answers = Promise.all(children.map((child) => once(child, 'message')))
    await hub.publish(signNotices(head, [group], authority))
    const times = (await answers)
      .flatMap(([arrivals]) => arrivals as number[])
      .map((atMs) => atMs - sent)
      .sort((a, b) => a - b)
    console.log(
      `a 2 KB notice reached ${times.length}: the median in ${times[times.length >>> 1]} ms, the last in ${times.at(-1)} ms; ${megabytes()}`,
    )
    await sleep(2000)
  }
} finally {
  for (const child of children) child.kill()
  await hub.stop()
}
