import type { Rebuff, Setback } from './gateway/driver.ts'
import type { Pace } from './pace.ts'

/**
 * How many recipients in a row a gateway may turn away before that looks like its own fault, such as no credit.
 * Guesses. They raise the alarm and call the standby, but never slow the channel: the numbers may just be bad.
 */
const IN_A_ROW = { declined: 20, deferred: 20, barred: 3 }
/** Some networks never report arrival. A message that has not come back after this long counts as gone. A guess. */
const UNRETURNED_MS = 60_000

/** Whether a gateway is working, from its answers and from what it reports later. It rests one that is not. */
export class Health {
  readonly #pace: Pace
  /** Why its pace is troubled, or why it turns everyone away. */
  #answered: string | undefined
  /** A fault that only a report revealed. That the gateway takes messages does not show that it is over. */
  #reported: { cause: string; rests: boolean; triedMs?: number } | undefined
  /** Who was turned away since the last message was taken, and since the last one arrived. */
  readonly #turnedAway = { answers: new Set<string>(), reports: new Set<string>() }

  constructor(pace: Pace) {
    this.#pace = pace
  }

  get fault(): string | undefined {
    return this.#reported?.cause ?? this.#answered
  }

  took(nowMs: number): void {
    this.#turnedAway.answers.clear()
    if (this.#reported) {
      this.#reported.triedMs ??= nowMs
      if (nowMs - this.#reported.triedMs >= UNRETURNED_MS) this.delivered()
    }
    if (this.#reported?.rests) this.#pace.rest(nowMs)
    else this.#pace.succeeded(nowMs)
    if (!this.#pace.troubled) this.#answered = undefined
  }

  setBack(
    { kind, waitMs }: Pick<Setback, 'kind' | 'waitMs'>,
    cause: string,
    whom: string,
    nowMs: number,
  ): void {
    if (kind === 'later') return
    if (kind === 'throttled' || kind === 'down') {
      if (kind === 'throttled') this.#pace.rest(nowMs, waitMs)
      else this.#pace.failed(nowMs)
      if (this.#pace.troubled) this.#answered = cause
    } else {
      this.#answered = runOf(this.#turnedAway.answers, whom, kind, cause) ?? this.#answered
    }
  }

  handedBack(rebuff: Rebuff, cause: string, whom: string, nowMs: number): void {
    if (rebuff === 'account') {
      this.#reported = { cause, rests: true }
      this.#pace.rest(nowMs)
      return
    }
    const run = runOf(this.#turnedAway.reports, whom, rebuff, cause)
    if (run && !this.#reported?.rests) this.#reported = { cause: run, rests: false }
  }

  /** A report from before the gateway was tried again is about an older message. */
  delivered(): void {
    this.#turnedAway.reports.clear()
    if (this.#reported?.triedMs === undefined) return
    if (this.#reported.rests) this.#pace.recover()
    if (!this.#pace.troubled) this.#answered = undefined
    this.#reported = undefined
  }
}

function runOf(
  run: Set<string>,
  whom: string,
  kind: keyof typeof IN_A_ROW,
  cause: string,
): string | undefined {
  if (run.size < IN_A_ROW[kind]) run.add(whom)
  return run.size < IN_A_ROW[kind] ? undefined : `it turns one recipient after another away: ${cause}`
}
