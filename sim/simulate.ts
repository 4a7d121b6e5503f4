import { onThread } from '../node/thread.ts'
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
  const checked = parseScenario(scenario)
  const resourceLimits = {
    maxOldGenerationSizeMb: MAX_HEAP_MB,
    maxYoungGenerationSizeMb: youngHeapMb(checked.peers),
  }
  const module = new URL('worker.ts', import.meta.url)
  return onThread(module, 'run', [checked], { execArgv: [], resourceLimits, signal })
}
