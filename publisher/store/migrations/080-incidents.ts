import type { Kysely } from 'kysely'
import { required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('alerts')
    .addColumn('event', 'text', required)
    .addColumn('status', 'text', required)
    .addColumn('author', 'text', required)
    .addColumn('accepted', 'integer', required)
    .addColumn('sent', 'bigint', required)
    .addColumn('received', 'bigint', required)
    .addColumn('name', 'text', required)
    .addColumn('data', 'blob', required)
    .addPrimaryKeyConstraint('alerts_key', ['event', 'status', 'author'])
    .execute()
  await schema
    .createTable('earthquakes')
    .addColumn('event', 'text', required)
    .addColumn('status', 'text', required)
    .addColumn('network', 'text', required)
    .addColumn('time', 'bigint', required)
    .addColumn('longitude', 'double precision', required)
    .addColumn('latitude', 'double precision', required)
    .addPrimaryKeyConstraint('earthquakes_key', ['event', 'status'])
    .execute()
  await schema.createIndex('earthquakes_by_time').on('earthquakes').column('time').execute()
}
