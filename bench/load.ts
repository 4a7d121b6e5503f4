// A whole state on loopback, at two sizes: import, plan, release, a login and a receipt from every organization,
// and fast warnings at rest and in the middle of both storms.
import { availableParallelism, cpus, loadavg } from 'node:os'
import { parseArgs } from 'node:util'
import { measureRound, type Round } from './load/round.ts'

const { values } = parseArgs({
  options: {
    organizations: { type: 'string', default: '10000' },
    /** An empty PostgreSQL database for each size. Without any, SQLite. */
    database: { type: 'string', multiple: true, default: [] },
    once: { type: 'boolean' },
  },
})

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}`)
const rounds: Round[] = []
for (const [at, factor] of (values.once ? [1] : [1, 10]).entries()) {
  const size = factor * Number(values.organizations)
  const round = await measureRound(size, values.database[at])
  console.log(`${size} organizations, peak ${round.peakMiB} MiB, load average ${loadavg()[0]}`)
  console.table(round.steps)
  console.table(round.warnings)
  rounds.push(round)
}

const [small, large] = rounds
if (small && large) {
  const ratio = (of: (round: Round) => number | undefined): number =>
    Number(((of(large) ?? 0) / (of(small) ?? 0)).toFixed(1))
  const growthOf = (step: string): object => ({
    time: ratio(({ steps }) => steps[step]?.ms),
    cpu: ratio(({ steps }) => steps[step]?.cpuMs),
  })
  console.log(`With ten times the organizations, ${ratio(({ peakMiB }) => peakMiB)} times the memory, and:`)
  console.table(Object.fromEntries(Object.keys(small.steps).map((step) => [step, growthOf(step)])))
}
