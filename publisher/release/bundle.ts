import { packBundle } from '../../core/wire/bundle.ts'
import type { BundleBytes } from '../../core/wire/seal.ts'
import { onThread } from '../../node/thread.ts'
import { fromSlices, paced, slicesOf } from '../background/slices.ts'
import type { Plan } from '../model/plan.ts'
import { type AlertHead, writeLetters } from './alerts.ts'

/** Writing this many letters takes about as long as starting a thread. */
const MAX_LETTERS_IN_PLACE = 300

function pack(plan: Plan, head: AlertHead): BundleBytes {
  return packBundle(writeLetters(plan, head), plan.map, head.attachments)
}

/** Writes a dispatch's bundle. A large one gets a thread, or it would hold up an early warning. */
export async function writeBundle(plan: Plan, head: AlertHead): Promise<BundleBytes> {
  if (plan.recipients.length <= MAX_LETTERS_IN_PLACE) return pack(plan, head)
  const slices = await Array.fromAsync(paced(slicesOf({ ...plan, people: [], routes: [] })))
  return onThread(import.meta.url, packSlices.name, [slices, head])
}

export async function packSlices(slices: string[], head: AlertHead): Promise<BundleBytes> {
  return pack(await fromSlices(slices), head)
}
