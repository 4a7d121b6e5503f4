/** Runs work that shares a key in the order of asking, and all other work side by side. */
export class KeyedQueue {
  /** Only of work that is running or waiting. */
  readonly #last = new Map<string, Promise<unknown>>()

  async run<Result>(keys: string[], work: () => Promise<Result>): Promise<Result> {
    const own = Promise.allSettled(keys.map((key) => this.#last.get(key))).then(work)
    for (const key of keys) this.#last.set(key, own)
    try {
      return await own
    } finally {
      for (const key of keys) if (this.#last.get(key) === own) this.#last.delete(key)
    }
  }
}
