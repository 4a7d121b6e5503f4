import type { Kysely } from 'kysely'
import { key, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('areas')
    .addColumn('code', 'text', key)
    .addColumn('name', 'text', required)
    .addColumn('level', 'text', required)
    .addColumn('parent', 'text')
    .addColumn('rings', 'text', required)
    .execute()
  await schema
    .createTable('area_codes')
    .addColumn('code', 'text', required)
    .addColumn('area', 'text', required)
    .addPrimaryKeyConstraint('area_codes_key', ['code', 'area'])
    .execute()
}
