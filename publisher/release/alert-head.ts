import { randomUUID } from 'node:crypto'
import { toHex } from '../../core/bytes.ts'
import type { Outline } from '../model/plan.ts'
import { isOwn } from '../model/plan-parts.ts'
import type { Installation } from '../store/index.ts'
import type { AlertHead } from './alerts.ts'
import { remainingMs } from './incident/ending.ts'
import { findDispatch } from './stored/dispatches.ts'
import { loadOutline, type StoredPlan } from './stored/plans.ts'

/** `as` names a dispatch that exists. Without it, the head is that of one made now. */
export async function alertHeadOf(
  { database, authority, name }: Installation,
  { plan, attachments }: Pick<StoredPlan, 'plan' | 'attachments'>,
  as?: { id: string; sent: number; expires: number },
): Promise<AlertHead> {
  const references = await Promise.all(plan.references.map((id) => findDispatch(database, id)))
  const numbersOf = async (id: string): Promise<Set<number>> => {
    const { messages } = await loadOutline(database, id)
    return new Set(messages.flatMap(({ audience, people }) => [...audience, ...people]))
  }
  const addressed = plan.recipients.length + plan.people.length > 0
  const earlier = await Promise.all(
    references.map(async ({ id, sent, plan }) => ({
      id,
      sent,
      numbers: addressed ? await numbersOf(plan) : new Set<number>(),
    })),
  )
  const sent = as?.sent ?? Date.now()
  const own = Math.min(sent + plan.lifetimeMs, plan.notAfterMs ?? Infinity, plan.asking?.untilMs ?? Infinity)
  // What is said to those who dropped out must last as long as the warning that they had.
  const outlasts = plan.messages.every(isOwn) ? 0 : sent + remainingMs(references)
  return {
    dispatch: as?.id ?? randomUUID(),
    msgType: msgTypeOf(plan),
    sender: `tocsin.${toHex(authority.root)}`,
    senderName: name,
    sent,
    expires: as?.expires ?? (plan.asking ? own : Math.max(own, outlasts)),
    earlier,
    attachments,
  }
}

function msgTypeOf({ withdraws, references }: Outline): AlertHead['msgType'] {
  if (withdraws === 'cancel' || withdraws === 'false-alarm') return 'Cancel'
  return references.length > 0 ? 'Update' : 'Alert'
}
