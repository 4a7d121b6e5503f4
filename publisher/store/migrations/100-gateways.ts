import { type Kysely, sql } from 'kysely'
import { key, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable('deliveries').addColumn('rebuffs', 'integer').execute()
  await schema.alterTable('deliveries').addColumn('tried', 'bigint').execute()
  await schema
    .createIndex('deliveries_failed')
    .on('deliveries')
    .columns(['address', 'kind', 'person'])
    .where(sql.ref('state'), '=', 'failed')
    .execute()
  await schema.alterTable('delivery_parts').addColumn('rebuff', 'text').execute()
  await schema.alterTable('cell_airings').addColumn('posted', 'bigint').execute()
  await schema
    .createTable('opt_outs')
    .addColumn('address', 'text', key)
    .addColumn('person', 'text')
    .addColumn('channel', 'text', required)
    .addColumn('source', 'text', required)
    .addColumn('since', 'bigint', required)
    .execute()
}
