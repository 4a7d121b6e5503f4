import { setTimeout as sleep } from 'node:timers/promises'
import { wordsOf } from '../../client/popups.ts'
import type { Warning } from '../../core/inbox.ts'
import { type InboxMessage, readInbox } from '../../publisher/index.ts'
import type { DemoNetwork } from './network.ts'
import { type Played, playStep, type Step, surprises } from './scenarios.ts'

const TIMEOUT_MS = 120_000
const LOOK_EVERY_MS = 25

export interface Arrival {
  organization: string
  name: string
  template: string
  headline: string
  /** Both from the moment of signing. An early warning has no details. */
  noticeMs: number
  detailsMs?: number
}

export interface Exercise {
  step: Step
  plan: Played
  arrivals: Arrival[]
  /** The SMS and e-mail that the local inbox took in place of a gateway. */
  inbox: InboxMessage[]
}

/** Plays one step, and waits until every addressed client has it and every message is in the inbox. */
export async function exercise(network: DemoNetwork, step: Step): Promise<Exercise> {
  const seen = new Map<string, { ms: number; headline: string }>()
  const listening = new DisposableStack()
  for (const { organization, client } of network.sites) {
    for (const event of ['alert', 'details'] as const) {
      const note = ({ dispatch, sent, texts }: Warning): void => {
        seen.set(`${event} ${dispatch} ${organization.id}`, {
          ms: Date.now() - sent,
          headline: wordsOf(texts).headline,
        })
      }
      client.on(event, note)
      listening.defer(() => client.off(event, note))
    }
  }
  const plan = await playStep(network, step)
  const [surprise] = surprises(step, plan)
  if (surprise) throw new Error(`${step.name} did not go as expected: ${surprise}`)
  const names = new Map(network.sites.map(({ organization }) => [organization.id, organization.name]))
  const arrivals: Arrival[] = []
  // Whoever has dropped out stays under their earlier words, and hears nothing.
  for (const { template, organizations } of plan.messages.filter(({ group }) => !group)) {
    for (const organization of organizations.filter((id) => names.has(id))) {
      const next = (event: string) =>
        until(`${organization}'s ${event}`, () => seen.get(`${event} ${plan.dispatch} ${organization}`))
      const { ms: noticeMs, headline } = await next('alert')
      const detailsMs = plan.fast ? undefined : (await next('details')).ms
      arrivals.push({
        organization,
        name: names.get(organization) ?? '',
        template,
        headline,
        noticeMs,
        detailsMs,
      })
    }
  }
  const due = plan.channels.reduce((sum, { kind, atOnce }) => sum + (kind === 'client' ? 0 : atOnce), 0)
  const inbox = await until('the inbox', async () => {
    const taken = (await readInbox(network.database)).filter(({ dispatch }) => dispatch === plan.dispatch)
    return taken.length >= due ? taken : undefined
  })
  listening.dispose()
  return { step, plan, arrivals, inbox }
}

async function until<T>(what: string, look: () => T | undefined | Promise<T | undefined>): Promise<T> {
  for (const endMs = Date.now() + TIMEOUT_MS; Date.now() < endMs; await sleep(LOOK_EVERY_MS)) {
    const found = await look()
    if (found !== undefined) return found
  }
  throw new Error(`${what} did not come within ${TIMEOUT_MS / 1000} s`)
}
