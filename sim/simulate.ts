import { once } from 'node:events'
import { extname } from 'node:path'
import { Worker } from 'node:worker_threads'
import { Refusal } from '../core/refusal.ts'
import type { Result } from './result.ts'
import { parseScenario, type ScenarioInput } from './scenario.ts'

const MAX_HEAP_MB = 7168

/** Plays a scenario on a thread of its own. The same scenario always gives the same result. */
export async function simulate(
  scenario: ScenarioInput,
  { signal }: { signal?: AbortSignal } = {},
): Promise<Result> {
  const worker = new Worker(new URL(`./worker${extname(import.meta.url)}`, import.meta.url), {
    workerData: parseScenario(scenario),
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB, maxYoungGenerationSizeMb: 192 },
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
