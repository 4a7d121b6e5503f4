import type { Kysely } from 'kysely'
import { key, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('organization_groups')
    .addColumn('key', 'text', key)
    .addColumn('name', 'text', required)
    .addColumn('members', 'text', required)
    .execute()
  await schema
    .createTable('drills')
    .addColumn('name', 'text', key)
    .addColumn('definition', 'text', required)
    .addColumn('due', 'bigint')
    .execute()
  await schema
    .createTable('drill_runs')
    .addColumn('id', 'text', key)
    .addColumn('drill', 'text', required)
    .addColumn('kind', 'text', required)
    .addColumn('due', 'bigint', required)
    .addColumn('ends', 'bigint', required)
    .addColumn('state', 'text', required)
    .addColumn('subject', 'text')
    .addColumn('note', 'text')
    .addColumn('results', 'text')
    .execute()
}
