// An import is a list of edits. The same list is stored, reported and kept for undoing, so none of the three can
// leave out what another has.

import { distanceKm, type Position } from '../../../core/geo/position.ts'
import type { ImportChange } from '../../api/index.ts'
import type { Database } from '../../store/index.ts'

/** With no `before` it adds, and with no `after` it removes. A state is plain JSON. */
export interface Edit<State> {
  id: string
  line?: number
  before?: State
  after?: State
}

/** A state as it is told to people: each field with its values. */
export interface Facts {
  name: string
  fields: Record<string, (string | null | undefined)[]>
  positions?: Record<string, Position | null | undefined>
}

/** One kind of thing that imports edit. */
export interface Records<State> {
  /** A state that has not changed always reads as the same JSON. */
  read(database: Database, ids: string[]): Promise<Map<string, State>>
  write(transaction: Database, edits: Edit<State>[]): Promise<void>
  facts(state: State): Facts
  /** Its number in audiences, if it has one. */
  numberOf?(state: State): number
  /** Why some of these edits can no longer be written, by id. Those that are not among them stay as they are. */
  obstacles?(database: Database, edits: Edit<State>[]): Promise<Map<string, string>>
}

export function isChange<State>({ before, after }: Edit<State>): boolean {
  return !before || !after || JSON.stringify(before) !== JSON.stringify(after)
}

/** What is added is only named. What is removed is told in full. */
export function describe<State>(
  records: Records<State>,
  { id, line, before, after }: Edit<State>,
): ImportChange {
  const [old, now] = [before && records.facts(before), after && records.facts(after)]
  const head = { id, name: (now ?? old)?.name ?? id, line }
  if (!old) return { action: 'add', ...head, fields: [] }
  if (!now) return { action: 'remove', ...head, fields: differences(old, { name: old.name, fields: {} }) }
  return { action: 'change', ...head, fields: differences(old, now) }
}

function differences(old: Facts, now: Facts): ImportChange['fields'] {
  const found: ImportChange['fields'] = []
  if (old.name !== now.name) found.push({ field: 'name', from: [old.name], to: [now.name] })
  for (const field of Object.keys(old.fields)) {
    const [was, is] = [valuesOf(old, field), valuesOf(now, field)]
    const [from, to] = [[...was.difference(is)], [...is.difference(was)]]
    if (from.length + to.length > 0) found.push({ field, from, to })
    else if (String([...was]) !== String([...is])) found.push({ field, from: [...was], to: [...is] })
  }
  for (const [field, was] of Object.entries(old.positions ?? {})) {
    const is = now.positions?.[field]
    const [from, to] = [positionText(was), positionText(is)]
    if (from[0] === to[0]) continue
    found.push({ field, from, to, movedKm: was && is ? Number(distanceKm(was, is).toFixed(3)) : undefined })
  }
  return found
}

const valuesOf = ({ fields }: Facts, field: string): Set<string> =>
  new Set(fields[field]?.flatMap((value) => value || []))

const positionText = (position?: Position | null): string[] =>
  position ? [`${position[1]}, ${position[0]}`] : []

export function tally(changes: ImportChange[]): { added: number; changed: number; removed: number } {
  const count = (wanted: string): number => changes.filter(({ action }) => action === wanted).length
  return { added: count('add'), changed: count('change'), removed: count('remove') }
}
