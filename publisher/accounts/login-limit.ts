import { Refusal } from '../../core/refusal.ts'

/** Each login costs a password hash, so only this many may wait for one. */
const MAX_AT_ONCE = 256
const WINDOW_MS = 15 * 60_000
const MAX_TRACKED = 100_000
/** Wrong passwords in a window. Counted by address as well, so that a stranger cannot lock an operator out. */
const MAX_FOR_USER_AT_ADDRESS = 10
const MAX_AT_ADDRESS = 500

/** Slows the guessing of passwords. Logins that succeed are never held against an address. */
export class LoginLimit {
  /** Oldest first. */
  readonly #failures = new Map<string, { count: number; untilMs: number }>()
  #waiting = 0

  async attempt<T>(user: string, address: string, login: () => Promise<T>): Promise<T> {
    const limits = new Map([
      [`${address} ${user}`, MAX_FOR_USER_AT_ADDRESS],
      [address, MAX_AT_ADDRESS],
    ])
    this.#check(limits)
    if (this.#waiting >= MAX_AT_ONCE) throw new Refusal('too many logins at once. Try again shortly.', 'busy')
    this.#waiting++
    const [outcome] = await Promise.allSettled([login()])
    this.#waiting--
    // Checked again, or guesses sent all at once would each get their answer.
    this.#check(limits)
    if (outcome.status === 'fulfilled') return outcome.value
    for (const key of limits.keys()) this.#count(key)
    throw outcome.reason
  }

  #check(limits: Map<string, number>): void {
    for (const [key, { untilMs }] of this.#failures) {
      if (untilMs > Date.now() && this.#failures.size < MAX_TRACKED) break
      this.#failures.delete(key)
    }
    for (const [key, limit] of limits) {
      const { count = 0, untilMs = 0 } = this.#failures.get(key) ?? {}
      if (count < limit) continue
      const minutes = Math.ceil((untilMs - Date.now()) / 60_000)
      throw new Refusal(`too many wrong passwords. Try again in ${minutes} min.`, 'throttled')
    }
  }

  #count(key: string): void {
    const { count = 0, untilMs = Date.now() + WINDOW_MS } = this.#failures.get(key) ?? {}
    this.#failures.set(key, { count: count + 1, untilMs })
  }
}
