import { type Kysely, sql } from 'kysely'
import { required } from '../columns.ts'

export async function up(database: Kysely<unknown>): Promise<void> {
  const { schema } = database
  await schema
    .createTable('alerts')
    .addColumn('event', 'text', required)
    .addColumn('status', 'text', required)
    .addColumn('author', 'text', required)
    .addColumn('accepted', 'integer', required)
    .addColumn('sent', 'bigint', required)
    .addColumn('received', 'bigint', required)
    .addColumn('name', 'text', required)
    .addColumn('data', 'blob', required)
    .addPrimaryKeyConstraint('alerts_key', ['event', 'status', 'author'])
    .execute()
  await schema
    .createTable('earthquakes')
    .addColumn('event', 'text', required)
    .addColumn('status', 'text', required)
    .addColumn('network', 'text', required)
    .addColumn('time', 'bigint', required)
    .addColumn('longitude', 'double precision', required)
    .addColumn('latitude', 'double precision', required)
    .addPrimaryKeyConstraint('earthquakes_key', ['event', 'status'])
    .execute()
  await schema.createIndex('earthquakes_by_time').on('earthquakes').column('time').execute()
  // A relayed alert went along with its dispatch, as the first attachment.
  await sql`
    insert into alerts (event, status, author, accepted, sent, received, name, data)
    select event, status, author, 1, dispatches.sent, dispatches.sent, name, data
    from dispatches
    join plans on plans.id = dispatches.plan
    join attachments on attachments.plan = plans.id
    where position = 0 and media_type = 'application/cap+xml' and dispatches.state = 'live'
    on conflict do nothing`.execute(database)
}
