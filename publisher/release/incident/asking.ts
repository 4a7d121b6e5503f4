// A question outlives revisions, and is news of its own to whoever has the words but not the question.

import { askedIn } from '../../model/answer.ts'
import type { Change, Outline, Plan, Reached, Route } from '../../model/plan.ts'
import { holdsAnything, type Sent, type Told } from './told.ts'

/** How long a client has to say that it has a question, where the warning set no such time. */
const CLIENT_WAIT_MS = 30_000
const MAX_ASKED_BY = 64

/** A plan with no question of its own keeps the one that is being asked. */
export function withQuestionKept(plan: Plan, heads: Sent[]): Plan {
  const question = heads.find((head) => head.plan.question && holdsAnything(head.plan))?.plan.question
  return plan.question || !question ? plan : { ...plan, question, keepsQuestion: true }
}

/** Whether someone who has the plan's words already is asked by it. */
export function askerFor(plan: Plan): (number: number, told: Told) => boolean {
  const again = new Set(plan.asking?.again?.numbers)
  const id = askedIn(plan)?.id
  return (number, told) => again.has(number) || (id !== undefined && id !== told.question)
}

export function numbersAsked(changes: Change[] = []): Set<number> {
  return new Set(changes.flatMap(({ same, numbers }) => (same?.asks ? numbers : [])))
}

/** These dispatches and those before them, as far as they asked about earlier words. */
export function askersAmong(heads: { id: string; plan: Outline }[]): string[] {
  const all = heads.flatMap(({ id, plan: { difference } }) => [
    ...(difference?.changes.some(({ same }) => same?.asks) ? [id] : []),
    ...(difference?.askedBy ?? []),
  ])
  return all.slice(0, MAX_ASKED_BY)
}

/**
 * One turn for each who is asked, and no escalation: it goes to those who decide, and to any deputy whom the warning
 * came to. A dialler is left out, since it would tell everyone the warning anew.
 */
export function askingRoutes(plan: Plan, heads: Sent[], asked: ReadonlySet<number>, news: Route[]): Route[] {
  if (asked.size === 0) return []
  const again = plan.asking?.again
  const routesOf = Map.groupBy(plan.routes, ({ organization, person }) => `${organization} ${person}`)
  const own = ({ organization, id }: Reached): Route[] =>
    (routesOf.get(`${organization} ${id}`) ?? []).filter(({ kind }) => kind !== 'fax')
  const wasTried = ({ kind, address }: Route): boolean =>
    heads.some((head) => head.escalated.has(`${kind} ${address}`))
  const keyOf = ({ organization, kind, address }: Route): string => `${organization} ${kind} ${address}`
  const sent = new Set(news.map(keyOf))
  const people = plan.people.filter(({ organization, number }) => asked.has(organization ?? number))
  return [...Map.groupBy(people, ({ organization, number }) => organization ?? number)]
    .flatMap(([number, all]) => {
      const deputies = all.filter((each) => each.deputy && own(each).length > 0)
      const chosen =
        again?.deputies && deputies.length > 0
          ? deputies
          : all.filter((each) => !each.deputy || own(each).some(wasTried))
      return chosen.flatMap((person) => {
        const first = Math.min(...own(person).map(({ step }) => step))
        const routes = own(person).filter(({ step }) => step === first)
        return routes.map((route): Route => {
          const isPlain = route.step === 0 && route.unlessReceiptFor === undefined
          // A client that has brought no answer once is not waited for again.
          if (again || !person.hasClient || isPlain)
            return { ...route, delayMs: 0, unlessReceiptFor: undefined, asks: true }
          const delayMs = route.step === 0 ? route.delayMs : CLIENT_WAIT_MS
          return { ...route, step: 0, delayMs, unlessReceiptFor: number, asks: true }
        })
      })
    })
    .filter((route) => !sent.has(keyOf(route)))
}
