import type { InputFile } from '../model/event.ts'
import { withDrillNote } from './drills.ts'
import type { Handled } from './history.ts'
import type { Round } from './round.ts'
import type { EarlyWarning } from './streams/message.ts'

const HOUR_MS = 3_600_000

/** Hands ShakeAlert's messages on at once and side by side. Their versions keep them in order. */
export class EarlyWarnings {
  readonly #round: Round
  /** No more than the messages that a stream may have in hand. */
  readonly #underway = new Map<Promise<unknown>, string>()

  constructor(round: Round) {
    this.#round = round
  }

  async take(message: EarlyWarning, file: InputFile): Promise<Handled> {
    const earlier = [...this.#underway].flatMap(([work, id]) => (id === message.id ? work : []))
    const work = this.#take(message, file, earlier)
    this.#underway.set(work, message.id)
    return work.finally(() => this.#underway.delete(work))
  }

  async #take(message: EarlyWarning, event: InputFile, earlier: Promise<unknown>[]): Promise<Handled> {
    const { feed, history, submit } = this.#round
    const { id, magnitude = Infinity, timeMs, isLive, isDeletion } = message
    // A deletion must not overtake the warning that it takes back.
    if (isDeletion) await Promise.allSettled(earlier)
    else if (Date.now() - timeMs > feed.maxAgeHours * HOUR_MS)
      return { result: 'ignored', note: `it is more than ${feed.maxAgeHours} hours old` }
    else if (magnitude < feed.minMagnitude && !(await this.#wasTaken(id, earlier)))
      return { result: 'ignored', note: `its magnitude is below ${feed.minMagnitude}` }
    const outcome = await submit({ event }, !isLive && !isDeletion)
    await history.setRevision([id], 'taken')
    return isLive ? outcome : withDrillNote(outcome, feed)
  }

  /** One that is revised down still revises what was said about it. */
  async #wasTaken(id: string, earlier: Promise<unknown>[]): Promise<boolean> {
    await Promise.allSettled(earlier)
    return this.#round.history.knowsAny([id])
  }
}
