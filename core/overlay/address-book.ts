import { backOffMs } from '../back-off.ts'
import { jitter, type Random, sample } from '../random.ts'
import type { Contact } from '../wire/link.ts'

const REDIAL = { firstMs: 250, maxMs: 30_000 }

interface Entry extends Contact {
  failures: number
  retryMs: number
  /** Given by the user or the publisher: never pushed out, and never changed by hearsay. */
  pinned: boolean
}

/** The peers that this one could dial, and when each may be tried again. None is given up for good. */
export class AddressBook {
  readonly #byPeer = new Map<string, Entry>()
  readonly #entries: Entry[] = []
  readonly #capacity: number
  readonly #random: Random

  constructor(capacity: number, random: Random) {
    this.#capacity = capacity
    this.#random = random
  }

  get size(): number {
    return this.#entries.length
  }

  add({ peer, addresses }: Contact, source: 'pinned' | 'itself' | 'hearsay'): void {
    if (addresses.length === 0) return
    const known = this.#byPeer.get(peer)
    const pinned = source === 'pinned'
    if (!known) this.#insert({ peer, addresses, failures: 0, retryMs: 0, pinned })
    else if (pinned || (!known.pinned && (source === 'itself' || known.failures > 0))) {
      if (known.addresses.join() !== addresses.join())
        Object.assign(known, { addresses, failures: 0, retryMs: 0 })
      known.pinned = pinned
    }
  }

  /** Up to `count` random contacts, of those not known to be failing. */
  share(count: number): Contact[] {
    return this.#pick(count, (entry) => entry.failures === 0)
  }

  /** Up to `count` random contacts that may be dialled now. */
  due(count: number, nowMs: number, isFree: (peer: string) => boolean): Contact[] {
    return this.#pick(count, (entry) => entry.retryMs <= nowMs && isFree(entry.peer))
  }

  succeeded(peer: string): void {
    const entry = this.#byPeer.get(peer)
    if (entry) entry.failures = 0
  }

  failed(peer: string, nowMs: number): void {
    const entry = this.#byPeer.get(peer)
    if (entry) entry.retryMs = nowMs + jitter(backOffMs(++entry.failures, REDIAL), this.#random)
  }

  /** After a sleep, old failures say nothing about the network that is there now. */
  retryAll(): void {
    for (const entry of this.#entries) Object.assign(entry, { failures: 0, retryMs: 0 })
  }

  /** Everything worth keeping over a restart, working contacts first. */
  list(): Contact[] {
    return this.#entries.toSorted((a, b) => a.failures - b.failures).map(contactOf)
  }

  #pick(count: number, fits: (entry: Entry) => boolean): Contact[] {
    return sample(this.#entries.filter(fits), count, this.#random).map(contactOf)
  }

  /** In a full book it takes the place of the worst of four. */
  #insert(entry: Entry): void {
    const entries = this.#entries
    let slot: number | undefined = entries.length
    if (slot >= this.#capacity) {
      const slots = Array.from({ length: 4 }, () => Math.floor(this.#random() * entries.length))
      const failures = (at: number): number => entries[at]?.failures ?? 0
      slot = slots.filter((at) => !entries[at]?.pinned).sort((a, b) => failures(b) - failures(a))[0]
      if (slot === undefined) return
      this.#byPeer.delete(entries[slot]?.peer ?? '')
    }
    entries[slot] = entry
    this.#byPeer.set(entry.peer, entry)
  }
}

function contactOf({ peer, addresses }: Entry): Contact {
  return { peer, addresses }
}
