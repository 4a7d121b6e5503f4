import { Refusal } from '../../../core/refusal.ts'
import type { ImportReport } from '../../api/index.ts'
import type { Filter } from '../../model/directory.ts'
import { Cells, RowFault } from './cells.ts'
import { type Row, selectRows, type Table } from './columns.ts'

/** What became of the rows and cells that were not taken. */
export type Leftovers = Pick<ImportReport, 'skipped' | 'notes' | 'filtered' | 'warnings'>

/** Areas and codes are read whole or not at all: with a row missing, one would stand for too little ground. */
const ON_FAULT = { place: 'skip', person: 'skip', chemical: 'skip', area: 'refuse', code: 'refuse' } as const

/** Offers each selected row to `take`, which returns why it skips one. Refuses a table with no `what` at all. */
export function takeRows(
  table: Table,
  where: Filter[] | undefined,
  what: keyof typeof ON_FAULT,
  take: (cells: Cells, row: Row) => string | undefined,
): Leftovers {
  const rows = selectRows(table, where)
  const rest: Leftovers = {
    skipped: [],
    notes: [],
    filtered: table.rows.length - rows.length,
    warnings: [...table.warnings],
  }
  let firstFault: RowFault | undefined
  for (const row of rows) {
    const cells = new Cells(table, row)
    try {
      if (row.fault) throw cells.refusal(row.fault)
      const cause = take(cells, row)
      if (cause) rest.skipped.push({ line: row.line, cause })
      else for (const note of cells.notes) rest.notes.push(note)
    } catch (error) {
      if (!(error instanceof RowFault) || ON_FAULT[what] === 'refuse') throw error
      firstFault ??= error
      rest.skipped.push({ line: row.line, cause: error.reason })
    }
  }
  if (rest.skipped.length < rows.length) return rest
  const [first] = rest.skipped
  const none = table.rows[0] ? 'no row was selected' : 'it has only a header'
  const cause = first ? `line ${first.line} ${first.cause}` : none
  throw firstFault ?? new Refusal(`${table.name}: holds no ${what} to import: ${cause}`)
}
