import { readFileSync } from 'node:fs'
import SWIPL from 'swipl-wasm'
import { Refusal } from '../../core/refusal.ts'
import type { Directory } from '../directory/directory.ts'
import type { HazardEvent } from '../intake/event.ts'
import { eventFacts, Geometry } from './facts.ts'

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

type Answer<T> = ['ok', T] | ['fault', number, string]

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
      this.#ask<[number, string][]>(name, 'load_policy(M, Text, R)', { M: module, Text: text }).map(
        ([line, template]) => ({ rule: `${name} line ${line}`, template }),
      ),
    )
  }

  /** In the order that the rules are written. */
  actionsFor(event: HazardEvent, directory: Directory): Action[] {
    if (directory !== this.#directory) this.#setDirectory(directory)
    this.#query('vocabulary:set_event(Facts, Host)', {
      Facts: eventFacts(event),
      Host: new Geometry(event, directory),
    })
    const Limit = BASE_INFERENCES + INFERENCES_PER_ORGANIZATION * directory.all.length
    type Found = [number, number, string, string[], string[]][]
    return this.#loaded.flatMap(({ name, module }) =>
      this.#ask<Found>(name, 'run_policy(M, Event, Limit, R)', { M: module, Event: event.id, Limit }).map(
        ([line, priority, template, merging, organizations]) => {
          return { rule: `${name} line ${line}`, priority, template, merging, organizations }
        },
      ),
    )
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

  #ask<T>(policy: string, goal: string, input: Record<string, unknown>): T {
    const answer = this.#query(goal, input).R as Answer<T>
    if (answer[0] === 'fault') throw new Refusal(`${policy} line ${answer[1]}: ${answer[2]}`)
    return answer[1]
  }

  #query(goal: string, input: Record<string, unknown>): Record<string, unknown> {
    const bindings = this.#prolog.query(goal, input).once() as Record<string, unknown>
    if (!bindings.success) throw new Error(`Prolog failed at ${goal}: ${bindings.message ?? 'no solution'}`)
    return bindings
  }
}
