import { hash } from 'node:crypto'
import { counted } from '../../../core/text/plain.ts'
import type { AreaRecord } from '../areas/record.ts'
import { allAreaRecords, replaceAreas, replaceCodes } from '../areas/store.ts'
import type { Records } from './edits.ts'

export const areaState = ({ code, name, level, parent, rings }: AreaRecord): AreaRecord => ({
  code,
  name,
  level,
  parent,
  rings,
})

export const areaRecords: Records<AreaRecord> = {
  async read(database) {
    return new Map((await allAreaRecords(database)).areas.map((area) => [area.code, areaState(area)]))
  },

  write(transaction, edits) {
    const codes = edits.map(({ id }) => id)
    return replaceAreas(
      transaction,
      codes,
      edits.flatMap(({ after }) => after ?? []),
    )
  },

  facts({ name, level, parent, rings }) {
    const points = rings.reduce((sum, ring) => sum + ring.length, 0)
    const outline = `${counted(points, 'point')} (${hash('sha256', JSON.stringify(rings)).slice(0, 8)})`
    return { name, fields: { level: [level], parent: [parent], outline: [outline] } }
  },
}

/** The areas are sorted. */
export interface CodeState {
  code: string
  areas: string[]
}

export function codeStates(rows: { code: string; area: string }[]): Map<string, CodeState> {
  const groups = Array.from(Map.groupBy(rows, ({ code }) => code))
  return new Map(
    groups.map(([code, own]) => [code, { code, areas: [...new Set(own.map(({ area }) => area))].sort() }]),
  )
}

export const codeRecords: Records<CodeState> = {
  read: async (database) => codeStates((await allAreaRecords(database)).codes),

  write(transaction, edits) {
    const rows = edits.flatMap(({ id, after }) => after?.areas.map((area) => ({ code: id, area })) ?? [])
    return replaceCodes(
      transaction,
      edits.map(({ id }) => id),
      rows,
    )
  },

  facts: ({ code, areas }) => ({ name: code, fields: { areas } }),
}
