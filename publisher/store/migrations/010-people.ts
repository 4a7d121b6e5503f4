import { type Kysely, sql } from 'kysely'
import { key, refers, required, unique } from '../columns.ts'

export async function up(database: Kysely<unknown>): Promise<void> {
  const { schema } = database
  await sql`insert into counters values ('people', 0), ('kit', 0), ('audit', 0)`.execute(database)
  await schema
    .createTable('people')
    .addColumn('number', 'integer', key)
    .addColumn('id', 'text', unique)
    .addColumn('profile', 'text', required)
    .execute()
  await schema
    .createTable('duties')
    .addColumn('organization', 'integer', refers('organizations.number'))
    .addColumn('hazard', 'text', required)
    .addColumn('person', 'integer', refers('people.number'))
    .addColumn('rank', 'integer', required)
    .addPrimaryKeyConstraint('duties_key', ['organization', 'hazard', 'person'])
    .execute()
  await schema.createIndex('duties_by_person').on('duties').column('person').execute()
  await schema
    .createTable('organization_plans')
    .addColumn('organization', 'integer', (column) => key(column).references('organizations.number'))
    .addColumn('arrangements', 'text', required)
    .execute()
  await schema
    .createTable('contact_checks')
    .addColumn('person', 'integer', (column) => key(column).references('people.number'))
    .addColumn('channel', 'text', required)
    .addColumn('address', 'text', required)
    .addColumn('code', 'text', required)
    .addColumn('tries', 'integer', required)
    .addColumn('sent', 'bigint', required)
    .execute()
  await schema.alterTable('devices').addColumn('connectivity', 'text').execute()
  await schema.alterTable('devices').addColumn('longitude', 'double precision').execute()
  await schema.alterTable('devices').addColumn('latitude', 'double precision').execute()
  await schema
    .createTable('conditions')
    .addColumn('name', 'text', required)
    .addColumn('subject', 'text', required)
    .addColumn('value', 'text', required)
    .addColumn('likelihood', 'double precision', required)
    .addColumn('expires', 'bigint', required)
    .addColumn('author', 'text', required)
    .addPrimaryKeyConstraint('conditions_key', ['name', 'subject'])
    .execute()
  await schema
    .createTable('audit')
    .addColumn('sequence', 'bigint', key)
    .addColumn('at', 'bigint', required)
    .addColumn('actor', 'text', required)
    .addColumn('action', 'text', required)
    .addColumn('subject', 'text', required)
    .addColumn('detail', 'text', required)
    .addColumn('hash', 'text', required)
    .execute()
}
