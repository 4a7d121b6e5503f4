import type { Database } from '../store/index.ts'

/** The addresses at which a first step of these dispatches failed and nothing else got through, each as "kind address". */
export async function failedIn(database: Database, ids: string[]): Promise<Set<string>> {
  const rows = database.selectFrom('deliveries').select(['kind', 'address']).where('dispatch', 'in', ids)
  const keysOf = async (query: typeof rows): Promise<Set<string>> =>
    new Set((await query.execute()).map(({ kind, address }) => `${kind} ${address}`))
  const failed = await keysOf(rows.where('state', '=', 'failed').where('step', '=', 0))
  if (failed.size === 0) return failed
  const hopeful = rows.where('state', 'in', ['queued', 'sending', 'sent', 'delivered', 'acknowledged'])
  return failed.difference(await keysOf(hopeful))
}
