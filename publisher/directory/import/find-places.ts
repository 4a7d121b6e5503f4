import type { PlaceState } from './place-records.ts'

const loosely = (text: string): string =>
  text
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, ' ')

/** For each place that a cell names, the ids that it could mean: by its id, by that in another case, or by its name. */
export function placeFinder(
  places: Map<string, PlaceState>,
): (cell: string) => { text: string; ids: string[] }[] {
  const byId = Map.groupBy(places.values(), ({ id }) => loosely(id))
  const byName = Map.groupBy(places.values(), ({ name }) => loosely(name))
  const find = (text: string) => {
    if (places.has(text)) return { text, ids: [text] }
    const found = new Set([byId, byName].flatMap((each) => each.get(loosely(text)) ?? []))
    return { text, ids: Array.from(found, ({ id }) => id) }
  }
  return (cell) => {
    const whole = find(cell)
    const parts = cell.split(';').flatMap((part) => part.trim() || [])
    return whole.ids.length > 0 || parts.length === 0 ? [whole] : parts.map(find)
  }
}
