import { once } from 'node:events'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { packBundle } from '../../core/wire/bundle.ts'
import type { BundleBytes } from '../../core/wire/seal.ts'
import { fromSlices, paced, slicesOf } from '../background/slices.ts'
import type { Plan } from '../model/plan.ts'
import { type AlertHead, writeLetters } from './alerts.ts'

/** Writing this many letters takes about as long as starting a thread. */
const MAX_LETTERS_IN_PLACE = 300

function bind(plan: Plan, head: AlertHead): BundleBytes {
  return packBundle(writeLetters(plan, head), plan.map, head.attachments)
}

/** Writes a dispatch's bundle. A large one gets a thread, or it would hold up an early warning. */
export async function writeBundle(plan: Plan, head: AlertHead): Promise<BundleBytes> {
  if (plan.recipients.length <= MAX_LETTERS_IN_PLACE) return bind(plan, head)
  const press = { slices: await Array.fromAsync(paced(slicesOf({ ...plan, people: [], routes: [] }))), head }
  const [reply] = await once(new Worker(new URL(import.meta.url), { workerData: { press } }), 'message')
  if (typeof reply === 'string') throw new Refusal(reply)
  return reply
}

if (!isMainThread && workerData?.press) {
  try {
    parentPort?.postMessage(bind(await fromSlices(workerData.press.slices), workerData.press.head))
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    parentPort?.postMessage(messageOf(error))
  }
}
