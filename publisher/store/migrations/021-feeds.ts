import type { Kysely } from 'kysely'
import { key, refers, required } from '../columns.ts'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createTable('feeds')
    .addColumn('name', 'text', key)
    .addColumn('settings', 'text', required)
    .addColumn('due', 'bigint', required)
    .addColumn('etag', 'text')
    .addColumn('modified', 'text')
    .addColumn('checked', 'bigint')
    .addColumn('succeeded', 'bigint')
    .addColumn('failures', 'integer', required)
    .addColumn('fault', 'text')
    .execute()
  await schema
    .createTable('feed_entries')
    .addColumn('feed', 'text', refers('feeds.name'))
    .addColumn('key', 'text', required)
    .addColumn('title', 'text', required)
    .addColumn('result', 'text', required)
    .addColumn('note', 'text')
    .addColumn('plan', 'text')
    .addColumn('dispatch', 'text')
    .addColumn('tries', 'integer', required)
    .addColumn('handled', 'bigint', required)
    .addColumn('listed', 'bigint', required)
    .addPrimaryKeyConstraint('feed_entries_key', ['feed', 'key'])
    .execute()
  await schema
    .createTable('feed_events')
    .addColumn('feed', 'text', refers('feeds.name'))
    .addColumn('key', 'text', required)
    .addColumn('revision', 'text', required)
    .addColumn('handled', 'bigint', required)
    .addPrimaryKeyConstraint('feed_events_key', ['feed', 'key'])
    .execute()
}
