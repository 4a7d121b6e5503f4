import type { Kysely } from 'kysely'
import { key, required } from '../columns.ts'

export async function up(database: Kysely<unknown>): Promise<void> {
  await createAlarms(database)
  await createLists(database)
  await database.schema
    .createIndex('deliveries_acknowledged')
    .on('deliveries')
    .column('acknowledged')
    .where('acknowledged', 'is not', null)
    .execute()
}

async function createAlarms({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('alarms')
    .addColumn('id', 'text', key)
    .addColumn('organization', 'integer', required)
    .addColumn('device', 'text', required)
    .addColumn('user_name', 'text', required)
    .addColumn('name', 'text', required)
    .addColumn('kind', 'text', required)
    .addColumn('note', 'text', required)
    .addColumn('status', 'text', required)
    .addColumn('raised', 'bigint', required)
    .addColumn('received', 'bigint', required)
    .addColumn('taken', 'bigint')
    .addColumn('taken_by', 'text')
    .addColumn('plan', 'text')
    .addColumn('unplanned', 'text')
    .execute()
  await schema.createIndex('alarms_by_age').on('alarms').column('received').execute()
  await schema
    .createTable('alarm_withdrawals')
    .addColumn('alarm', 'text', required)
    .addColumn('user_name', 'text', required)
    .addColumn('received', 'bigint', required)
    .addPrimaryKeyConstraint('alarm_withdrawals_key', ['alarm', 'user_name'])
    .execute()
}

async function createLists({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('own_lists')
    .addColumn('organization', 'integer', required)
    .addColumn('list', 'text', required)
    .addColumn('channel', 'text', required)
    .addColumn('address', 'text', required)
    .addColumn('name', 'text')
    .addColumn('language', 'text')
    .addPrimaryKeyConstraint('own_lists_key', ['organization', 'list', 'channel', 'address'])
    .execute()
  await schema
    .createTable('list_opt_outs')
    .addColumn('organization', 'integer', required)
    .addColumn('channel', 'text', required)
    .addColumn('address', 'text', required)
    .addColumn('since', 'bigint', required)
    .addPrimaryKeyConstraint('list_opt_outs_key', ['organization', 'channel', 'address'])
    .execute()
  await schema
    .createTable('passed_on')
    .addColumn('id', 'text', key)
    .addColumn('organization', 'integer', required)
    .addColumn('about', 'text', required)
    .addColumn('follows', 'text')
    .addColumn('name', 'text', required)
    .addColumn('status', 'text', required)
    .addColumn('text', 'text', required)
    .addColumn('lists', 'text', required)
    .addColumn('dialler', 'integer', required)
    .addColumn('sent', 'bigint', required)
    .addColumn('opted_out', 'integer', required)
    .execute()
  await schema
    .createIndex('passed_on_by_organization')
    .on('passed_on')
    .columns(['organization', 'sent'])
    .execute()
}
