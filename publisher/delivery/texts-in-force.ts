// The warnings that a number was texted and is still under, any of which its reply may be about.

import type { AskedQuestion } from '../../core/wire/question.ts'
import type { Database } from '../store/index.ts'
import { findWork } from './jobs.ts'

/** How many of the dispatches that were last texted to one number are looked at. */
const MAX_DISPATCHES = 50

export interface Texted {
  dispatch: string
  /** Its deliveries to that number. */
  ids: string[]
  question?: AskedQuestion
  isLive: boolean
}

/** The last text of each, which stands until another takes its place. Live ones first, then those that ask for a reply, then the newest. */
export async function textsInForce(database: Database, address: string): Promise<Texted[]> {
  const texts = database
    .selectFrom('deliveries')
    .where('address', '=', address)
    .where('kind', '=', 'sms')
    .where((row) => row('organization', 'is not', null).or('person', 'is not', null))
    .where('state', 'in', ['sent', 'delivered', 'acknowledged'])
  const recent = await texts
    .select('dispatch')
    .groupBy('dispatch')
    .orderBy(({ fn }) => fn.max('sent'), 'desc')
    .limit(MAX_DISPATCHES)
    .execute()
  const replaced = new Set<string>()
  const found: (Texted & { asksReply: boolean })[] = []
  for (const { dispatch } of recent) {
    const rows = await texts.select(['id', 'organization']).where('dispatch', '=', dispatch).execute()
    const ids = rows.map(({ id }) => id)
    const work = await findWork(database, ids[0] ?? '')
    if (!work) continue
    const { references = [], expires } = work.dispatch
    const { question, status, ends } = work.delivery
    for (const id of references) replaced.add(id)
    const asksReply = question !== undefined || rows.some(({ organization }) => organization !== null)
    if (!ends && expires > Date.now())
      found.push({ dispatch, ids, question, isLive: status === 'Actual', asksReply })
  }
  return found
    .filter(({ dispatch }) => !replaced.has(dispatch))
    .sort((a, b) => Number(b.isLive) - Number(a.isLive) || Number(b.asksReply) - Number(a.asksReply))
}
