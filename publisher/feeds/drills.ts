// Another sender's tests and exercises reach nobody unless an operator releases them.

import { offThread } from '../background/off-thread.ts'
import { isZip, unzip } from '../directory/import/zip.ts'
import type { InputFile } from '../model/event.ts'
import type { Handled } from './history.ts'
import type { Feed } from './sources.ts'

/** A grid's first tag lies well within this. */
const HEAD_BYTES = 16 * 1024

/** Says why a drill waits, where that is not how the feed is set. */
export function withDrillNote(outcome: Handled, { release }: Feed): Handled {
  if (outcome.result !== 'waiting' || release !== 'policy') return outcome
  const cause = "It waits for an operator, because it is another sender's test or exercise."
  return { ...outcome, note: `${outcome.note ?? ''} ${cause}`.trim() }
}

/** A ShakeMap of a scenario or a test makes a drill of its earthquake. */
export function isDrillMap(map: InputFile): Promise<boolean> {
  return offThread({ module: import.meta.url, bytes: isZip(map) ? map.data.length : 0 }, readsAsDrill, map)
}

export function readsAsDrill(map: InputFile): boolean {
  const [grid] = isZip(map) ? unzip(map, /(^|\/)grid\.xml$/i) : [map]
  const head = new TextDecoder().decode(grid?.data.subarray(0, HEAD_BYTES))
  return /shakemap_event_type\s*=\s*["']\s*(SCENARIO|TEST)/i.test(head)
}
