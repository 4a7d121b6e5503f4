import type { Kysely } from 'kysely'
import { key, refers, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('publishers')
    .addColumn('peer', 'text', key)
    .addColumn('key', 'text', required)
    .addColumn('addresses', 'text', required)
    .addColumn('url', 'text')
    .addColumn('seen', 'bigint', required)
    .addColumn('stopped', 'bigint')
    .execute()
  await schema
    .createTable('silent_tests')
    .addColumn('id', 'text', key)
    .addColumn('asked', 'bigint', required)
    .addColumn('sent', 'bigint')
    .addColumn('clients', 'integer', required)
    .execute()
  await schema
    .createTable('silent_answers')
    .addColumn('test', 'text', refers('silent_tests.id'))
    .addColumn('device', 'text', required)
    .addColumn('heard', 'bigint', required)
    .addColumn('received', 'bigint', required)
    .addPrimaryKeyConstraint('silent_answers_key', ['test', 'device'])
    .execute()
  await schema.alterTable('dispatches').addColumn('pruned', 'bigint').execute()
  await schema.createIndex('dispatches_by_expiry').on('dispatches').column('expires').execute()
  await schema.createIndex('outbox_contents_by_dispatch').on('outbox_contents').column('dispatch').execute()
  // Every fast plan asks for the few devices that share a position.
  await schema
    .createIndex('devices_located')
    .on('devices')
    .column('longitude')
    .where('longitude', 'is not', null)
    .execute()
}
