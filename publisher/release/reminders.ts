import { counted } from '../../core/text/plain.ts'
import type { Plan } from '../plan/plan.ts'
import type { Database } from '../store/database.ts'

/** What has come to need a look since a waiting plan was made. */
export async function remindersAbout(database: Database, plan: Plan): Promise<string[]> {
  return [...unevenEdits(plan), ...(await latecomersTo(database, plan))]
}

/** People in one building must not get an edited instruction and the earlier one. */
function unevenEdits({ messages }: Plan): string[] {
  const editedTemplates = new Set(messages.filter((it) => it.edited).map(({ template }) => template))
  return messages.flatMap(({ template, edited, stale = [] }, at) => {
    const opening = `Check the edit: message ${at + 1} still has`
    if (edited) return stale.length > 0 ? `${opening} its earlier words in ${stale.join(', ')}.` : []
    return editedTemplates.has(template) ? `${opening} the words that were changed in another.` : []
  })
}

/** A plan's audience is fixed when it is made, also for a copy that updates it. Says so once that leaves someone out. */
async function latecomersTo(database: Database, { lastOrganization }: Plan): Promise<string[]> {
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
