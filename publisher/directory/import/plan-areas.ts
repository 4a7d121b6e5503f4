import { Refusal } from '../../../core/refusal.ts'
import { counted, quoted } from '../../../core/text/plain.ts'
import type { Database } from '../../store/index.ts'
import { Areas } from '../areas/areas.ts'
import type { AreaRecord } from '../areas/record.ts'
import { allAreaRecords } from '../areas/store.ts'
import { areaState, type CodeState, codeStates } from './area-records.ts'
import type { Edit } from './edits.ts'
import type { readAreas, readCodes } from './read-areas.ts'

export async function planAreas(
  transaction: Database,
  { areas, warnings }: ReturnType<typeof readAreas>,
  file: string,
): Promise<Edit<AreaRecord>[]> {
  const before = await allAreaRecords(transaction)
  const after = new Areas({ ...before, areas: [...before.areas, ...areas] })
  for (const area of areas) {
    const [parent] = area.parent ? after.find(area.parent) : []
    if (area.parent && !parent && warnings.length < 100)
      warnings.push(`${file}: the parent ${quoted(area.parent)} of ${quoted(area.name)} is not known yet`)
    area.parent = parent?.code ?? area.parent
  }
  const circular = areas.find(
    ({ code, parent }) => parent && after.lineage(parent).some((each) => each.code === code),
  )
  if (circular)
    throw new Refusal(`${file}: ${quoted(circular.name)} would be part of itself. Check the parents.`)
  const old = new Map(before.areas.map((area) => [area.code, areaState(area)]))
  return areas.map((area) => ({ id: area.code, before: old.get(area.code), after: areaState(area) }))
}

/** A row with an unknown area is kept, so that its code counts as unknown and never as only its other areas. */
export async function planCodes(
  transaction: Database,
  { codes, warnings }: ReturnType<typeof readCodes>,
  file: string,
): Promise<Edit<CodeState>[]> {
  const before = await allAreaRecords(transaction)
  const known = new Areas(before)
  const unknown = codes.filter(({ area }) => known.find(area).length === 0)
  const [first] = unknown
  if (first) {
    const cause = `${file} line ${first.line}: the area ${quoted(first.area)} is unknown`
    if (unknown.length === codes.length)
      throw new Refusal(`${cause}, as are all others. Import the areas first.`)
    warnings.push(
      `${cause} (${counted(unknown.length, 'such row')}). Alerts with these codes wait for an operator.`,
    )
  }
  const rows = codes.flatMap(({ code, area }) => {
    const targets = known.find(area).map((each) => each.code)
    return (targets.length > 0 ? targets : [area]).map((target) => ({ code, area: target }))
  })
  const old = codeStates(before.codes)
  return Array.from(codeStates(rows), ([id, after]) => ({ id, before: old.get(id), after }))
}
