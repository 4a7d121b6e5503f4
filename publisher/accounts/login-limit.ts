import { Refusal } from '../../core/refusal.ts'
import { type Database, grouped } from '../store/index.ts'
import { isKnownBrowser } from './known-browsers.ts'
import { type Allowance, checkNotLockedOut, countGuess } from './lock-outs.ts'
import { CodeRefusal } from './second-factor.ts'

/** Each login costs a password hash, so only this many may wait for one. Known browsers have as many places again. */
const MAX_AT_ONCE = 256
/** Wrong passwords in a window. Never counted by name alone, so that a stranger cannot lock an operator out. */
const MAX_FOR_USER = 10
const MAX_AT_ADDRESS = 500
/** A code has only six digits, so whoever has the password gets no more guesses by changing address. */
const WITH_PASSWORD = 'anywhere, with the right password'

/** Where a login comes from. `browser` is its cookie, if it has one. */
export interface Origin {
  address: string
  browser?: string
}

/** Slows the guessing of passwords. Logins that succeed are never held against an address. */
export class LoginLimit {
  readonly #database: Database
  readonly #waiting = { known: 0, unknown: 0 }

  constructor(database: Database) {
    this.#database = database
  }

  async attempt<T>(user: string, { address, browser }: Origin, login: () => Promise<T>): Promise<T> {
    const isKnown = browser !== undefined && (await isKnownBrowser(this.#database, user, browser))
    const allowances: Allowance[] = isKnown
      ? [{ user, source: 'a known browser', mark: browser, guesses: MAX_FOR_USER }]
      : [
          { user, source: address, guesses: MAX_FOR_USER },
          { source: address, guesses: MAX_AT_ADDRESS },
          { user, source: WITH_PASSWORD, guesses: MAX_FOR_USER },
        ]
    await checkNotLockedOut(this.#database, allowances)
    const queue = isKnown ? 'known' : 'unknown'
    if (this.#waiting[queue] >= MAX_AT_ONCE)
      throw new Refusal('too many logins at once. Try again shortly.', 'busy')
    this.#waiting[queue]++
    const [outcome] = await Promise.allSettled([login()])
    this.#waiting[queue]--
    // Checked again, or guesses sent all at once would each get their answer.
    const refusal = await grouped(this.#database, async (inner) => {
      const [check] = await Promise.allSettled([checkNotLockedOut(inner, allowances)])
      if (check.status === 'rejected') return check
      if (outcome.status === 'rejected') await countGuess(inner, spentBy(outcome.reason, allowances))
    })
    if (refusal) throw refusal.reason
    if (outcome.status === 'rejected') throw outcome.reason
    return outcome.value
  }
}

function spentBy(failure: unknown, allowances: Allowance[]): Allowance[] {
  if (failure instanceof CodeRefusal) return failure.isGuess ? allowances : []
  return allowances.filter(({ source }) => source !== WITH_PASSWORD)
}
