// A browser in which a user has logged in before. Its wrong passwords are counted apart from everyone else's,
// as OWASP's "device cookies" are. It proves nothing else.

import { hash } from 'node:crypto'
import { type Database, findRow, upsert } from '../store/index.ts'

const MAX_PER_USER = 20

declare module '../store/tables.ts' {
  interface Tables {
    /** The SHA-256 of the browser's cookie. A shared desk has a row for each of its users. */
    known_browsers: { user_name: string; hash: string; seen: number }
  }
}

export async function isKnownBrowser(database: Database, user: string, mark: string): Promise<boolean> {
  return (
    (await findRow(database, 'known_browsers', { user_name: user, hash: hash('sha256', mark) })) !== undefined
  )
}

export async function rememberBrowser(database: Database, user: string, mark: string): Promise<void> {
  const row = { user_name: user, hash: hash('sha256', mark), seen: Date.now() }
  await upsert(database, 'known_browsers', ['user_name', 'hash'], [row])
  const own = database.selectFrom('known_browsers').select('hash').where('user_name', '=', user)
  await database
    .deleteFrom('known_browsers')
    .where('user_name', '=', user)
    .where('hash', 'not in', own.orderBy('seen', 'desc').limit(MAX_PER_USER))
    .execute()
}
