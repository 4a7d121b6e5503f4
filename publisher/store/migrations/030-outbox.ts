import type { Kysely } from 'kysely'
import { key, refers, required } from '../columns.ts'

export async function up(database: Kysely<unknown>): Promise<void> {
  await database.schema
    .createTable('channels')
    .addColumn('name', 'text', key)
    .addColumn('kind', 'text', required)
    .addColumn('url', 'text', required)
    .addColumn('rank', 'integer', required)
    .addColumn('fault', 'text')
    .execute()
  await createShared(database)
  await createDeliveries(database)
  await createParts(database)
}

async function createShared({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('outbox_dispatches')
    .addColumn('id', 'text', key)
    .addColumn('open_until', 'bigint')
    .addColumn('filed', 'integer', required)
    .addColumn('head', 'text', required)
    .execute()
  await schema.createIndex('outbox_dispatches_open').on('outbox_dispatches').column('open_until').execute()
  await schema
    .createTable('outbox_contents')
    .addColumn('id', 'text', key)
    .addColumn('dispatch', 'text', refers('outbox_dispatches.id'))
    .addColumn('body', 'text', required)
    .execute()
}

async function createDeliveries({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('deliveries')
    .addColumn('id', 'text', key)
    .addColumn('dispatch', 'text', refers('outbox_dispatches.id'))
    .addColumn('content', 'text', required)
    .addColumn('kind', 'text', required)
    .addColumn('queue', 'text', required)
    .addColumn('address', 'text', required)
    .addColumn('organization', 'integer')
    .addColumn('person', 'text')
    .addColumn('step', 'integer', required)
    .addColumn('rides_with', 'text')
    .addColumn('priority', 'integer', required)
    .addColumn('state', 'text', required)
    .addColumn('due', 'bigint')
    .addColumn('expires', 'bigint', required)
    .addColumn('attempts', 'integer', required)
    .addColumn('channel', 'text')
    .addColumn('cause', 'text')
    .addColumn('memo', 'text')
    .addColumn('sent', 'bigint')
    .addColumn('delivered', 'bigint')
    .addColumn('acknowledged', 'bigint')
    .execute()
  const index = (name: string) => schema.createIndex(`deliveries_${name}`).on('deliveries')
  await index('in_turn').columns(['state', 'queue', 'priority', 'due']).where('due', 'is not', null).execute()
  await index('by_dispatch').columns(['dispatch', 'organization']).execute()
  await index('riders').column('rides_with').where('rides_with', 'is not', null).execute()
  await index('by_address').column('address').execute()
}

async function createParts({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('delivery_parts')
    .addColumn('channel', 'text', required)
    .addColumn('reference', 'text', required)
    .addColumn('delivery', 'text')
    .addColumn('state', 'text')
    .addColumn('cause', 'text')
    .addColumn('created', 'bigint', required)
    .addPrimaryKeyConstraint('delivery_parts_key', ['channel', 'reference'])
    .execute()
  await schema.createIndex('delivery_parts_by_delivery').on('delivery_parts').column('delivery').execute()
  await schema.createIndex('delivery_parts_by_age').on('delivery_parts').column('created').execute()
}
