import type { Database } from '../store/index.ts'

/** Takes the open invitations to an organization, or one user's, to another, or else ends them. Returns whose they are. */
export async function moveInvitations(
  transaction: Database,
  from: number,
  to?: number,
  user?: string,
): Promise<string[]> {
  const found = await transaction
    .selectFrom('invitations')
    .select('user_name')
    .where('organization', '=', from)
    .execute()
  const users = found.map(({ user_name }) => user_name).filter((name) => name === (user ?? name))
  if (users.length === 0) return []
  if (to === undefined) await transaction.deleteFrom('invitations').where('user_name', 'in', users).execute()
  else
    await transaction
      .updateTable('invitations')
      .set({ organization: to })
      .where('user_name', 'in', users)
      .execute()
  return users
}
