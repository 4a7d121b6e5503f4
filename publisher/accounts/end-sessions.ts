import { hash } from 'node:crypto'
import type { Database } from '../store/index.ts'

/** All of the user's but that of `keptSecret`. */
export async function endSessions(database: Database, user: string, keptSecret = ''): Promise<void> {
  await database
    .deleteFrom('sessions')
    .where('user_name', '=', user)
    .where('hash', '!=', hash('sha256', keptSecret))
    .execute()
}
