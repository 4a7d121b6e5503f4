export interface RoutineOptions {
  /** The pause after each run. A function is told how many runs in a row have failed. */
  everyMs: number | ((failures: number) => number)
  work(signal: AbortSignal): Promise<void> | void
  onError(error: unknown, failures: number): void
}

/** Background work that repeats, never overlaps itself, and outlives its own failures. */
export class Routine {
  readonly #options: RoutineOptions
  readonly #stopping = new AbortController()
  #timer: NodeJS.Timeout | undefined
  #dueMs = Infinity
  #running: Promise<void> | undefined
  #failures = 0

  constructor(options: RoutineOptions) {
    this.#options = options
    this.#pause()
  }

  /** Brings the next run forward, unless it is due sooner anyway. */
  runIn(delayMs: number): void {
    const dueMs = performance.now() + delayMs
    if (dueMs >= this.#dueMs || this.#stopping.signal.aborted) return
    this.#dueMs = dueMs
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => {
      this.#running = Promise.resolve(this.#running).then(() => this.#run())
    }, delayMs)
  }

  async stop(): Promise<void> {
    this.#stopping.abort()
    clearTimeout(this.#timer)
    await this.#running
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping
    if (signal.aborted) return
    this.#dueMs = Infinity
    try {
      await this.#options.work(signal)
      this.#failures = 0
    } catch (error) {
      if (!signal.aborted) this.#options.onError(error, ++this.#failures)
    }
    this.#pause()
  }

  #pause(): void {
    const { everyMs } = this.#options
    this.runIn(typeof everyMs === 'number' ? everyMs : everyMs(this.#failures))
  }
}
