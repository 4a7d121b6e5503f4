import type { Released } from '../api/index.ts'
import type { DropOutChoice } from '../model/plan.ts'
import type { Limits } from '../model/roles.ts'
import type { Actor } from './moves.ts'
import type { StoredPlan } from './stored/plans.ts'

/** Who hands an event in, and how far it may go without another's word. */
export interface Submitter {
  by: string
  /** `hold` always waits for an operator, `propose` lets only fast policies release, `confirm` releases. */
  mode: 'hold' | 'propose' | 'confirm'
  /** Set when `by` is an operator. */
  operator?: Actor
  /** What an operator has said to whoever drops out of our own revision. */
  dropOuts?: DropOutChoice
  /** Those of its token. */
  limits?: Limits
}

/** Where no operator hands it in, the publisher acts for the source. */
export function actorOf({ by, operator, limits }: Submitter): Actor {
  return operator ?? { kind: 'token', name: by, role: 'policy', limits }
}

export interface Outcome extends Partial<Released> {
  /** `nothing` is an event that concerns nobody, has expired, or cancels what was never sent. Its first warning says why. */
  result: 'released' | 'waiting' | 'cancelled' | 'nothing'
  warnings: string[]
  /** The plan, where it is at hand and need not be read again. */
  stored?: StoredPlan
}

export function nothing(cause: string): Outcome {
  return { result: 'nothing', warnings: [cause] }
}
