import { serialNumber } from '../../../../core/cbs/pages.ts'
import { DAY_MS } from '../../../../core/time.ts'
import type { DispatchHead } from '../../../model/delivery.ts'
import { type Database, insertRows, updateRows } from '../../../store/index.ts'
import { Setback } from '../../gateway/driver.ts'
import type { Extra } from './deliveries.ts'

const CODES = 1024
const LAST_REVISION = 15
/** Phones commonly ignore a serial number that they have seen within the last day. */
const REMEMBERED_MS = DAY_MS

interface SerialRow {
  dispatch: string
  /** Which of the dispatch's broadcasts. */
  number: number
  code: number
  revision: number
  kept_until: number
}

declare module '../../../store/tables.ts' {
  interface Tables {
    cell_serials: SerialRow
  }
}

/**
 * The same on every retry and every carrier, and never one that a phone may remember from other words.
 * An update keeps the message code of what it updates and takes the next update number.
 */
export function serialFor(
  database: Database,
  dispatch: DispatchHead,
  { number: own, first, besideEarlier }: Pick<Extra, 'number' | 'first' | 'besideEarlier'>,
  nowMs = Date.now(),
): Promise<number> {
  return database.transaction().execute(async (transaction) => {
    await transaction.deleteFrom('cell_serials').where('kept_until', '<', nowMs).execute()
    const rows = await transaction.selectFrom('cell_serials').selectAll().execute()
    const key = first ?? { dispatch: dispatch.id, number: own }
    const kept_until = Math.max(dispatch.expires, nowMs) + REMEMBERED_MS
    const known = rows.find((row) => row.dispatch === key.dispatch && row.number === key.number)
    if (known && first && known.kept_until < kept_until)
      await updateRows(transaction, 'cell_serials', key, { kept_until })
    if (known) return serialNumber(known.code, known.revision)
    const { code, revision } =
      following(rows, besideEarlier ? [] : (dispatch.references ?? []), own) ?? fresh(rows)
    await insertRows(transaction, 'cell_serials', [{ ...key, code, revision, kept_until }])
    return serialNumber(code, revision)
  })
}

type Serial = Pick<SerialRow, 'code' | 'revision'>

function following(rows: SerialRow[], references: string[], number: number): Serial | undefined {
  const code = rows.findLast((row) => references.includes(row.dispatch) && row.number === number)?.code
  if (code === undefined) return undefined
  const revision = Math.max(...rows.filter((row) => row.code === code).map((row) => row.revision)) + 1
  return revision <= LAST_REVISION ? { code, revision } : undefined
}

function fresh(rows: SerialRow[]): Serial {
  const used = new Set(rows.map(({ code }) => code))
  // From a random place, so that a store restored from a backup is unlikely to repeat the codes it lost.
  const start = Math.floor(Math.random() * CODES)
  for (let step = 0; step < CODES; step++) {
    const code = (start + step) % CODES
    if (!used.has(code)) return { code, revision: 0 }
  }
  throw new Setback(`all ${CODES} message codes were used within the last day`, 'later')
}
