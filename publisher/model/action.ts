import type { Region } from '../../core/geo/shakemap.ts'

export type ActionKind = 'message' | 'signal' | 'broadcast'

/** The channels that reach whoever is in an area, known to the publisher or not. */
export const PUBLIC_CHANNELS = ['cell', 'radio'] as const
export type PublicChannel = (typeof PUBLIC_CHANNELS)[number]

/** One look-up about a recipient, as compile.pl writes it. `listed` is the answer to a goal that Prolog ran. */
export type Test =
  | ['always']
  | ['not', Test]
  | ['type', string]
  | ['category', string]
  | ['region', Region]
  | ['area']
  | ['zone', string]
  | ['within', type: string, km: number]
  | ['compare', 'intensity' | 'distance', '<' | '=<' | '>' | '>=', number]
  | ['listed', ids: string[]]

/** What one rule wants done, and for whom. */
export interface Action {
  /** "earthquake line 12" */
  rule: string
  fast: boolean
  priority: number
  kind: ActionKind
  /** The template, or the signal. */
  name: string
  /** Merging functions, or a broadcast's channels. */
  extras: string[]
  /** The rule's conditions, with the values that made them hold. */
  facts: string[]
  subject: 'organization' | 'person'
  steps: { goal: string; test: Test }[]
}

export interface RuleOutcome {
  rule: string
  outcome: 'fired' | 'silent' | 'fault'
  /** The first condition that did not hold, or what went wrong. */
  cause?: string
  actions: Action[]
}
