import { sample } from '../../core/random.ts'
import { Refusal } from '../../core/refusal.ts'
import type { Setup } from '../play.ts'
import type { Agent, Host, Link } from '../protocol.ts'
import type { Clock } from '../time/clock.ts'
import type { Resident } from '../world.ts'
import { passOn } from './lies.ts'

// A reconstruction of CREW from its description, not its authors' code. In its favour it is told its
// own line's speed and backlog, and pulls over open connections in place of dialling for each pull.

const CHUNK_BYTES = 8192
const HASH_BYTES = 20
const CONTROL_BYTES = 8
/** The best pair for both profiles together, from 100-400 and 50-200. */
const DOWNLINK_BOOKED_MS = 400
const UPLINK_BOOKED_MS = 100
const FIRST_BACKOFF_MS = 10
const MAX_BACKOFF_MS = 320
const PULL_TIMEOUT_MS = 3000

type Message =
  | { type: 'metadata'; bytes: number }
  | { type: 'pull'; missing: number[] }
  | { type: 'refusal' | 'what' }
  | { type: 'coming'; index: number }
  | { type: 'chunk'; index: number; corrupt: boolean }

interface Pull {
  index?: number
  backoffMs: number
}

class Crew implements Agent<Message> {
  readonly #host: Host
  readonly #resident: Resident
  readonly #clock: Clock
  readonly #links = new Set<Link<Message>>()
  readonly #pulls = new Map<Link<Message>, Pull>()
  #bytes = 0
  #missing = new Set<number>()

  constructor(host: Host, resident: Resident, clock: Clock) {
    this.#host = host
    this.#resident = resident
    this.#clock = clock
    for (const peer of host.contacts) host.dial(peer)
  }

  get #chunks(): number {
    return Math.ceil(this.#bytes / CHUNK_BYTES)
  }

  linked(link: Link<Message>): void {
    this.#links.add(link)
    if (this.#bytes > 0) this.#tell(link)
  }

  release({ data }: { data: Uint8Array }): void {
    this.#bytes = data.length
    for (const link of this.#links) this.#tell(link)
  }

  received(link: Link<Message>, message: Message): void {
    const pull = this.#pulls.get(link)
    if (message.type === 'metadata' && this.#bytes === 0) this.#begin(link, message.bytes)
    if (message.type === 'what') this.#tell(link)
    if (message.type === 'pull') this.#serve(link, message.missing)
    if (message.type === 'coming' && pull) pull.index = message.index
    if (message.type === 'refusal' && pull) this.#backOff(link, pull)
    if (message.type !== 'chunk') return
    if (message.corrupt) this.#links.delete(link)
    else if (this.#missing.delete(message.index) && this.#missing.size === 0) this.#host.delivered(0)
    if (this.#pulls.delete(link)) this.#pull(FIRST_BACKOFF_MS)
  }

  #tell(link: Link<Message>): void {
    link.send({ type: 'metadata', bytes: this.#bytes }, 100 + HASH_BYTES * this.#chunks)
  }

  #begin(from: Link<Message>, bytes: number): void {
    this.#bytes = bytes
    this.#missing = new Set(Array.from({ length: this.#chunks }, (_, index) => index))
    // Gossip of the same degree as gossipsub's. A peer that it misses asks whoever pulls from it.
    const others = [...this.#links].filter((link) => link !== from)
    for (const link of sample(others, 6, this.#host.random)) this.#tell(link)
    const spare = Math.ceil((this.#resident.down.bytesPerMs * DOWNLINK_BOOKED_MS) / CHUNK_BYTES)
    for (let started = 0; started < Math.min(spare, this.#links.size); started++) this.#pull(FIRST_BACKOFF_MS)
  }

  #pull(backoffMs: number): void {
    if (this.#missing.size === 0 || !this.#resident.alive) return
    const coming = new Set(Array.from(this.#pulls.values(), (pull) => pull.index))
    const missing = [...this.#missing].filter((index) => !coming.has(index))
    const [link] = sample(
      [...this.#links].filter((each) => !this.#pulls.has(each)),
      1,
      this.#host.random,
    )
    // A pull whose chunk is not named yet may bring any of them, so there are never more pulls than chunks.
    if (!link || this.#pulls.size >= this.#missing.size) {
      this.#clock.after(MAX_BACKOFF_MS, () => this.#pull(backoffMs))
      return
    }
    const pull = { backoffMs }
    this.#pulls.set(link, pull)
    link.send({ type: 'pull', missing }, CONTROL_BYTES + Math.ceil(this.#chunks / 8))
    this.#clock.after(PULL_TIMEOUT_MS, () => this.#pulls.get(link) === pull && this.#backOff(link, pull))
  }

  #backOff(link: Link<Message>, { backoffMs }: Pull): void {
    this.#pulls.delete(link)
    this.#clock.after(backoffMs, () => this.#pull(Math.min(MAX_BACKOFF_MS, 2 * backoffMs)))
  }

  #serve(link: Link<Message>, missing: number[]): void {
    const held = this.#bytes > 0 ? missing.filter((index) => !this.#missing.has(index)) : []
    const [index] = sample(held, 1, this.#host.random)
    if (this.#bytes === 0) link.send({ type: 'what' }, CONTROL_BYTES)
    if (index === undefined || this.#resident.up.freeMs - this.#clock.nowMs > UPLINK_BOOKED_MS) {
      link.send({ type: 'refusal' }, CONTROL_BYTES)
      return
    }
    link.send({ type: 'coming', index }, CONTROL_BYTES)
    const bytes = CONTROL_BYTES + Math.min(CHUNK_BYTES, this.#bytes - index * CHUNK_BYTES)
    passOn(this.#host, (corrupt) => link.send({ type: 'chunk', index, corrupt }, bytes))
  }
}

export const crew: Setup = ({ clock, scenario }) => {
  if (scenario.background) throw new Refusal('scenario: "background": crew carries one payload at a time')
  return (host, resident) => new Crew(host, resident, clock)
}
