/** How many of the latest deliveries the window is judged by. */
const SAMPLES = 8
/** The most that one round trip may multiply the window by. */
const MAX_GROWTH = 3

/**
 * How many chunks may be under way on one direction of a peer's own line, whose speed it is never
 * told. A chunk's time beyond the round trip was spent in queues, so the window is scaled to make
 * that time the target. Only the best recent sample counts: a queue on our own line delays every
 * chunk, while a slow neighbour delays only its own.
 */
export class Window {
  size: number
  readonly #targetDelayMs: number
  readonly #samples: number[] = []

  constructor(initialSize: number, targetDelayMs: number) {
    this.size = initialSize
    this.#targetDelayMs = targetDelayMs
  }

  /** `load` is how many chunks were under way when this one set out, itself included. */
  delivered(load: number, delayMs: number): void {
    const growth = Math.min(MAX_GROWTH, this.#targetDelayMs / Math.max(1, delayMs))
    // A quick delivery on a line that was nearly idle is no reason to shrink.
    const sample = growth >= 1 ? Math.max(this.size, load * growth) : load * growth
    if (this.#samples.push(sample) > SAMPLES) this.#samples.shift()
    this.size = Math.max(1, ...this.#samples)
  }
}
