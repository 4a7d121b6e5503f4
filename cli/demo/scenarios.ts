import { readFileSync } from 'node:fs'
import { callPublisher } from '../../node/publisher-api.ts'
import type { PlanReport, PlanView, Submitted } from '../../publisher/index.ts'
import { examplePath } from './examples.ts'

/** One step of examples/scenarios.json. */
export interface Step {
  name: string
  title: string
  event: string
  conditions?: object[]
  expected: { template: string; headline: string; organizations: string[]; people: string[] }[]
}

/** A publisher's address, and a token for each of the two parts in a scenario. */
export interface Stage {
  url: string
  token: string
  sourceToken: string
}

export type Played = PlanReport & { plan: string; dispatch: string; confirmed: boolean }

export function readSteps(): Step[] {
  return JSON.parse(readFileSync(examplePath('scenarios.json'), 'utf8'))
}

export function eventForm(event: string | Uint8Array<ArrayBuffer>): FormData {
  const form = new FormData()
  form.append('event', new File([event], 'event'))
  return form
}

/** A source hands the event in. Unless a fast policy releases it, an operator confirms what was shown. */
export async function playStep(
  { url, token, sourceToken }: Stage,
  { event, conditions = [] }: Step,
): Promise<Played> {
  for (const body of conditions) await callPublisher(url, 'conditions', { body, token })
  const handed = await callPublisher<Submitted>(url, 'events?exercise=true', {
    body: eventForm(readFileSync(examplePath(event))),
    token: sourceToken,
  })
  const view = await callPublisher<PlanView>(url, `plans/${handed.plan}`, { token })
  if (handed.dispatch) return { ...view, dispatch: handed.dispatch, confirmed: false }
  const body = { digest: view.digest }
  const { dispatch } = await callPublisher<{ dispatch: string }>(url, `plans/${handed.plan}/release`, {
    body,
    token,
  })
  return { ...view, dispatch, confirmed: true }
}

/** Each recipient that got other words than expected, or none, or should have got none. */
export function surprises({ expected }: Step, { messages }: PlanReport): string[] {
  const lines = (all: Step['expected']): Set<string> =>
    new Set(
      all.flatMap(({ template, headline, organizations, people }) =>
        [...organizations, ...people].map((id) => `${id}: ${template}, "${headline}"`),
      ),
    )
  const [wanted, got] = [
    lines(expected),
    lines(messages.map((it) => ({ ...it, headline: it.texts[0]?.headline ?? '' }))),
  ]
  return [
    ...[...wanted].filter((line) => !got.has(line)).map((line) => `missing ${line}`),
    ...[...got].filter((line) => !wanted.has(line)).map((line) => `unexpected ${line}`),
  ]
}
