import { randomUUID } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import type { Attachment } from '../../core/wire/bundle.ts'
import type { SayInput, Submitted } from '../api/index.ts'
import { resolvePicks } from '../directory/groups.ts'
import type { Caller } from '../model/roles.ts'
import { SAID_HAZARD } from '../model/say.ts'
import { MAX_PLACE_LENGTH } from '../planning/address.ts'
import type { Database } from '../store/index.ts'
import { handIn } from './hand-in.ts'
import { inForce } from './incident/history.ts'
import type { Services } from './release.ts'
import { findDispatch } from './stored/dispatches.ts'
import { loadOutline } from './stored/plans.ts'

/** Writes an operator's words and picks as Tocsin's JSON event, and hands it in as any other. */
export async function say(
  services: Services,
  given: SayInput,
  caller: Caller,
  attachments: Attachment[] = [],
): Promise<Submitted> {
  const { database } = services.installation
  const { id, updates, status, question, confirm, dropOuts, organizations, groups, ...words } = given
  const { ids, names } = await resolvePicks(database, { organizations, groups })
  const event = {
    id: updates === undefined ? (id ?? `say-${randomUUID()}`) : await eventOf(database, updates, status),
    type: SAID_HAZARD,
    status,
    place: placeOf(names),
    question,
    say: { ...words, to: ids },
  }
  const file = { name: 'what was said', data: Buffer.from(JSON.stringify(event)) }
  return handIn(services, { event: file, attachments }, caller, {
    mode: confirm ? 'confirm' : 'hold',
    dropOuts,
  })
}

/** Every text message has it. A list that was cut short would seem to leave its reader's school out. */
function placeOf(names: string[]): string {
  const all = names.join(', ')
  return names.length === 1 || all.length <= MAX_PLACE_LENGTH ? all : 'several sites'
}

async function eventOf(database: Database, id: string, status: SayInput['status']): Promise<string> {
  let dispatch = await findDispatch(database, id)
  // Asking about a warning leaves it as it is.
  while (dispatch.replacedBy) {
    const next = await findDispatch(database, dispatch.replacedBy)
    if (!(await loadOutline(database, next.plan)).asking) break
    dispatch = next
  }
  const { event, withdraws } = await loadOutline(database, dispatch.plan)
  if (event.hazard !== SAID_HAZARD)
    throw new Refusal(`dispatch ${id} was not said. To update it, send its event again.`, 'conflict')
  if (withdraws || inForce([dispatch]).length === 0)
    throw new Refusal(
      `dispatch ${id} is not in force. Update the one that replaced it, or say it anew.`,
      'conflict',
    )
  if (dispatch.status !== status)
    throw new Refusal('a live warning and an exercise never update each other', 'conflict')
  return event.id
}
