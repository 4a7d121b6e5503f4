import type { Attachment } from '../../../core/wire/bundle.ts'
import { idsOf, type Outline, type Plan, type PlannedEvent } from '../../model/plan.ts'
import type { Database } from '../../store/index.ts'
import type { StoredDispatch } from '../stored/dispatches.ts'
import { loadOutline } from '../stored/plans.ts'
import { dispatchesOf, inForce } from './history.ts'
import { holdsAnything } from './told.ts'

/** What has gone out for an incident, newest first. */
export interface Past {
  /** Of its events. */
  ids: string[]
  history: StoredDispatch[]
  /** Those in force, which a new dispatch follows. */
  heads: StoredDispatch[]
  /** Those of them under which anyone still is. */
  holding: (StoredDispatch & { outline: Outline })[]
  /** Whether its last dispatch took it back at a person's word. */
  takenBack: boolean
}

/** A new plan, beside its incident's past. */
export interface Revision extends Past {
  plan: Plan
  attachments: Attachment[]
  /** The id of the alert that was handed in, where it is someone else's. */
  alert?: string
}

export async function pastOf(
  database: Database,
  event: Pick<PlannedEvent, 'id' | 'status' | 'references'>,
): Promise<Past> {
  const history = await dispatchesOf(database, event)
  const heads = inForce(history)
  const withOutline = async (each: StoredDispatch) => ({
    ...each,
    outline: await loadOutline(database, each.plan),
  })
  const outlined = await Promise.all(heads.map(withOutline))
  const [last] = history
  const { withdraws, endings } = last
    ? (outlined.find(({ id }) => id === last.id) ?? (await withOutline(last))).outline
    : ({} as Partial<Outline>)
  const holding = outlined.filter(({ outline }) => holdsAnything(outline))
  return { ids: idsOf(event), history, heads, holding, takenBack: withdraws !== undefined && !endings }
}

/** Whether the alert that was handed in has no words of its own that hold: it is an ending, or came too late. */
export function bringsNoWords({ plan, alert }: Revision): boolean {
  return plan.alerts?.some(({ id, stands }) => id === alert && !stands) ?? false
}

export function isEnding({ plan, alert }: Revision): boolean {
  return plan.endings?.some((ending) => ending.alert === alert) ?? false
}
