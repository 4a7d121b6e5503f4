// Wrong guesses are counted in the store, so that every publisher and the command line see the same lock-outs.

import { hash } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import type { LockOut } from '../api/index.ts'
import { COMMAND_LINE } from '../model/roles.ts'
import { type Database, findRow, record, upsert } from '../store/index.ts'

const WINDOW_MS = 15 * 60_000
const MAX_LISTED = 1000

declare module '../store/tables.ts' {
  interface Tables {
    /**
     * A row costs a password hash and lasts one window, which bounds the table. `user_name` is empty for a whole
     * address, and null for a name that nobody has, which may be a password typed in the wrong place.
     */
    login_failures: {
      key: string
      user_name: string | null
      source: string
      remaining: number
      expires: number
    }
  }
}

/** How many wrong guesses may come from one source in a window: at one user's name, or with none at all names. */
export interface Allowance {
  user?: string
  source: string
  /** Tells apart sources that are shown alike. */
  mark?: string
  guesses: number
}

function keyOf({ user, source, mark }: Allowance): string {
  return hash('sha256', JSON.stringify([user, source, mark]))
}

export async function checkNotLockedOut(database: Database, allowances: Allowance[]): Promise<void> {
  for (const allowance of allowances) {
    const row = await findRow(database, 'login_failures', { key: keyOf(allowance) })
    if (!row || row.remaining > 0 || row.expires <= Date.now()) continue
    const minutes = Math.ceil((row.expires - Date.now()) / 60_000)
    throw new Refusal(
      `too many wrong passwords or codes. Try again in ${minutes} min, use a browser in which you have logged in before, or have an admin lift the lock-out.`,
      'throttled',
    )
  }
}

/** Call it inside a transaction. */
export async function countGuess(database: Database, allowances: Allowance[]): Promise<void> {
  await database.deleteFrom('login_failures').where('expires', '<=', Date.now()).execute()
  for (const allowance of allowances) {
    const { user, source, guesses } = allowance
    const key = keyOf(allowance)
    const earlier = await findRow(database, 'login_failures', { key })
    const name = user === undefined ? '' : ((await findRow(database, 'users', { name: user }))?.name ?? null)
    const remaining = (earlier?.remaining ?? guesses) - 1
    const expires = earlier?.expires ?? Date.now() + WINDOW_MS
    await upsert(database, 'login_failures', ['key'], [{ key, user_name: name, source, remaining, expires }])
    if (remaining === 0 && name !== null)
      await record(database, 'the publisher', 'lock out', name || source, { source })
  }
}

/** The latest first. */
export async function listLockOuts(database: Database): Promise<LockOut[]> {
  const rows = await database
    .selectFrom('login_failures')
    .selectAll()
    .where('remaining', '<=', 0)
    .where('expires', '>', Date.now())
    .where('user_name', 'is not', null)
    .orderBy('expires', 'desc')
    .limit(MAX_LISTED)
    .execute()
  return rows.map(({ user_name, source, expires }) => ({ user: user_name || null, source, expires }))
}

/** Forgets the guesses at a user's name, or those from an address. Returns whether there were any. */
export async function forgetGuesses(database: Database, name: string): Promise<boolean> {
  const { numDeletedRows } = await database
    .deleteFrom('login_failures')
    .where((row) => row('user_name', '=', name).or('source', '=', name))
    .executeTakeFirstOrThrow()
  return numDeletedRows > 0
}

export function liftLockOut(database: Database, name: string, by = COMMAND_LINE): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (!(await forgetGuesses(transaction, name)))
      throw new Refusal(`no user or address "${name}" is locked out. See "tocsin user locked".`, 'missing')
    await record(transaction, by, 'lift lock-out', name)
  })
}
