// Sends one payload to real peers on loopback, by Tocsin and by plain gossipsub, and compares.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism, cpus } from 'node:os'
import { parseArgs } from 'node:util'
import type { Measurement } from './loopback-round.ts'

const { values } = parseArgs({
  options: {
    peers: { type: 'string', default: '50' },
    bytes: { type: 'string', default: '1000000' },
    rounds: { type: 'string', default: '3' },
  },
})

/** Each round has its own process, so that neither protocol inherits the other's garbage. */
async function measure(protocol: string): Promise<Measurement> {
  const child = fork(new URL('./loopback-round.ts', import.meta.url), [protocol, values.peers, values.bytes])
  const [measurement] = await Promise.race([once(child, 'message'), once(child, 'exit')])
  if (typeof measurement !== 'object' || !measurement) throw new Error(`the ${protocol} round failed`)
  await once(child, 'exit')
  console.error(`${protocol}: last peer ${measurement.lastMs.toFixed(0)} ms`)
  return measurement
}

function medians(rounds: Measurement[]): Measurement {
  const median = (field: keyof Measurement): number =>
    rounds.map((round) => round[field]).sort((a, b) => a - b)[rounds.length >>> 1] ?? Number.NaN
  return { medianMs: median('medianMs'), lastMs: median('lastMs'), copies: median('copies') }
}

const rounds: Record<'tocsin' | 'gossipsub', Measurement[]> = { tocsin: [], gossipsub: [] }
for (let round = 0; round < Number(values.rounds); round++) {
  rounds.tocsin.push(await measure('tocsin'))
  rounds.gossipsub.push(await measure('gossipsub'))
}

console.log(
  `${values.bytes} bytes to ${values.peers} peers in one process, median of ${values.rounds} rounds`,
)
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}\n`)
console.log('protocol    median peer   last peer   copies a peer')
for (const [protocol, measured] of Object.entries(rounds)) {
  const { medianMs, lastMs, copies } = medians(measured)
  const times = [medianMs, lastMs].map((ms) => `${ms.toFixed(0)} ms`.padStart(11)).join(' ')
  console.log(`${protocol.padEnd(11)} ${times} ${copies.toFixed(2).padStart(15)}`)
}
const sooner = medians(rounds.gossipsub).lastMs / medians(rounds.tocsin).lastMs
console.log(`\nTocsin's last peer has it ${sooner.toFixed(1)}× sooner.`)
