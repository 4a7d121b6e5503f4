import { parseOrRefuse } from '../../core/refusal.ts'
import { counted } from '../../core/text/plain.ts'
import { conditionInput, currentConditions, setCondition } from '../directory/conditions.ts'
import { countOrganizations } from '../directory/organizations.ts'
import { HERE } from '../model/directory.ts'
import type { Outline, Plan } from '../model/plan.ts'
import type { Database } from '../store/index.ts'
import { inForce } from './incident/history.ts'
import { listDispatches } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'
import { withdrawnAlarms } from './withdrawn-alarms.ts'

/** Half a point of the compass: the most by which the words "north-east" and the like can be out anyway. */
const SAME_WIND_DEGREES = 22.5
const MAX_LIVE = 200

/** What has come to need a look since a waiting plan was made. */
export async function remindersAbout(database: Database, plan: Plan): Promise<string[]> {
  const shift = await windShiftSince(database, plan)
  const wind = shift ? [`${shift} To follow it, use "Change facts or area" or send the event again.`] : []
  const alarm = (await withdrawnAlarms(database)).has(plan.event.id)
    ? ['The alarm that proposed this has been withdrawn. Phone the organization before you send it.']
    : []
  return [...alarm, ...wind, ...unevenEdits(plan), ...(await latecomersTo(database, plan))]
}

/** A plan keeps the wind that it was made for, and so does a copy that updates it. */
export async function windShiftSince(
  database: Database,
  { map: { windFrom }, withdraws }: Outline,
): Promise<string | undefined> {
  if (windFrom === undefined || withdraws) return undefined
  const conditions = await currentConditions(database)
  const now = conditions.find(({ name, subject }) => name === 'windFrom' && subject === HERE)?.value
  if (typeof now !== 'number' || Math.abs(((now - windFrom + 540) % 360) - 180) < SAME_WIND_DEGREES)
    return undefined
  return `This was planned for wind from ${windFrom}°, and the local conditions now have it from ${now}°.`
}

/** `given` is checked against `conditionInput`. A source may report the wind, and may not see what is in force. */
export async function reportCondition(
  database: Database,
  given: unknown,
  by: string,
  seesWarnings = true,
): ReturnType<typeof setCondition> {
  const set = await setCondition(database, parseOrRefuse(conditionInput, given, 'condition'), by)
  if (set.name === 'windFrom' && seesWarnings) set.warnings.push(...(await outdatedByWind(database)))
  return set
}

/** The warnings in force that a new wind has put in doubt. */
async function outdatedByWind(database: Database): Promise<string[]> {
  const live = inForce(await listDispatches(database, { liveAtMs: Date.now(), limit: MAX_LIVE }))
  const notes: string[] = []
  for (const { plan, headline } of live)
    if (await windShiftSince(database, await loadOutline(database, plan)))
      notes.push(`"${headline}" is in force, and was planned for another wind. Update it.`)
  return notes
}

/** People in one building must not get an edited instruction and the earlier one. */
function unevenEdits({ messages }: Plan): string[] {
  const editedTemplates = new Set(
    messages.filter((it) => it.edited && !it.withdraws).map(({ template }) => template),
  )
  return messages.flatMap(({ template, edited, stale = [], withdraws, group }, at) => {
    if (withdraws || group) return []
    const opening = `Check the edit: message ${at + 1}`
    const untranslated = `${opening} was not edited in ${stale.join(', ')}, so those readers get the edited words untranslated.`
    if (edited) return stale.length > 0 ? untranslated : []
    return editedTemplates.has(template) ? `${opening} still has the words that were changed in another.` : []
  })
}

/** A plan's audience is fixed when it is made, also for a copy that updates it. Says so once that leaves someone out. */
async function latecomersTo(database: Database, { lastOrganization }: Plan): Promise<string[]> {
  if (lastOrganization === undefined) return []
  const count = await countOrganizations(database, lastOrganization)
  if (count === 0) return []
  return [
    `This plan leaves out ${counted(count, 'organization')} added since it was made. To include any that are at risk, enter the event again.`,
  ]
}
