import { sql } from 'kysely'
import { Refusal } from '../../core/refusal.ts'
import type { Database } from './database.ts'
import { isPostgres, shownLocation } from './engine.ts'

const PAGE_ROWS = 500
/** A row with a bundle or an attachment may have 64 MiB. */
const PAGE_ROWS_WITH_FILES = 4
const SMALL_BLOBS = ['receipts', 'notices', 'revocations']

type Row = Record<string, unknown>

export async function checkEmpty(database: Database, location: string): Promise<void> {
  if (await database.selectFrom('users').select('name').limit(1).executeTakeFirst())
    throw new Refusal(
      `${shownLocation(location)}: already holds a network. Name an empty database.`,
      'conflict',
    )
}

/**
 * Copies every row, as of one moment and in one transaction, into an empty store of the same format.
 * One of the two is SQLite. Returns the number of rows.
 */
export async function copyStore(from: Database, to: Database): Promise<number> {
  if (!from.isTransaction) {
    const snapshot = from.transaction().setAccessMode('read only')
    return snapshot.execute((inner) => copyStore(inner, to))
  }
  const tables = await tablesOf(isPostgres(from) ? to : from)
  return to.transaction().execute(async (target) => {
    await checkEmpty(target, 'the new store')
    const deferring = isPostgres(target)
      ? sql`set constraints all deferred; set local idle_in_transaction_session_timeout = 0`
      : sql`pragma defer_foreign_keys = on`
    await deferring.execute(target)
    let copied = 0
    for (const { name, pageRows } of tables) {
      // Migrations leave first rows of their own.
      await sql`delete from ${sql.id(name)}`.execute(target)
      for await (const rows of (isPostgres(from) ? byCursor : byRowId)(from, name, pageRows)) {
        await target
          .insertInto(name as 'settings')
          .values(rows as never)
          .execute()
        copied += rows.length
      }
    }
    return copied
  })
}

/** All that hold the store's own rows, in the order in which they were made. */
async function tablesOf(sqlite: Database): Promise<{ name: string; pageRows: number }[]> {
  const { rows } = await sql<{ name: string; sql: string }>`
    select name, sql from sqlite_master
    where name in (select name from pragma_table_list where type = 'table')
      and name not like 'sqlite%' and name not like 'kysely%'
    order by rowid`.execute(sqlite)
  return rows.map(({ name, sql }) => ({
    name,
    pageRows: /" blob\b/.test(sql) && !SMALL_BLOBS.includes(name) ? PAGE_ROWS_WITH_FILES : PAGE_ROWS,
  }))
}

async function* byRowId(from: Database, table: string, pageRows: number): AsyncIterable<Row[]> {
  for (let after: unknown = Number.MIN_SAFE_INTEGER; ; ) {
    const { rows } = await sql<Row>`select rowid as _place, * from ${sql.id(table)}
      where rowid > ${after} order by rowid limit ${pageRows}`.execute(from)
    if (rows.length === 0) return
    after = rows.at(-1)?._place
    yield rows.map(({ _place, ...row }) => row)
  }
}

async function* byCursor(from: Database, table: string, pageRows: number): AsyncIterable<Row[]> {
  await sql`declare copying no scroll cursor for select * from ${sql.id(table)}`.execute(from)
  for (;;) {
    const { rows } = await sql<Row>`fetch ${sql.lit(pageRows)} from copying`.execute(from)
    if (rows.length === 0) break
    yield rows
  }
  await sql`close copying`.execute(from)
}
