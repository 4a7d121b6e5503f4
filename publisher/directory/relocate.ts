import type { Position } from '../../core/geo/position.ts'
import { Refusal } from '../../core/refusal.ts'
import { record } from '../store/audit.ts'
import { advance, type Database } from '../store/database.ts'

export function relocate(database: Database, id: string, position: Position, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const [longitude, latitude] = position
    const own = transaction.updateTable('organizations').where('id', '=', id)
    if (!(await own.set({ longitude, latitude }).returning('id').executeTakeFirst()))
      throw new Refusal(`there is no organization "${id}"`, 'missing')
    await advance(transaction, 'directory')
    await record(transaction, by, 'move organization', id, { position })
  })
}
