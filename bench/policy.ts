// Times a fast policy from request to signed notice at a real peer, also beside slow work, and full plans at two sizes.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism, cpus, loadavg } from 'node:os'
import { parseArgs } from 'node:util'

const { values } = parseArgs({
  options: {
    organizations: { type: 'string', default: '10000' },
    requests: { type: 'string', default: '200' },
    only: { type: 'string' },
  },
})
const size = Number(values.organizations)

/** Each measurement has its own process, so that its memory is its own. */
async function measure(...args: (string | number)[]): Promise<Record<string, number>> {
  const child = fork(new URL('./policy-round.ts', import.meta.url), args.map(String))
  const [result] = await Promise.race([once(child, 'message'), once(child, 'exit')])
  if (typeof result !== 'object' || !result) throw new Error(`the round "${args.join(' ')}" failed`)
  await once(child, 'exit')
  return result
}

const rounded = (result: Record<string, number>): object =>
  Object.fromEntries(Object.entries(result).map(([name, value]) => [name, Number(value.toFixed(1))]))

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}`)
const wanted = (round: string): boolean => (values.only ?? round) === round
if (wanted('fast')) console.log('fast policy', rounded(await measure('fast', size, values.requests)))
// It needs Debian's activemq, so it runs only when asked for.
if (values.only === 'stream')
  console.log('ShakeAlert', rounded(await measure('stream', size, values.requests)))
if (wanted('beside'))
  for (const each of [size, 10 * size])
    console.log('beside slow work', rounded(await measure('beside', each)))
if (wanted('plan')) {
  const [small, large] = [await measure('plan', size), await measure('plan', 10 * size)]
  console.log('full plan', rounded(small), rounded(large))
  console.log(
    `ten times the organizations took ${((large.planMs ?? 0) / (small.planMs ?? 0)).toFixed(1)} times as long`,
  )
}
console.log(`load average at the end: ${loadavg()[0]}`)
