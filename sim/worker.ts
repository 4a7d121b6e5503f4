// What runs on the thread that one run has to itself.

import { basename } from 'node:path'
import { messageOf, Refusal } from '../core/refusal.ts'
import { play } from './play.ts'
import { setupOf } from './protocols/setups.ts'
import type { Result } from './result.ts'
import type { Scenario } from './scenario.ts'

export async function run(scenario: Scenario): Promise<Result> {
  try {
    return await play(scenario, await setupOf(scenario.protocol))
  } catch (error) {
    const place = ownPlaceOf(error, basename(scenario.protocol))
    throw place ? new Refusal(`${place}: ${messageOf(error)}`) : error
  }
}

/** The file and line in the user's own protocol from which this was thrown. */
function ownPlaceOf(error: unknown, file: string): string | undefined {
  const line = (error instanceof Error ? error.stack : undefined)?.split(`/${file}:`)[1]?.match(/^\d+/)
  return line ? `${file} line ${line}` : undefined
}
