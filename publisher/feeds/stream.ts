import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { backOffMs } from '../../core/back-off.ts'
import type { Reference } from '../../core/cap/references.ts'
import { messageOf } from '../../core/refusal.ts'
import { capEventId } from '../intake/cap-alert.ts'
import { settleSetting } from '../store/index.ts'
import { Arrivals } from './arrivals.ts'
import { EarlyWarnings } from './early-warnings.ts'
import { digestOf, type Handled } from './history.ts'
import { faultLine } from './poll.ts'
import { type PollContext, type Round, roundOf } from './round.ts'
import type { Feed } from './sources.ts'
import { holdConnection, Silence } from './streams/connection.ts'
import { streamMessageOf } from './streams/message.ts'
import { archiveLink } from './streams/naads.ts'
import { silenceSecondsOf } from './streams/settings.ts'

/** Short, since nothing is heard meanwhile. */
const RECONNECT = { firstMs: 250, maxMs: 5000 }
const UPKEEP_MS = 10_000
const MAX_IN_HAND = 500
/** How long a message that was lost or could not be read leaves its feed degraded. */
const FAULT_SHOWN_MS = 15 * 60_000

export type StreamState = Pick<Feed, 'checked' | 'succeeded' | 'failures' | 'fault'>

/** A feed that is pushed: its connection, made again whenever it ends, and what becomes of each message. */
export class Stream {
  readonly #feed: Feed
  readonly #round: Round
  readonly #arrivals: Arrivals
  readonly #early: EarlyWarnings
  readonly #warn: PollContext['warn']
  readonly #store: (state: StreamState) => Promise<void>
  readonly #inHand = new Set<Promise<void>>()
  #storing = Promise.resolve()
  #heardMs: number | null
  #failures: number
  #isUp = false
  /** Why it is not connected, and what was last wrong with a message. */
  #outage: string | null
  #bad: { fault: string; atMs: number } | undefined

  constructor(feed: Feed, context: PollContext, store: (state: StreamState) => Promise<void>) {
    const archive = feed.archive ? [new URL(feed.archive).hostname] : []
    this.#feed = { ...feed, allowPrivate: [...feed.allowPrivate, ...archive] }
    this.#round = roundOf(this.#feed, context, feed.url)
    this.#arrivals = new Arrivals(this.#feed, context, (error) =>
      error ? this.#complain(error) : this.#report(),
    )
    this.#early = new EarlyWarnings(this.#round)
    this.#warn = context.warn
    this.#store = store
    this.#heardMs = feed.succeeded
    this.#failures = feed.failures
    this.#outage = feed.fault
  }

  /** Until the context's signal ends it. */
  async follow(): Promise<void> {
    const { database, signal, history } = this.#round
    const { name, url, topics } = this.#feed
    const network = await settleSetting(database, 'stream client', randomUUID())
    // Other topics are another session, or the broker would go on sending the old ones.
    const clientId = `tocsin${digestOf(network, name, topics).replace(/[-_]/g, '').slice(0, 17)}`
    await history.recall([])
    await this.#arrivals.resume()
    const upkeep = setInterval(() => {
      this.#arrivals.retry()
      history.recall([]).catch((error) => this.#complain(error))
      if (this.#isUp) this.#report()
    }, UPKEEP_MS)
    try {
      for (let wasSilent = false, tries = 1; !signal.aborted; tries++) {
        const startMs = performance.now()
        const cause = await this.#connect(clientId, wasSilent)
        if (signal.aborted) break
        wasSilent = cause instanceof Silence
        this.#isUp = false
        this.#failures++
        this.#outage = `${new URL(url).host}: ${messageOf(cause) || (cause as NodeJS.ErrnoException).code}`
        this.#report()
        // A broker that lets us in and then drops us is not called in a tight loop.
        if (performance.now() - startMs > RECONNECT.maxMs) tries = 1
        await sleep(backOffMs(tries, RECONNECT), undefined, { signal }).catch(() => {})
      }
    } finally {
      clearInterval(upkeep)
      await Promise.all(this.#inHand)
      await this.#arrivals.ended()
      await this.#storing
    }
  }

  /** After a silence, a connection proves nothing. Only a message does. */
  #connect(clientId: string, wasSilent: boolean): Promise<unknown> {
    const seconds = silenceSecondsOf(this.#feed)
    const onMessage = (data: Uint8Array): Promise<void> => {
      const taken = this.#receive(data)
      this.#heard()
      return taken
    }
    const onSubscribed = (): void => void (wasSilent || this.#heard())
    const { url, topics } = this.#feed
    const subscription = { url: new URL(url), topics, clientId, onSubscribed, onMessage }
    return holdConnection(subscription, seconds && 1000 * seconds, this.#round.signal)
  }

  #heard(): void {
    this.#heardMs = Date.now()
    if (this.#isUp) return
    this.#isUp = true
    this.#failures = 0
    this.#report()
  }

  async #receive(data: Uint8Array): Promise<void> {
    if (this.#inHand.size >= MAX_IN_HAND)
      return this.#complain(
        new Error(`a message was dropped, since ${MAX_IN_HAND} are being handled already`),
      )
    const acknowledged = Promise.withResolvers<void>()
    const work = this.#take(data, acknowledged.resolve)
      .catch(async (error) => {
        if (this.#round.signal.aborted) return
        this.#complain(error)
        const note = messageOf(error)
        await this.#note(digestOf(note), 'A message that could not be taken', { result: 'failed', note })
      })
      .catch((error) => this.#complain(error))
      .finally(() => this.#inHand.delete(work))
    this.#inHand.add(work)
    await Promise.race([work, acknowledged.promise])
  }

  async #take(data: Uint8Array, acknowledge: () => void): Promise<void> {
    const file = { name: `${this.#feed.name} message`, data }
    const message = await streamMessageOf(file)
    if (message.kind === 'heartbeat') return this.#recover(message.recent)
    if (message.kind === 'early warning') {
      // The next revision must not wait for this one's plan.
      acknowledge()
      const outcome = await this.#early.take(message, file)
      return this.#note(digestOf(message.id, message.title), message.title, outcome)
    }
    for (const entry of message.entries) {
      if (message.ignored)
        await this.#note(digestOf(entry), entry.title, { result: 'ignored', note: message.ignored })
      else await this.#arrivals.add(entry)
      if (this.#feed.archive) await this.#round.history.setRevision([`heard ${entry.id}`], '')
    }
  }

  /** Fetches from the archive whichever of the latest alerts never came. */
  async #recover(recent: Reference[]): Promise<void> {
    const { archive } = this.#feed
    const { history } = this.#round
    for (const reference of recent) {
      const id = capEventId(reference)
      if (!archive || (await history.knowsAny([`heard ${id}`]))) continue
      const title = `${reference.identifier}, from the archive`
      await this.#arrivals.add({
        id,
        title,
        updated: reference.sent ?? '',
        link: archiveLink(archive, reference),
      })
      await history.setRevision([`heard ${id}`], '')
    }
  }

  #note(key: string, title: string, outcome: Handled): Promise<void> {
    return this.#round.history.note([{ key, title, tries: 1, ...outcome }])
  }

  /** Of a run of faults only the first is told at once. */
  #complain(error: unknown): void {
    if (this.#round.signal.aborted) return
    const isFirst = this.#badFault() === undefined
    this.#bad = { fault: faultLine(messageOf(error)), atMs: Date.now() }
    if (!isFirst) return
    this.#warn(`Feed ${this.#feed.name}: ${this.#bad.fault}`)
    this.#report()
  }

  #badFault(): string | undefined {
    return this.#bad && Date.now() - this.#bad.atMs < FAULT_SHOWN_MS ? this.#bad.fault : undefined
  }

  #report(): void {
    if (!this.#isUp && this.#failures === 0) return
    const fault = this.#isUp ? (this.#arrivals.fault ?? this.#badFault()) : this.#outage
    const state = {
      checked: Date.now(),
      succeeded: this.#heardMs,
      failures: this.#failures,
      fault: fault ? faultLine(fault) : null,
    }
    this.#storing = this.#storing
      .then(() => this.#store(state))
      .catch((error) => this.#warn(`Feed ${this.#feed.name}: ${messageOf(error)}`))
  }
}
