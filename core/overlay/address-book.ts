import { jitter, type Random, sample } from '../random.ts'
import type { Contact } from '../wire/link.ts'

const MAX_CONTACTS = 256
const FIRST_RETRY_MS = 250
const MAX_RETRY_MS = 30_000

interface Entry extends Contact {
  failures: number
  retryMs: number
  /** Given by the user or the publisher: never pushed out, and never changed by hearsay. */
  pinned: boolean
}

/** The peers that this one could dial, and when each may be tried again. None is given up for good. */
export class AddressBook {
  readonly #entries = new Map<string, Entry>()
  readonly #random: Random

  constructor(random: Random) {
    this.#random = random
  }

  add({ peer, addresses }: Contact, source: 'pinned' | 'itself' | 'hearsay'): void {
    if (addresses.length === 0) return
    const known = this.#entries.get(peer)
    if (known && source === 'hearsay' && (known.pinned || known.failures === 0)) return
    if (known && source === 'itself' && known.pinned) return
    if (known?.addresses.join() === addresses.join()) {
      known.pinned ||= source === 'pinned'
      return
    }
    if (!known && this.#entries.size >= MAX_CONTACTS && !this.#evict()) return
    this.#entries.set(peer, { peer, addresses, failures: 0, retryMs: 0, pinned: source === 'pinned' })
  }

  /** Up to `count` random contacts, of those not known to be failing. */
  share(count: number): Contact[] {
    const working = [...this.#entries.values()].filter((entry) => entry.failures === 0)
    return sample(working, count, this.#random).map(({ peer, addresses }) => ({ peer, addresses }))
  }

  /** Up to `count` random contacts that may be dialled now. */
  due(count: number, nowMs: number, isFree: (peer: string) => boolean): Contact[] {
    const due = [...this.#entries.values()].filter((entry) => entry.retryMs <= nowMs && isFree(entry.peer))
    return sample(due, count, this.#random).map(({ peer, addresses }) => ({ peer, addresses }))
  }

  succeeded(peer: string): void {
    const entry = this.#entries.get(peer)
    if (entry) entry.failures = 0
  }

  failed(peer: string, nowMs: number): void {
    const entry = this.#entries.get(peer)
    if (!entry) return
    entry.retryMs =
      nowMs + jitter(Math.min(MAX_RETRY_MS, FIRST_RETRY_MS * 2 ** entry.failures++), this.#random)
  }

  /** After a sleep, old failures say nothing about the network that is there now. */
  retryAll(): void {
    for (const entry of this.#entries.values()) Object.assign(entry, { failures: 0, retryMs: 0 })
  }

  /** Everything worth keeping over a restart, working contacts first. */
  list(): Contact[] {
    const entries = [...this.#entries.values()].sort((a, b) => a.failures - b.failures)
    return entries.map(({ peer, addresses }) => ({ peer, addresses }))
  }

  #evict(): boolean {
    const loose = [...this.#entries.values()].filter((entry) => !entry.pinned)
    const [worst] = sample(loose, 4, this.#random).sort((a, b) => b.failures - a.failures)
    return worst !== undefined && this.#entries.delete(worst.peer)
  }
}
