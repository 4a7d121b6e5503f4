import { type Kysely, sql } from 'kysely'
import { key, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('answers')
    .addColumn('id', 'text', key)
    .addColumn('dispatch', 'text', required)
    .addColumn('organization', 'integer')
    .addColumn('person', 'text')
    .addColumn('channel', 'text', required)
    .addColumn('source', 'text', required)
    .addColumn('given', 'bigint', required)
    .addColumn('received', 'bigint', required)
    .addColumn('kind', 'text', required)
    .addColumn('question', 'text')
    .addColumn('value', 'integer')
    .addColumn('note', 'text')
    .addColumn('taken', 'bigint')
    .addColumn('taken_by', 'text')
    .execute()
  await schema
    .createIndex('answers_by_dispatch')
    .on('answers')
    .columns(['dispatch', 'organization'])
    .execute()
  await schema.createIndex('answers_by_source').on('answers').columns(['source', 'dispatch']).execute()
  await schema
    .createIndex('answers_untaken')
    .on('answers')
    .columns(['kind', 'received'])
    .where(sql.ref('taken'), 'is', null)
    .execute()
}
