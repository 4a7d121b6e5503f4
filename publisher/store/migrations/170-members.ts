import type { Kysely } from 'kysely'

/** Every check-in asks who belongs to its organizations. */
export async function up({ schema }: Kysely<unknown>): Promise<void> {
  await schema
    .createIndex('members_by_organization')
    .on('user_organizations')
    .column('organization')
    .execute()
}
