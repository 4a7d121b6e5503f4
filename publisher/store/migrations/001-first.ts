import { type Kysely, sql } from 'kysely'
import { key, refers, required, unique } from '../columns.ts'
import { isPostgres } from '../engine.ts'

export async function up(database: Kysely<unknown>): Promise<void> {
  await createDirectory(database)
  await createAccounts(database)
  await createDispatches(database)
}

async function createDirectory(database: Kysely<unknown>): Promise<void> {
  const { schema } = database
  await schema
    .createTable('counters')
    .addColumn('name', 'text', key)
    .addColumn('value', 'bigint', required)
    .execute()
  await sql`insert into counters values ('directory', 0), ('organization', 0), ('sequence', 0), ('roll', 1)`.execute(
    database,
  )
  await schema
    .createTable('organizations')
    .addColumn('number', 'integer', key)
    .addColumn('id', 'text', unique)
    .addColumn('type', 'text', required)
    .addColumn('name', 'text', required)
    .addColumn('longitude', 'double precision')
    .addColumn('latitude', 'double precision')
    .addColumn('address', 'text')
    .addColumn('county', 'text')
    .addColumn('parent', 'integer', (column) => column.references('organizations.number'))
    .addColumn('chemicals', 'text', required)
    .execute()
  await (isPostgres(database) ? createBoxView : createBoxTree)(database)
  await schema
    .createTable('kit')
    .addColumn('kind', 'text', required)
    .addColumn('name', 'text', required)
    .addColumn('version', 'integer', required)
    .addColumn('text', 'text')
    .addColumn('saved', 'bigint', required)
    .addColumn('author', 'text', required)
    .addPrimaryKeyConstraint('kit_key', ['kind', 'name', 'version'])
    .execute()
}

async function createBoxTree(database: Kysely<unknown>): Promise<void> {
  await sql`create virtual table organization_boxes using rtree(number, west, east, south, north)`.execute(
    database,
  )
  for (const change of ['insert', 'update']) {
    await sql`create trigger ${sql.id(`box_after_${change}`)} after ${sql.raw(change)} on organizations begin
      delete from organization_boxes where number = new.number;
      insert into organization_boxes select new.number, new.longitude, new.longitude, new.latitude, new.latitude
        where new.longitude is not null;
    end`.execute(database)
  }
}

async function createBoxView(database: Kysely<unknown>): Promise<void> {
  await sql`create index organizations_by_position on organizations (latitude, longitude)`.execute(database)
  await sql`create view organization_boxes as
    select number, longitude as west, longitude as east, latitude as south, latitude as north
    from organizations where longitude is not null`.execute(database)
}

async function createAccounts({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('users')
    .addColumn('name', 'text', key)
    .addColumn('role', 'text', required)
    .addColumn('password', 'text', required)
    .addColumn('revoked', 'bigint')
    .addColumn('created', 'bigint', required)
    .execute()
  await schema
    .createTable('user_organizations')
    .addColumn('user_name', 'text', refers('users.name'))
    .addColumn('organization', 'integer', refers('organizations.number'))
    .addPrimaryKeyConstraint('user_organizations_key', ['user_name', 'organization'])
    .execute()
  await schema
    .createTable('sessions')
    .addColumn('hash', 'text', key)
    .addColumn('user_name', 'text', refers('users.name'))
    .addColumn('expires', 'bigint', required)
    .execute()
  await schema.createIndex('sessions_by_user').on('sessions').column('user_name').execute()
  await schema
    .createTable('tokens')
    .addColumn('hash', 'text', key)
    .addColumn('name', 'text', unique)
    .addColumn('role', 'text', required)
    .addColumn('created', 'bigint', required)
    .execute()
  await schema
    .createTable('devices')
    .addColumn('key', 'text', key)
    .addColumn('box', 'text', required)
    .addColumn('user_name', 'text', (column) => column.references('users.name'))
    .addColumn('token_name', 'text')
    .addColumn('name', 'text')
    .addColumn('seen', 'bigint', required)
    .addColumn('revoked', 'bigint')
    .addColumn('created', 'bigint', required)
    .execute()
  await schema.createIndex('devices_by_user').on('devices').column('user_name').execute()
  await schema
    .createTable('settings')
    .addColumn('name', 'text', key)
    .addColumn('value', 'text', required)
    .execute()
  await schema
    .createTable('revocations')
    .addColumn('key', 'text', key)
    .addColumn('data', 'blob', required)
    .execute()
}

async function createDispatches({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('plans')
    .addColumn('id', 'text', key)
    .addColumn('event', 'text', required)
    .addColumn('status', 'text', required)
    .addColumn('state', 'text', required)
    .addColumn('digest', 'text', required)
    .addColumn('essence', 'text', required)
    .addColumn('editors', 'text', required)
    .addColumn('confirmed_by', 'text')
    .addColumn('author', 'text', required)
    .addColumn('created', 'bigint', required)
    .addColumn('headline', 'text', required)
    .addColumn('body', 'blob', required)
    .addColumn('addressing', 'blob')
    .execute()
  await schema.createIndex('plans_by_event').on('plans').column('event').execute()
  await schema.createIndex('plans_by_state').on('plans').column('state').execute()
  await schema
    .createTable('event_links')
    .addColumn('event', 'text', required)
    .addColumn('earlier', 'text', required)
    .addColumn('status', 'text', required)
    .addColumn('author', 'text', required)
    .addPrimaryKeyConstraint('event_links_key', ['event', 'earlier', 'status', 'author'])
    .execute()
  await schema.createIndex('event_links_by_earlier').on('event_links').column('earlier').execute()
  await schema
    .createTable('attachments')
    .addColumn('plan', 'text', refers('plans.id'))
    .addColumn('position', 'integer', required)
    .addColumn('name', 'text', required)
    .addColumn('media_type', 'text', required)
    .addColumn('data', 'blob', required)
    .addPrimaryKeyConstraint('attachments_key', ['plan', 'position'])
    .execute()
  await schema
    .createTable('dispatches')
    .addColumn('id', 'text', key)
    .addColumn('plan', 'text', (column) => refers('plans.id')(column).unique())
    .addColumn('sequence', 'bigint', unique)
    .addColumn('sent', 'bigint', required)
    .addColumn('expires', 'bigint', required)
    .addColumn('released_by', 'text', required)
    .addColumn('msg_type', 'text', required)
    .addColumn('state', 'text', required)
    .addColumn('replaced_by', 'text')
    .addColumn('text_size', 'integer', required)
    .addColumn('chunk_size', 'integer', required)
    .addColumn('bundle', 'blob', required)
    .execute()
  await schema
    .createTable('notices')
    .addColumn('dispatch', 'text', refers('dispatches.id'))
    .addColumn('part', 'integer', required)
    .addColumn('data', 'blob', required)
    .addPrimaryKeyConstraint('notices_key', ['dispatch', 'part'])
    .execute()
  await schema
    .createTable('recipients')
    .addColumn('dispatch', 'text', refers('dispatches.id'))
    .addColumn('organization', 'integer', required)
    .addColumn('template', 'text', required)
    .addPrimaryKeyConstraint('recipients_key', ['dispatch', 'organization'])
    .execute()
  await schema
    .createTable('instalments')
    .addColumn('dispatch', 'text', (column) => refers('dispatches.id')(column).primaryKey())
    .addColumn('next', 'integer', required)
    .addColumn('touched', 'bigint', required)
    .execute()
  await schema
    .createTable('receipts')
    .addColumn('dispatch', 'text', refers('dispatches.id'))
    .addColumn('organization', 'integer', required)
    .addColumn('device', 'text', refers('devices.key'))
    .addColumn('kind', 'text', required)
    .addColumn('received', 'bigint', required)
    .addColumn('data', 'blob', required)
    .addPrimaryKeyConstraint('receipts_key', ['dispatch', 'organization', 'device', 'kind'])
    .execute()
}
