import { readFileSync } from 'node:fs'
import SWIPL from 'swipl-wasm'
import { Refusal } from '../../../core/refusal.ts'
import type { Directory } from '../../directory/directory.ts'
import type { Action, ActionKind, RuleOutcome, Test } from '../../model/action.ts'
import type { CatalogEntry } from '../../model/catalog.ts'
import { measure, type Question, situationFacts } from './facts.ts'
import type { Situation } from './situation.ts'

/** A rule may take this many inferences. The starter rules need under ten an organization. */
const BASE_INFERENCES = 2_000_000
const INFERENCES_PER_ORGANIZATION = 200
/** A fast rule that loops must not cost its neighbours their seconds. This is some 30 ms of work. */
const FAST_INFERENCES = 200_000
const FAST_INFERENCES_PER_ORGANIZATION = 20
/** How many different actions one rule may give for one event. */
const MAX_FIRINGS = 200

/** The names that a rule spells out. `extras` are merging functions, or a broadcast's channels. */
export type Mention = Pick<Action, 'rule' | 'kind' | 'extras'> & { names: string[] }

/** A name that a goal compares with. If it is wrong, the goal is sound and never holds. */
export interface Spelling {
  policy: string
  line: number
  kind: 'hazard' | 'type' | 'category' | 'zone' | 'condition'
  name: string
}

type Selector =
  ['compiled', 'organization' | 'person', [text: string, ...Test][]] | ['listed', text: string, ids: string[]]
type Firing = [priority: number, kind: ActionKind, name: string, extras: string[], facts: string[], Selector]
type Row = [line: number, 'fired', Firing[]] | [line: number, 'silent' | 'fault', string]
type Loaded =
  | ['ok', [lane: string, [number, ActionKind, string[], string[]][], [number, Spelling['kind'], string][]]]
  | ['fault', number, string]

/** SWI-Prolog with the policies in its sandbox. It runs synchronously, so give it a thread of its own. */
export class PolicyEngine {
  /** Of the policies that are loaded. */
  spellings: Spelling[] = []
  readonly #prolog: SWIPL.Prolog
  #loaded: { name: string; module: string; fast: boolean }[] = []
  #modules = 0
  #directory: Directory | undefined

  static async start(): Promise<PolicyEngine> {
    const { FS, prolog } = await SWIPL({ arguments: ['-q'], print: () => {}, printErr: () => {} })
    for (const file of ['vocabulary.pl', 'compile.pl', 'reorder.pl', 'engine.pl']) {
      FS.writeFile(`/${file}`, readFileSync(new URL(file, import.meta.url)))
    }
    const engine = new PolicyEngine(prolog)
    engine.#query("use_module('/engine.pl')", {})
    return engine
  }

  private constructor(prolog: SWIPL.Prolog) {
    this.#prolog = prolog
  }

  /** Replaces the policies. */
  load(policies: CatalogEntry[]): Mention[] {
    for (const { module } of this.#loaded) this.#query('unload_policy(M)', { M: module })
    this.#loaded = []
    this.spellings = []
    return policies.flatMap(({ name, text }) => {
      const policy = { name, module: `policy${this.#modules++}`, fast: false }
      this.#loaded.push(policy)
      const answer = this.#query('load_policy(M, Text, R)', { M: policy.module, Text: text }).R as Loaded
      if (answer[0] === 'fault') throw new Refusal(`${name} line ${answer[1]}: ${answer[2]}`)
      const [lane, rules, spelt] = answer[1]
      for (const [line, kind, word] of spelt) this.spellings.push({ policy: name, line, kind, name: word })
      policy.fast = lane === 'fast'
      return rules.map(([line, kind, names, extras]) => ({
        rule: `${name} line ${line}`,
        kind,
        names,
        extras,
      }))
    })
  }

  /** What each rule makes of the situation, in the order that they are written. */
  run(situation: Situation, onlyFast: boolean): RuleOutcome[] {
    const { directory, event } = situation
    this.setDirectory(directory)
    this.#query('vocabulary:set_event(Facts)', { Facts: situationFacts(situation) })
    return this.#loaded.flatMap(({ name, module, fast }) => {
      if (onlyFast && !fast) return []
      const Limit = fast
        ? FAST_INFERENCES + FAST_INFERENCES_PER_ORGANIZATION * directory.all.length
        : BASE_INFERENCES + INFERENCES_PER_ORGANIZATION * directory.all.length
      let rows: Row[]
      do
        rows = this.#query('run_policy(M, Event, Limit, R)', { M: module, Event: event.id, Limit }).R as Row[]
      while (this.#supplyGeometry(situation))
      return rows.map((row) => outcomeOf(`${name} line ${row[0]}`, fast, row))
    })
  }

  setDirectory(directory: Directory): void {
    if (directory === this.#directory) return
    const Types = directory.all.map(({ id, type }) => [id, type])
    const Parents = directory.all.flatMap((part) => {
      const parent = directory.parentOf(part)
      return parent ? [[part.id, parent.id]] : []
    })
    this.#query('vocabulary:set_directory(Types, Parents)', { Types, Parents })
    this.#directory = directory
  }

  /** Returns whether the rules lacked anything. */
  #supplyGeometry(situation: Situation): boolean {
    const questions = this.#query('vocabulary:take_lacking(R)', {}).R as Question[]
    for (const Question of questions) {
      this.#query('vocabulary:supply(Question, Rows)', { Question, Rows: measure(Question, situation) })
    }
    return questions.length > 0
  }

  #query(goal: string, input: Record<string, unknown>): Record<string, unknown> {
    const bindings = this.#prolog.query(goal, input).once() as Record<string, unknown>
    if (!bindings.success) throw new Error(`Prolog failed at ${goal}: ${bindings.message ?? 'no solution'}`)
    return bindings
  }
}

function outcomeOf(rule: string, fast: boolean, [, outcome, detail]: Row): RuleOutcome {
  if (outcome !== 'fired') return { rule, outcome, cause: detail, actions: [] }
  if (detail.length > MAX_FIRINGS) {
    return { rule, outcome: 'fault', cause: `the rule gave over ${MAX_FIRINGS} actions`, actions: [] }
  }
  const actions = detail.map(([priority, kind, name, extras, facts, selector]): Action => {
    const shared = { rule, fast, priority: Number(priority), kind, name, extras, facts }
    if (selector[0] === 'listed') {
      const test: Test = ['listed', selector[2]]
      return { ...shared, subject: 'organization', steps: [{ goal: selector[1], test }] }
    }
    return { ...shared, subject: selector[1], steps: selector[2].map(([goal, ...test]) => ({ goal, test })) }
  })
  return { rule, outcome, actions }
}
