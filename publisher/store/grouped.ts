import { setImmediate, setTimeout as sleep } from 'node:timers/promises'
import { Refusal } from '../../core/refusal.ts'
import type { Database } from './database.ts'

const MAX_WAITING = 10_000
/** Keeps the transaction short, since a release may be waiting for the store. */
const MAX_COMMIT_MS = 4
/** Right after a commit, a small group waits this long for company. Both are guesses. */
const [GATHER_MS, FULL_GROUP] = [5, 16]
/** So that a stream of urgent work slows the small changes and does not stop them. */
const MAX_YIELD_MS = 250

type Change<Result> = (transaction: Database) => Promise<Result>
type Entry = { change: Change<unknown> } & PromiseWithResolvers<unknown>

/** Stores small changes that come in a storm, many to a commit. */
class Group {
  readonly urgent = new Set<Promise<unknown>>()
  writing: Promise<void> | undefined
  readonly #database: Database
  readonly #waiting: Entry[] = []
  #committedMs = -Infinity

  constructor(database: Database) {
    this.#database = database
  }

  async add(change: Change<unknown>): Promise<unknown> {
    if (this.#waiting.length >= MAX_WAITING)
      throw new Refusal('too much is waiting to be stored. Try again.', 'busy')
    const entry = { change, ...Promise.withResolvers() }
    this.#waiting.push(entry)
    this.writing ??= this.#write()
    return entry.promise
  }

  async afterUrgent(): Promise<void> {
    if (this.urgent.size > 0)
      await Promise.race([Promise.allSettled(this.urgent), sleep(MAX_YIELD_MS, undefined, { ref: false })])
  }

  async #write(): Promise<void> {
    while (this.#waiting.length > 0) {
      const storming = performance.now() < this.#committedMs + GATHER_MS
      await (storming && this.#waiting.length < FULL_GROUP ? sleep(GATHER_MS) : setImmediate())
      await this.afterUrgent()
      const taken: Entry[] = []
      try {
        const results = await this.#database.transaction().execute((inner) => this.#apply(inner, taken))
        this.#committedMs = performance.now()
        for (const [at, { resolve }] of taken.entries()) resolve(results[at])
      } catch (error) {
        for (const { reject } of taken.length > 0 ? taken : this.#waiting.splice(0)) reject(error)
      }
    }
    this.writing = undefined
  }

  async #apply(transaction: Database, taken: Entry[]): Promise<unknown[]> {
    const untilMs = performance.now() + MAX_COMMIT_MS
    const results: unknown[] = []
    for (let entry = this.#waiting.shift(); entry; entry = this.#waiting.shift()) {
      taken.push(entry)
      try {
        results.push(await entry.change(transaction))
      } catch (error) {
        if (!(error instanceof Refusal)) throw error
        results.push(entry.reject(error))
      }
      if (performance.now() >= untilMs || this.urgent.size > 0) break
    }
    return results
  }
}

const groups = new WeakMap<Database, Group>()

function groupOf(database: Database): Group {
  const group = groups.get(database) ?? new Group(database)
  groups.set(database, group)
  return group
}

/** Resolves once the change is committed, along with others. It may refuse, but only before it writes. */
export function grouped<Result>(database: Database, change: Change<Result>): Promise<Result> {
  return database.isTransaction ? change(database) : (groupOf(database).add(change) as Promise<Result>)
}

export async function groupedDone(database: Database): Promise<void> {
  await groupOf(database).writing
}

/** For between the commits of a long write: lets requests in, and waits for any that is urgent. */
export async function giveWay(database: Database): Promise<void> {
  await sleep(1)
  await groupOf(database).afterUrgent()
}

/** Holds grouped changes and long writes back while this runs. */
export async function ahead<Result>(database: Database, work: Promise<Result>): Promise<Result> {
  const { urgent } = groupOf(database)
  urgent.add(work)
  try {
    return await work
  } finally {
    urgent.delete(work)
  }
}
