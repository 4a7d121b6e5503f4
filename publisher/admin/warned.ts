import { quoted } from '../../core/text/plain.ts'
import { MAX_LIVE_NOTICES } from '../../core/wire/link.ts'
import { isPlace, numberOf, placesOf, type State } from '../directory/import/directory-records.ts'
import type { Edit } from '../directory/import/edits.ts'
import { allPlaceStates } from '../directory/import/place-records.ts'
import { numbersOf } from '../model/plan.ts'
import { inForce } from '../release/incident/history.ts'
import { isSelfTest } from '../release/self-test.ts'
import { listDispatches } from '../release/stored/dispatches.ts'
import { loadOutline } from '../release/stored/plans.ts'
import type { Database } from '../store/index.ts'

/** The headline that each organization and person is under, by number. */
export async function warnedNumbers(database: Database): Promise<Map<number, string>> {
  const warned = new Map<number, string>()
  const carried = await listDispatches(database, { liveAtMs: Date.now(), limit: MAX_LIVE_NOTICES })
  for (const { plan } of inForce(carried).filter((each) => !isSelfTest(each))) {
    for (const message of (await loadOutline(database, plan)).messages.filter(({ withdraws }) => !withdraws))
      for (const number of numbersOf(message)) warned.set(number, message.wordings[0]?.headline ?? '')
  }
  return warned
}

/** Why each of these edits must wait, by id: it would take someone away from a warning before they have had its ending. */
export async function heldByWarnings(database: Database, edits: Edit<State>[]): Promise<Map<string, string>> {
  const held = new Map<string, string>()
  const warned = await warnedNumbers(database)
  if (warned.size === 0) return held
  const places = await allPlaceStates(database)
  for (const { id, before, after } of edits) {
    if (!before) continue
    const name = isPlace(before) ? before.place.name : before.person.name
    const left = after ? [] : [numberOf(before)]
    if (!isPlace(before)) {
      const stays = new Set(after && !isPlace(after) ? placesOf(after) : [])
      left.push(
        ...placesOf(before).flatMap((place) => (stays.has(place) ? [] : (places.get(place)?.number ?? []))),
      )
    } else if (after && isPlace(after) && after.place.parent !== before.place.parent) {
      // A part is followed by way of its parent.
      if (before.follows.some(({ followed }) => followed)) left.push(numberOf(before))
    }
    const headline = left.map((number) => warned.get(number)).find((each) => each !== undefined)
    if (headline !== undefined) held.set(id, `${name} is under the warning ${quoted(headline)}`)
  }
  return held
}
