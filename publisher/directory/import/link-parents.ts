import { quoted } from '../../../core/text/plain.ts'
import type { Note } from './cells.ts'
import { leadsTo } from './directory-records.ts'
import type { Edit } from './edits.ts'
import type { PlaceState } from './place-records.ts'
import type { PlaceRecord } from './read-places.ts'

/** Gives the places of an export the parents that it names, from the file or the directory. Parents then come first. */
export function linkParents(
  edits: Edit<PlaceState>[],
  places: PlaceRecord[],
  known: Map<string, PlaceState>,
  notes: Note[],
): Edit<PlaceState>[] {
  if (!places.some(({ parent }) => parent)) return edits
  const all = new Map([...known, ...edits.map(({ id, after }) => [id, after as PlaceState] as const)])
  const byName = Map.groupBy(all.values(), ({ name }) => name)
  const parentOf = (id: string) => all.get(id)?.parentId
  for (const { id, line, parent } of places) {
    const own = all.get(id)
    if (!parent || !own) continue
    const { name, county = null } = parent
    let found = (byName.get(name) ?? []).filter((each) => !leadsTo(id, each.id, parentOf))
    const signs = [
      (each: PlaceState) => each.id === own.parentId,
      (each: PlaceState) => county !== null && (each.county === county || each.id === `${name} (${county})`),
      (each: PlaceState) => each.longitude === null,
      (each: PlaceState) => each.id === name,
    ]
    for (const sign of signs) if (found.some(sign)) found = found.filter(sign)
    const [above, other] = found
    if (above && !other) {
      Object.assign(own, { parent: above.number, parentId: above.id })
      if (!known.has(above.id)) above.county ??= county
    } else {
      const cause = other
        ? `several places are called ${quoted(name)}`
        : `there is no ${quoted(name)}. Import it first.`
      notes.push({ line, column: 'parent', cause: `not used: ${cause}` })
    }
  }
  const depthOf = (id: string): number => {
    let depth = 0
    for (let at = parentOf(id); at && depth < all.size; at = parentOf(at)) depth++
    return depth
  }
  return edits.toSorted((a, b) => depthOf(a.id) - depthOf(b.id))
}
