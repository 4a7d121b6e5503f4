import { backOffMs } from '../back-off.ts'
import { jitter, type Random, sample } from '../random.ts'
import type { Contact } from '../wire/link.ts'
import { isPrivate } from './sites.ts'

const FIRST_RETRY_MS = 250
/** A peer that had no room is not asked again as soon as one that was merely down. */
const SENT_ON_RETRY_MS = 30_000
const SENT_ON_PATIENCE = 5

export type ContactKind = 'hub' | 'site' | 'outside'
export type ContactSource = 'pinned' | 'itself' | 'hearsay'

/** A contact, and for WebRTC the neighbour that named it and will pass an offer on. */
export interface Dial extends Contact {
  via?: string
}

interface Entry {
  dial: Dial
  kind: ContactKind
  /** Given by the user or the publisher: never pushed out, and never changed by hearsay. */
  pinned: boolean
  failures: number
  sentOn: boolean
  failedMs: number
  jitter: number
}

export interface Wanted {
  count: number
  /** The longest pause after failures, which is short when the need is great. */
  maxPauseMs: number
  fits(dial: Dial, kind: ContactKind): boolean
}

const UNTRIED = { failures: 0, sentOn: false, failedMs: -Infinity, jitter: 1 }

/** The peers that this one could dial, and when each may be tried again. No address is given up for good. */
export class AddressBook {
  readonly #entries = new Map<string, Entry>()
  readonly #capacity: number
  readonly #random: Random

  constructor(capacity: number, random: Random) {
    this.#capacity = capacity
    this.#random = random
  }

  get size(): number {
    return this.#entries.size
  }

  /** Returns whether it was news. */
  add(dial: Dial, source: ContactSource): boolean {
    if (dial.addresses.length === 0 && !dial.via) return false
    const known = this.#entries.get(dial.peer)
    const pinned = source === 'pinned'
    if (!known) {
      if (!this.#makeRoom()) return false
      this.#entries.set(dial.peer, { dial, kind: kindOf(dial), pinned, ...UNTRIED })
      return true
    }
    // What a peer's own membership says outweighs hearsay, but not the addresses that the user gave.
    if (source === 'itself') this.#change(known, { ...known.dial, hub: dial.hub })
    if (!pinned && (known.pinned || (source === 'hearsay' && known.failures === 0))) return false
    known.pinned = pinned
    const isNews = known.dial.addresses.join() !== dial.addresses.join()
    this.#change(known, { ...dial, hub: dial.hub ?? (source === 'itself' ? undefined : known.dial.hub) })
    if (isNews) Object.assign(known, UNTRIED)
    return isNews
  }

  /** Random contacts that may be dialled now. Those that have failed least come first, so the dead crowd nobody out. */
  due({ count, maxPauseMs, fits }: Wanted, nowMs: number): Dial[] {
    if (count <= 0) return []
    const due: Entry[] = []
    for (const entry of this.#entries.values()) {
      const pauseMs = entry.sentOn
        ? backOffMs(entry.failures, { firstMs: SENT_ON_RETRY_MS, maxMs: SENT_ON_PATIENCE * maxPauseMs })
        : backOffMs(entry.failures, { firstMs: FIRST_RETRY_MS, maxMs: maxPauseMs })
      if (entry.failedMs + pauseMs * entry.jitter <= nowMs && fits(entry.dial, entry.kind)) due.push(entry)
    }
    return sample(due, due.length, this.#random)
      .sort((a, b) => a.failures - b.failures)
      .slice(0, count)
      .map(({ dial }) => dial)
  }

  succeeded(peer: string): void {
    const entry = this.#entries.get(peer)
    if (entry) Object.assign(entry, UNTRIED)
  }

  failed(peer: string, sentOn: boolean, nowMs: number): void {
    const entry = this.#entries.get(peer)
    if (!entry) return
    const failures = sentOn && !entry.sentOn ? 1 : entry.failures + 1
    Object.assign(entry, { failures, sentOn, failedMs: nowMs, jitter: jitter(1, this.#random) })
    // An offer that came to nothing is made again only once the peer has been named anew.
    if (entry.dial.via) this.#entries.delete(peer)
  }

  /** After a sleep, old failures say nothing about the network that is there now. */
  retryAll(): void {
    for (const entry of this.#entries.values()) Object.assign(entry, UNTRIED)
  }

  /** Everything worth keeping over a restart, working contacts first. */
  list(): Contact[] {
    return [...this.#entries.values()]
      .filter(({ dial }) => dial.addresses.length > 0)
      .sort((a, b) => a.failures - b.failures)
      .map(({ dial: { peer, addresses, hub } }) => ({ peer, addresses, ...(hub && { hub }) }))
  }

  #change(entry: Entry, dial: Dial): void {
    Object.assign(entry, { dial, kind: kindOf(dial) })
  }

  /** Of the four oldest entries the worst goes, a hub last of all, and the others move to the back. */
  #makeRoom(): boolean {
    if (this.#entries.size < this.#capacity) return true
    const badness = ({ failures, kind }: Entry): number => (kind === 'hub' ? failures - 16 : failures)
    const oldest = [
      ...this.#entries
        .values()
        .filter(({ pinned }) => !pinned)
        .take(4),
    ]
    for (const { dial } of oldest) this.#entries.delete(dial.peer)
    for (const entry of oldest.toSorted((a, b) => badness(b) - badness(a)).slice(1))
      this.#entries.set(entry.dial.peer, entry)
    return oldest.length > 0
  }
}

function kindOf({ hub, addresses, webrtc }: Contact): ContactKind {
  if (hub) return 'hub'
  return webrtc === 'site' || addresses.some(isPrivate) ? 'site' : 'outside'
}
