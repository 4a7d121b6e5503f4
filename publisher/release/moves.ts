import { SEVERITIES } from '../../core/cap/alert.ts'
import { Refusal } from '../../core/refusal.ts'
import { counted } from '../../core/text/plain.ts'
import type { Move, Settings, State } from '../api/index.ts'
import type { DispatchSummary } from '../model/dispatch.ts'
import type { Plan } from '../model/plan.ts'
import type { Caller } from '../model/roles.ts'
import { PLAN_LIFETIME_MS, type StoredPlan } from './stored/plans.ts'

/** What an actor is to one plan or dispatch. */
const RELATIONS = {
  operator: 'an operator',
  sender: 'whoever sent it',
  'second person': 'an operator, logged in by name, who has not made, edited or confirmed it',
  policy: 'a fast policy, or a feed that is set to release by policy',
}

type Relation = keyof typeof RELATIONS

/** Every change of state, and who may make it. */
export const MOVES = {
  edit: { from: ['waiting', 'confirmed'], to: 'waiting', by: ['operator'] },
  confirm: { from: ['waiting'], to: 'confirmed', by: ['operator'] },
  release: { from: ['waiting'], to: 'released', by: ['operator', 'policy'] },
  approve: { from: ['confirmed'], to: 'released', by: ['second person'] },
  discard: { from: ['waiting', 'confirmed'], to: 'discarded', by: ['operator', 'sender'] },
  cancel: { from: ['live', 'expired'], to: 'cancelled', by: ['operator', 'sender'] },
  'false-alarm': { from: ['live', 'expired', 'cancelled'], to: 'corrected', by: ['operator', 'sender'] },
  'all-clear': { from: ['live', 'expired'], to: 'cleared', by: ['operator'] },
} as const satisfies Record<Move, { from: State[]; to: State; by: Relation[] }>

/** A caller, or with the role `policy` the publisher acting for a source. */
export type Actor = Omit<Caller, 'role'> & { role: Caller['role'] | 'policy' }

/** A plan or a dispatch, as far as the table cares. */
export interface Subject {
  noun: 'plan' | 'dispatch'
  state: State
  author: string
  /** Those who cannot be the second person. */
  involved: string[]
}

export function planSubject({ state, created, author, editors, confirmedBy }: StoredPlan): Subject {
  const lapsed = (state === 'waiting' || state === 'confirmed') && created <= Date.now() - PLAN_LIFETIME_MS
  return {
    noun: 'plan',
    state: lapsed ? 'expired' : state,
    author,
    involved: [...editors, confirmedBy ?? author],
  }
}

export function dispatchSubject({ state, expires, author }: DispatchSummary): Subject {
  return {
    noun: 'dispatch',
    state: state === 'live' && expires <= Date.now() ? 'expired' : state,
    author,
    involved: [],
  }
}

function relationsOf({ kind, name, role }: Actor, { author, involved }: Subject): Relation[] {
  const operates = role === 'operator' || role === 'admin'
  const holds: Record<Relation, boolean> = {
    operator: operates,
    sender: name === author,
    'second person': operates && kind === 'user' && !involved.includes(name),
    policy: role === 'policy',
  }
  return (Object.keys(holds) as Relation[]).filter((relation) => holds[relation])
}

function obstacle(move: Move, actor: Actor, subject: Subject): Refusal | undefined {
  const { from, by }: { from: readonly State[]; by: readonly Relation[] } = MOVES[move]
  const { noun, state } = subject
  if (!from.includes(state) || (noun === 'plan' && state === 'expired')) {
    const way = state === 'expired' ? ' Send the event again.' : ''
    return new Refusal(`the ${noun} is ${state}, so "${move}" is not open to it.${way}`, 'conflict')
  }
  if (relationsOf(actor, subject).some((relation) => by.includes(relation))) return undefined
  return new Refusal(
    `"${move}" takes ${by.map((relation) => RELATIONS[relation]).join(', or ')}`,
    'forbidden',
  )
}

/** Returns the state that the move leads to. */
export function checkMove<Name extends Move>(
  move: Name,
  actor: Actor,
  subject: Subject,
): (typeof MOVES)[Name]['to'] {
  const refusal = obstacle(move, actor, subject)
  if (refusal) throw refusal
  return MOVES[move].to
}

/** `twoPeople` says which of "confirm" and "release" a waiting plan has. */
export function openMoves(actor: Actor, subject: Subject, twoPeople = false): Move[] {
  const all = Object.keys(MOVES) as Move[]
  return all.filter((move) => move !== (twoPeople ? 'release' : 'confirm') && !obstacle(move, actor, subject))
}

/** Why a plan needs a second person, if it does. Taking a warning back never does, nor saying it again. */
export function secondPersonReason(plan: Plan, settings: Settings): string | undefined {
  const { secondPersonSeverity: severity, secondPersonAudience: audience } = settings
  if (plan.event.status !== 'Actual' || plan.withdraws) return undefined
  const { repeats = [], changes = [] } = plan.difference ?? {}
  const hasNewQuestion = (at: number): boolean =>
    !plan.asking?.again && changes.some(({ message, same }) => message === at && same?.asks)
  const own = plan.messages.filter(
    ({ withdraws }, at) => !withdraws && (!repeats.includes(at) || hasNewQuestion(at)),
  )
  const grave =
    severity && own.find((message) => SEVERITIES.indexOf(message.severity) <= SEVERITIES.indexOf(severity))
  if (grave) return `its severity is ${grave.severity}`
  if (!audience) return undefined
  if (own.some(({ broadcast }) => broadcast)) return 'it is broadcast to everyone in its area'
  const size = own.reduce((sum, message) => sum + message.audience.length + message.people.length, 0)
  return size >= audience ? `it has ${counted(size, 'recipient')}` : undefined
}
