// What the latest imports replaced, so that each can be undone.

import { hash } from 'node:crypto'
import { Refusal } from '../../../core/refusal.ts'
import { DAY_MS } from '../../../core/time.ts'
import type { PastImport } from '../../api/index.ts'
import { advance, type Database, deleteRows, insertRows, type Tables } from '../../store/index.ts'
import type { Edit } from './edits.ts'

/** The journal holds the contacts of people who have left, so it is kept no longer than a mistake takes to show. */
const KEPT_DAYS = 30
const KEPT_IMPORTS = 100

declare module '../../store/tables.ts' {
  interface Tables {
    /** `logins` is JSON, and says which the import ended. */
    imports: PastImport & { logins: string }
    /** `earlier` is the state before, as JSON, and `digest` the hash of the state after. Null is no such record. */
    import_edits: {
      import: number
      position: number
      id: string
      earlier: string | null
      digest: string | null
    }
  }
}

/** The order of a state's keys does not count. */
export function digestOf(state: unknown): string | null {
  if (state === undefined) return null
  const sorted = (_: string, value: unknown): unknown =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value
  return hash('sha256', JSON.stringify(state, sorted), 'base64url').slice(0, 22)
}

/** Returns the import's number. */
export async function keepImport(
  transaction: Database,
  entry: Omit<Tables['imports'], 'number' | 'created'>,
  edits: Edit<unknown>[],
): Promise<number> {
  const number = await advance(transaction, 'import')
  await insertRows(transaction, 'imports', [{ ...entry, number, created: Date.now() }])
  const rows = edits.values().map(({ id, before, after }, position) => ({
    import: number,
    position,
    id,
    earlier: before === undefined ? null : JSON.stringify(before),
    digest: digestOf(after),
  }))
  await insertRows(transaction, 'import_edits', rows)
  return number
}

export async function forgetImport(transaction: Database, number: number): Promise<void> {
  await deleteRows(transaction, 'import_edits', { import: number })
  await deleteRows(transaction, 'imports', { number })
}

export async function forgetOldImports(database: Database): Promise<void> {
  // Read first, so that an import that is added meanwhile is not taken for an old one.
  const all = await database.selectFrom('imports').select('number').execute()
  const kept = new Set((await listImports(database)).map(({ number }) => number))
  for (const { number } of all) if (!kept.has(number)) await forgetImport(database, number)
}

/** Those that can be undone, newest first. Edits by hand are counted apart, so that they push out no import. */
export async function listImports(database: Database): Promise<PastImport[]> {
  const recent = database
    .selectFrom('imports')
    .select(['number', 'kind', 'file', 'author', 'created', 'added', 'changed', 'removed'])
    .where('created', '>', Date.now() - KEPT_DAYS * DAY_MS)
    .orderBy('number', 'desc')
    .limit(KEPT_IMPORTS)
  const byHand = await recent.where('kind', '=', 'edit').execute()
  return byHand.concat(await recent.where('kind', '!=', 'edit').execute()).sort((a, b) => b.number - a.number)
}

/** That import, or else the latest. */
export async function readKeptImport(
  database: Database,
  wanted?: number,
): Promise<{ entry: PastImport; logins: string; edits: Tables['import_edits'][] }> {
  const entry = (await listImports(database)).find(({ number }) => wanted === undefined || number === wanted)
  if (!entry) {
    throw new Refusal(
      `there is no import ${wanted === undefined ? '' : `${wanted} `}to undo. The last ${KEPT_IMPORTS} are kept for ${KEPT_DAYS} days: see "tocsin import history".`,
      'missing',
    )
  }
  const own = database.selectFrom('imports').select('logins').where('number', '=', entry.number)
  const edits = database.selectFrom('import_edits').selectAll().where('import', '=', entry.number)
  return { entry, ...(await own.executeTakeFirstOrThrow()), edits: await edits.orderBy('position').execute() }
}
