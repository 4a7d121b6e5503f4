// A delivery that takes several requests.

import { hash } from 'node:crypto'
import type { Accepted, Job, Report, Result } from './driver.ts'

const MAX_UNFINISHED = 10_000

/** Sends parts in order. A retry goes on after the last one taken, or a gateway that throttles would never get the end. */
export class PartSender {
  readonly #unfinished = new Map<string, string[]>()

  /** Returns what `sendPart` gave for each. */
  async send(
    id: string,
    parts: string[],
    sendPart: (part: string, index: number) => Promise<string>,
  ): Promise<string[]> {
    const taken = [...(this.#unfinished.get(id) ?? [])]
    this.#unfinished.delete(id)
    try {
      for (const part of parts.slice(taken.length)) taken.push(await sendPart(part, taken.length))
      return taken
    } catch (error) {
      if (this.#unfinished.size >= MAX_UNFINISHED) this.#unfinished.clear()
      if (taken.length > 0) this.#unfinished.set(id, taken)
      throw error
    }
  }
}

/** The same on every attempt, so that a handset can join parts from before and after a restart. */
export function joiningNumber(id: string): number {
  return hash('sha256', id, 'buffer').readUInt8()
}

/** Our own name for a part, for a gateway that hands it back in its reports. */
export function partName({ id, round }: Pick<Job, 'id' | 'round'>, index: number, count: number): string {
  return count === 1 ? id : `${id}_${index}${round ? `_${round}` : ''}`
}

export function acceptedAs(partNames: string[]): Accepted {
  return partNames.length === 1 ? {} : { references: partNames }
}

export function reportOn(part: string, result: Result): Report {
  return part.includes('_') ? { reference: part, ...result } : { delivery: part, ...result }
}
