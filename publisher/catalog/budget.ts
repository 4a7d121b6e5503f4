// What filling templates may cost. It is counted in steps and not in time, so that a busy machine refuses nothing more.

/** A step is a tag, a placeholder or a turn of a loop. No starter template takes a tenth of this for one area. */
const ORDINARY_STEPS = 500
/** Making a range or a string costs about a step for this many items. A guess. */
const ITEMS_PER_STEP = 10
const MAX_ITEMS_PER_TEXT = 1_000_000

/** What all of a plan's texts together may take beyond the ordinary: a few seconds. */
export const PLAN_STEPS = 5_000_000
/** The same for one text that is tried, so that a plan has room for a thousand like it. */
export const TRIAL_STEPS = PLAN_STEPS / 1000

/** Ordinary texts cost nothing, so no plan is refused for its size alone. */
export class Budget {
  #steps: number

  constructor(steps: number) {
    this.#steps = steps
  }

  get isSpent(): boolean {
    return this.#steps < 0
  }

  /** For one text, in the place of Liquid's own limits, which start anew at each rendering. */
  limits() {
    let [ordinary, items] = [ORDINARY_STEPS, 0]
    const spend = (steps: number): void => {
      const free = Math.min(steps, ordinary)
      ordinary -= free
      if (steps === free) return
      this.#steps -= steps - free
      if (this.isSpent) throw new Error('takes too many steps to fill. Shorten or remove its loops')
    }
    const use = (count: number): void => {
      if (!(count > 0)) return
      items += count
      spend(items > MAX_ITEMS_PER_TEXT ? Infinity : count / ITEMS_PER_STEP)
    }
    return { renderLimit: { check: () => spend(1) }, memoryLimit: { use, check: use } }
  }
}
