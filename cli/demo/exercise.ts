import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { wordsOf } from '../../client/popups.ts'
import type { Warning } from '../../core/inbox.ts'
import { callPublisher } from '../../node/publisher-api.ts'
import type { PlanReport } from '../../publisher/plan/report.ts'
import { readInput } from '../files.ts'
import { type DemoNetwork, type DemoSite, examplePath } from './network.ts'

const TIMEOUT_MS = 120_000
/** Clients go on dialling each other for a moment after their first neighbour. */
const SETTLE_MS = 3000

export interface Arrival {
  organization: string
  name: string
  template: string
  headline: string
  /** Both from the moment of signing. */
  noticeMs: number
  detailsMs: number
}

export interface Exercise {
  dispatch: string
  plan: PlanReport
  arrivals: Arrival[]
}

/** Sends the example earthquake through the API, and waits until every addressed client has its details. */
export async function playEarthquake({ url, token, sites }: DemoNetwork): Promise<Exercise> {
  await sleep(SETTLE_MS)
  const signal = AbortSignal.timeout(TIMEOUT_MS)
  const watched = new Map(
    sites.map((site) => [site.organization.id, watch(site, signal).catch(() => undefined)]),
  )
  const body = new FormData()
  const { data } = await readInput(examplePath('earthquake-grid.xml'))
  body.append('event', new File([data as Uint8Array<ArrayBuffer>], 'earthquake-grid.xml'))
  const plan = await callPublisher<PlanReport & { dispatch: string }>(
    url,
    'events?confirm=true&exercise=true',
    { body, token },
  )
  const arrivals: Arrival[] = []
  for (const { template, organizations } of plan.messages) {
    for (const id of organizations.filter((each) => watched.has(each))) {
      const arrival = await watched.get(id)
      if (!arrival) throw new Error(`${id} did not get its warning within ${TIMEOUT_MS / 1000} s`)
      arrivals.push({ ...arrival, template })
    }
  }
  return { dispatch: plan.dispatch, plan, arrivals }
}

async function watch(
  { organization, client }: DemoSite,
  signal: AbortSignal,
): Promise<Omit<Arrival, 'template'>> {
  const timed = async (event: 'alert' | 'details'): Promise<[Warning, number]> => {
    const [warning] = (await once(client, event, { signal })) as [Warning]
    return [warning, Date.now() - warning.sent]
  }
  const [[warning, noticeMs], [, detailsMs]] = await Promise.all([timed('alert'), timed('details')])
  return {
    organization: organization.id,
    name: organization.name,
    headline: wordsOf(warning.texts).headline,
    noticeMs,
    detailsMs,
  }
}
