/** Work that takes longer than this lets the next begin. A guess at well over an ordinary download. */
const SLOW_MS = 1000

/** Runs work in the order of asking, `atOnce` at a time. Slow work steps aside, until there are `most` in all. */
export class Lanes {
  readonly #limits: { atOnce: number; most: number }
  /** No longer than a poll's list of entries. */
  readonly #waiting: (() => void)[] = []
  #running = 0
  #slow = 0

  constructor(limits: { atOnce: number; most: number }) {
    this.#limits = limits
  }

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    await new Promise<void>((begin) => {
      this.#waiting.push(begin)
      this.#advance()
    })
    let isSlow = false
    const timer = setTimeout(() => {
      isSlow = true
      this.#slow++
      this.#advance()
    }, SLOW_MS)
    try {
      return await work()
    } finally {
      clearTimeout(timer)
      this.#running--
      if (isSlow) this.#slow--
      this.#advance()
    }
  }

  #advance(): void {
    const { atOnce, most } = this.#limits
    while (this.#waiting.length > 0 && this.#running < Math.min(atOnce + this.#slow, most)) {
      this.#running++
      this.#waiting.shift()?.()
    }
  }
}
