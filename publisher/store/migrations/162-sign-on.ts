import type { Kysely } from 'kysely'
import { key, required, unique } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('sign_on_users')
    .addColumn('user_name', 'text', key)
    .addColumn('subject', 'text', unique)
    .addColumn('organizations', 'text', required)
    .addColumn('seen', 'bigint', required)
    .addColumn('pass', 'text')
    .addColumn('pass_expires', 'bigint')
    .execute()
}
