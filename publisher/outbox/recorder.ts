import { setImmediate } from 'node:timers/promises'
import { Refusal } from '../../core/refusal.ts'
import type { Database } from '../store/database.ts'

const MAX_WAITING = 10_000
/** Keeps the transaction short, since a release may be waiting for the store. */
const MAX_PER_COMMIT = 100

type Change = (database: Database) => Promise<void>

/** Stores small changes that come in a storm, many to a commit. */
export class Recorder {
  readonly #database: Database
  readonly #waiting: ({ change: Change } & PromiseWithResolvers<void>)[] = []
  #writing: Promise<void> | undefined

  constructor(database: Database) {
    this.#database = database
  }

  /** Resolves once it is committed. */
  async add(change: Change): Promise<void> {
    if (this.#waiting.length >= MAX_WAITING) throw new Refusal('too many reports at once. Try again.', 'busy')
    const entry = { change, ...Promise.withResolvers<void>() }
    this.#waiting.push(entry)
    this.#writing ??= this.#write()
    return entry.promise
  }

  async idle(): Promise<void> {
    await this.#writing
  }

  async #write(): Promise<void> {
    while (this.#waiting.length > 0) {
      await setImmediate()
      const batch = this.#waiting.splice(0, MAX_PER_COMMIT)
      try {
        await this.#database.transaction().execute(async (transaction) => {
          for (const { change } of batch) await change(transaction)
        })
        for (const { resolve } of batch) resolve()
      } catch (error) {
        for (const { reject } of batch) reject(error)
      }
    }
    this.#writing = undefined
  }
}
