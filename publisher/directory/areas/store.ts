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

export async function saveAreas(transaction: Database, areas: AreaRecord[]): Promise<void> {
  const rows = areas.map(({ code, name, level, parent = null, rings }) => {
    return { code, name, level, parent, rings: JSON.stringify(rings) }
  })
  await replace(transaction, 'areas', rows)
}

/** A code that is listed again loses the areas that it had. */
export async function saveCodes(transaction: Database, codes: AreaRecords['codes']): Promise<void> {
  await replace(transaction, 'area_codes', codes)
}

async function replace(
  transaction: Database,
  table: 'areas' | 'area_codes',
  rows: { code: string }[],
): Promise<void> {
  for (const some of batches(rows.map(({ code }) => code)))
    await transaction.deleteFrom(table).where('code', 'in', some).execute()
  await insertRows(transaction, table, rows)
  await advance(transaction, 'directory')
}
