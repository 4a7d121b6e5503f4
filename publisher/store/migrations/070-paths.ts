import type { Kysely } from 'kysely'

export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema.alterTable('devices').addColumn('follows', 'text').execute()
  await schema.alterTable('receipts').addColumn('person', 'text').execute()
  await schema.alterTable('deliveries').addColumn('unless_receipt_for', 'integer').execute()
  await schema.alterTable('publishers').addColumn('network', 'text').execute()
}
