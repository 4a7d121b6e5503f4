import type { Kysely } from 'kysely'
import { key, required, unique } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('codepages')
    .addColumn('id', 'text', key)
    .addColumn('edition', 'text', unique)
    .addColumn('body', 'text', required)
    .execute()
  await schema
    .createTable('cell_serials')
    .addColumn('dispatch', 'text', required)
    .addColumn('number', 'integer', required)
    .addColumn('code', 'integer', required)
    .addColumn('revision', 'integer', required)
    .addColumn('kept_until', 'bigint', required)
    .addPrimaryKeyConstraint('cell_serials_key', ['dispatch', 'number'])
    .addUniqueConstraint('cell_serials_once', ['code', 'revision'])
    .execute()
  await schema
    .createTable('cell_airings')
    .addColumn('channel', 'text', required)
    .addColumn('identifier', 'integer', required)
    .addColumn('job', 'text', required)
    .addColumn('dispatch', 'text', required)
    .addColumn('message', 'text', required)
    .addColumn('state', 'text', required)
    .addColumn('since', 'bigint', required)
    .addColumn('turn_since', 'bigint', required)
    .addColumn('expires', 'bigint', required)
    .addPrimaryKeyConstraint('cell_airings_key', ['channel', 'identifier', 'job'])
    .execute()
}
