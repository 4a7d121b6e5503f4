import { readFileSync } from 'node:fs'
import SWIPL from 'swipl-wasm'
import { Refusal } from '../../core/refusal.ts'
import type { Directory } from '../directory/directory.ts'
import type { HazardEvent } from '../intake/event.ts'
import { eventFacts, measure, type Question } from './facts.ts'

/** A rule may take this many inferences. The starter rules need under ten an organization. */
const BASE_INFERENCES = 2_000_000
const INFERENCES_PER_ORGANIZATION = 200

export interface Policy {
  name: string
  text: string
}

/** What one rule wants sent, and to whom. */
export interface Action {
  /** "earthquake.pl line 12" */
  rule: string
  priority: number
  template: string
  merging: string[]
  organizations: string[]
}

type Found = [line: number, priority: number, template: string, merging: string[], organizations: string[]]

function unwrap<T>(policy: string, value: unknown): T {
  const answer = value as ['ok', T] | ['fault', number, string]
  if (answer[0] === 'fault') throw new Refusal(`${policy} line ${answer[1]}: ${answer[2]}`)
  return answer[1]
}

/** SWI-Prolog with the policies in its sandbox. It runs synchronously, so give it a thread of its own. */
export class PolicyEngine {
  readonly #prolog: SWIPL.Prolog
  #loaded: (Policy & { module: string })[] = []
  #modules = 0
  #directory: Directory | undefined

  static async start(): Promise<PolicyEngine> {
    const { FS, prolog } = await SWIPL({ arguments: ['-q'], print: () => {}, printErr: () => {} })
    for (const file of ['vocabulary.pl', 'reorder.pl', 'engine.pl']) {
      FS.writeFile(`/${file}`, readFileSync(new URL(file, import.meta.url)))
    }
    const engine = new PolicyEngine(prolog)
    engine.#query("use_module('/engine.pl')", {})
    return engine
  }

  private constructor(prolog: SWIPL.Prolog) {
    this.#prolog = prolog
  }

  /** Replaces the policies. Returns the templates that their rules name, each with its place. */
  load(policies: Policy[]): { rule: string; template: string }[] {
    for (const { module } of this.#loaded) this.#query('unload_policy(M)', { M: module })
    this.#loaded = policies.map((policy) => ({ ...policy, module: `policy${this.#modules++}` }))
    return this.#loaded.flatMap(({ name, text, module }) =>
      unwrap<[number, string][]>(
        name,
        this.#query('load_policy(M, Text, R)', { M: module, Text: text }).R,
      ).map(([line, template]) => ({ rule: `${name} line ${line}`, template })),
    )
  }

  /** In the order that the rules are written. */
  actionsFor(event: HazardEvent, directory: Directory): Action[] {
    if (directory !== this.#directory) this.#setDirectory(directory)
    this.#query('vocabulary:set_event(Facts)', { Facts: eventFacts(event) })
    const Limit = BASE_INFERENCES + INFERENCES_PER_ORGANIZATION * directory.all.length
    return this.#loaded.flatMap(({ name, module }) => {
      let answer: unknown
      do answer = this.#query('run_policy(M, Event, Limit, R)', { M: module, Event: event.id, Limit }).R
      while (this.#supplyGeometry(event, directory))
      return unwrap<Found[]>(name, answer).map(([line, priority, template, merging, organizations]) => {
        return { rule: `${name} line ${line}`, priority, template, merging, organizations }
      })
    })
  }

  /** Returns whether the rules lacked anything. */
  #supplyGeometry(event: HazardEvent, directory: Directory): boolean {
    const questions = this.#query('vocabulary:take_lacking(R)', {}).R as Question[]
    for (const Question of questions) {
      this.#query('vocabulary:supply(Question, Rows)', {
        Question,
        Rows: measure(Question, event, directory),
      })
    }
    return questions.length > 0
  }

  #setDirectory(directory: Directory): void {
    const Types = directory.all.map(({ id, type }) => [id, type])
    const Parents = directory.all.flatMap((part) => {
      const parent = directory.parentOf(part)
      return parent ? [[part.id, parent.id]] : []
    })
    this.#query('vocabulary:set_directory(Types, Parents)', { Types, Parents })
    this.#directory = directory
  }

  #query(goal: string, input: Record<string, unknown>): Record<string, unknown> {
    const bindings = this.#prolog.query(goal, input).once() as Record<string, unknown>
    if (!bindings.success) throw new Error(`Prolog failed at ${goal}: ${bindings.message ?? 'no solution'}`)
    return bindings
  }
}
