import type { Kysely } from 'kysely'
import { key, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('second_factors')
    .addColumn('user_name', 'text', key)
    .addColumn('secret', 'text')
    .addColumn('pending', 'text')
    .addColumn('step', 'bigint', required)
    .addColumn('recovery', 'text', required)
    .execute()
}
