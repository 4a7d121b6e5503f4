// The thread that one run has to itself.
import { parentPort, workerData } from 'node:worker_threads'
import { Refusal } from '../core/refusal.ts'
import { play } from './play.ts'
import { setupOf } from './protocols/setups.ts'
import type { Scenario } from './scenario.ts'

const scenario: Scenario = workerData
try {
  parentPort?.postMessage({ result: await play(scenario, await setupOf(scenario.protocol)) })
} catch (error) {
  if (!(error instanceof Refusal)) throw error
  parentPort?.postMessage({ refusal: error.message })
}
