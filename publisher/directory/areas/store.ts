import { advance, batches, type Database, insertRows } from '../../store/index.ts'
import type { AreaRecord, AreaRecords } from './record.ts'

declare module '../../store/tables.ts' {
  interface Tables {
    /** `rings` is JSON. */
    areas: { code: string; name: string; level: string; parent: string | null; rings: string }
    area_codes: { code: string; area: string }
  }
}

export async function allAreaRecords(database: Database): Promise<AreaRecords> {
  const rows = await database.selectFrom('areas').selectAll().execute()
  return {
    areas: rows.map((row) => ({ ...row, parent: row.parent ?? undefined, rings: JSON.parse(row.rings) })),
    codes: await database.selectFrom('area_codes').selectAll().execute(),
  }
}

/** Removes the areas with these codes, and adds `areas`. */
export async function replaceAreas(
  transaction: Database,
  codes: string[],
  areas: AreaRecord[],
): Promise<void> {
  const rows = areas.map(({ code, name, level, parent = null, rings }) => {
    return { code, name, level, parent, rings: JSON.stringify(rings) }
  })
  await replace(transaction, 'areas', codes, rows)
}

/** These codes lose the areas that they had, and get those of `rows`. */
export async function replaceCodes(
  transaction: Database,
  codes: string[],
  rows: AreaRecords['codes'],
): Promise<void> {
  await replace(transaction, 'area_codes', codes, rows)
}

async function replace(
  transaction: Database,
  table: 'areas' | 'area_codes',
  codes: string[],
  rows: { code: string }[],
): Promise<void> {
  for (const some of batches(codes)) await transaction.deleteFrom(table).where('code', 'in', some).execute()
  await insertRows(transaction, table, rows)
  await advance(transaction, 'directory')
}
