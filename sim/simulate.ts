import { once } from 'node:events'
import { extname } from 'node:path'
import { Worker } from 'node:worker_threads'
import { Refusal } from '../core/refusal.ts'
import type { Result } from './result.ts'
import { parseScenario, type ScenarioInput } from './scenario.ts'

const MAX_HEAP_MB = 7168

/** Packets in flight are most of the garbage, and die young only if there is room for all of them. */
function youngHeapMb(peers: number): number {
  return Math.min(1536, Math.max(192, 0.4 * peers))
}

/** Plays a scenario on a thread of its own. The same scenario always gives the same result. */
export async function simulate(
  scenario: ScenarioInput,
  { signal }: { signal?: AbortSignal } = {},
): Promise<Result> {
  const workerData = parseScenario(scenario)
  const worker = new Worker(new URL(`./worker${extname(import.meta.url)}`, import.meta.url), {
    workerData,
    execArgv: [],
    resourceLimits: {
      maxOldGenerationSizeMb: MAX_HEAP_MB,
      maxYoungGenerationSizeMb: youngHeapMb(workerData.peers),
    },
  })
  const ended = once(worker, 'exit').then(() => [{ refusal: 'the run ended without a result' }])
  try {
    const [reply] = await Promise.race([once(worker, 'message', { signal }), ended])
    if ('refusal' in reply) throw new Refusal(reply.refusal)
    return reply.result
  } finally {
    await worker.terminate()
  }
}
