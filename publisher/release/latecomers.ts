import { counted } from '../../core/text/plain.ts'
import type { Plan } from '../plan/plan.ts'
import type { Database } from '../store/database.ts'

/** A plan's audience is fixed when it is made, also for a copy that updates it. Says so once that leaves someone out. */
export async function latecomersTo(database: Database, { lastOrganization }: Plan): Promise<string[]> {
  if (lastOrganization === undefined) return []
  const { count } = await database
    .selectFrom('organizations')
    .select(({ fn }) => fn.countAll().as('count'))
    .where('number', '>', lastOrganization)
    .executeTakeFirstOrThrow()
  if (Number(count) === 0) return []
  return [
    `This plan leaves out ${counted(Number(count), 'organization')} added since it was made. To include any that are at risk, enter the event again.`,
  ]
}
