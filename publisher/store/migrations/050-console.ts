import type { Kysely } from 'kysely'
import { key, refers, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('registrations')
    .addColumn('user_name', 'text', key)
    .addColumn('password', 'text', required)
    .addColumn('application', 'text', required)
    .addColumn('origin', 'text', required)
    .addColumn('created', 'bigint', required)
    .execute()
  await schema
    .createTable('invitations')
    .addColumn('user_name', 'text', key)
    .addColumn('hash', 'text', required)
    .addColumn('organization', 'integer', refers('organizations.number'))
    .addColumn('expires', 'bigint', required)
    .execute()
  await schema
    .createTable('follows')
    .addColumn('user_name', 'text', refers('users.name'))
    .addColumn('organization', 'integer', refers('organizations.number'))
    .addColumn('followed', 'integer', required)
    .addPrimaryKeyConstraint('follows_key', ['user_name', 'organization'])
    .execute()
  await schema
    .createTable('past_events')
    .addColumn('plan', 'text', key)
    .addColumn('files', 'text', required)
    .addColumn('created', 'bigint', required)
    .execute()
}
