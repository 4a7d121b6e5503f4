import type { Kysely } from 'kysely'
import { key, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable('tokens').addColumn('expires', 'bigint').execute()
  await schema.alterTable('tokens').addColumn('limits', 'text').execute()
  await schema
    .createTable('login_failures')
    .addColumn('key', 'text', key)
    .addColumn('user_name', 'text')
    .addColumn('source', 'text', required)
    .addColumn('remaining', 'bigint', required)
    .addColumn('expires', 'bigint', required)
    .execute()
  await schema.createIndex('login_failures_by_expiry').on('login_failures').column('expires').execute()
  await schema
    .createTable('known_browsers')
    .addColumn('user_name', 'text', required)
    .addColumn('hash', 'text', required)
    .addColumn('seen', 'bigint', required)
    .addPrimaryKeyConstraint('known_browsers_key', ['user_name', 'hash'])
    .execute()
}
