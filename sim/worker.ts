// The thread that one run has to itself.
import { basename } from 'node:path'
import { parentPort, workerData } from 'node:worker_threads'
import { messageOf, Refusal } from '../core/refusal.ts'
import { play } from './play.ts'
import { setupOf } from './protocols/setups.ts'
import type { Scenario } from './scenario.ts'

const scenario: Scenario = workerData
try {
  parentPort?.postMessage({ result: await play(scenario, await setupOf(scenario.protocol)) })
} catch (error) {
  const place = ownPlaceOf(error)
  if (!(error instanceof Refusal) && !place) throw error
  parentPort?.postMessage({ refusal: place ? `${place}: ${messageOf(error)}` : messageOf(error) })
}

/** The file and line in the user's own protocol from which this was thrown. */
function ownPlaceOf(error: unknown): string | undefined {
  const file = basename(scenario.protocol)
  const line = (error instanceof Error ? error.stack : undefined)?.split(`/${file}:`)[1]?.match(/^\d+/)
  return line ? `${file} line ${line}` : undefined
}
