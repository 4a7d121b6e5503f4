import { type Kysely, sql } from 'kysely'
import { key, refers, required } from '../columns.ts'
import { isPostgres } from '../engine.ts'

export async function up(database: Kysely<unknown>): Promise<void> {
  const { schema } = database
  await sql`insert into counters values ('import', 0)`.execute(database)
  await schema
    .createTable('imports')
    .addColumn('number', 'integer', key)
    .addColumn('kind', 'text', required)
    .addColumn('file', 'text', required)
    .addColumn('author', 'text', required)
    .addColumn('created', 'bigint', required)
    .addColumn('added', 'integer', required)
    .addColumn('changed', 'integer', required)
    .addColumn('removed', 'integer', required)
    .addColumn('logins', 'text', required)
    .execute()
  await schema
    .createTable('import_edits')
    .addColumn('import', 'integer', refers('imports.number'))
    .addColumn('position', 'integer', required)
    .addColumn('id', 'text', required)
    .addColumn('earlier', 'text')
    .addColumn('digest', 'text')
    .addPrimaryKeyConstraint('import_edits_key', ['import', 'position'])
    .execute()
  await schema
    .createTable('list_members')
    .addColumn('person', 'integer', refers('people.number'))
    .addColumn('list', 'text', required)
    .addPrimaryKeyConstraint('list_members_key', ['person', 'list'])
    .execute()
  // Removing a place looks for its parts.
  await schema.createIndex('organizations_by_parent').on('organizations').column('parent').execute()
  if (isPostgres(database)) return
  await sql`create trigger box_after_delete after delete on organizations begin
    delete from organization_boxes where number = old.number;
  end`.execute(database)
}
