// Downloads a poll's alerts side by side, and says which of them to act on together, and when.

import type { FeedEntry } from '../../core/cap/feed.ts'
import { quoted } from '../../core/text/plain.ts'
import { Lanes } from './lanes.ts'
import type { Round } from './round.ts'
import { isIntact } from './streams/wis2.ts'
import { type Gathered, summaryOfAlert } from './summary.ts'

const LINK = { timeoutMs: 10_000, maxBytes: 16 * 2 ** 20 }
const DOWNLOADS = { atOnce: 6, most: 24 }
/** How long an alert waits for the others of its poll. A guess at a few ordinary downloads. */
const GATHER_MS = 1000
/** How long an Update that may leave people out waits for what may be its other half: a link's time and another try. */
export const SIBLING_WAIT_MS = 15_000
/** The halves of a split are issued together. A guess, with room for a slow index. */
const SIBLINGS_WITHIN_MS = 5 * 60_000
/** While an Update waits, a link that failed is tried again this often. */
const RETRY_MS = 2000
/** No download begins while this much waits to be acted on. */
const MAX_WAITING_BYTES = 64 * 2 ** 20

export interface Batch {
  alerts: Gathered[]
  /** Those that waited in vain for what may be their other half. */
  alone: Set<Gathered>
}

export class Gathering {
  readonly #round: Round
  readonly #mayShrink: (alert: Gathered) => Promise<boolean>
  readonly #lanes = new Lanes(DOWNLOADS)
  readonly #downloading = new Set<FeedEntry>()
  /** With when each last failed. */
  readonly #failed = new Map<FeedEntry, number>()
  readonly #arrived = new Map<Gathered, { atMs: number; mayShrink: boolean }>()
  #bytes = 0
  /** While pages are being read: when the last entry so far was issued, which is where the next page goes on. */
  #pageEdgeMs: number | undefined
  #fault: { error: unknown } | undefined
  #change = Promise.withResolvers<void>()

  constructor(round: Round, mayShrink: (alert: Gathered) => Promise<boolean>) {
    this.#round = round
    this.#mayShrink = mayShrink
  }

  /** Ends when every entry has been yielded or has failed. */
  async *batches(first: FeedEntry[], later: AsyncIterable<FeedEntry[]>): AsyncGenerator<Batch> {
    this.#pageEdgeMs = Number.NaN
    this.#watch(this.#readPages(first, later))
    try {
      while (this.#arrived.size > 0 || this.#isBusy()) {
        this.#round.signal.throwIfAborted()
        if (this.#fault) throw this.#fault.error
        const batch = this.#takeReady()
        if (batch.alerts.length > 0) yield batch
        else await this.#nextChange()
      }
      if (this.#fault) throw this.#fault.error
    } finally {
      this.#fault ??= { error: new Error('the poll has ended') }
      for (const alert of this.#arrived.keys()) this.#round.underway.halves.delete(alert)
      this.#changed()
    }
  }

  #isBusy(): boolean {
    return this.#downloading.size > 0 || this.#pageEdgeMs !== undefined
  }

  async #readPages(first: FeedEntry[], later: AsyncIterable<FeedEntry[]>): Promise<void> {
    const add = async (entries: FeedEntry[]): Promise<void> => {
      const fresh = await this.#round.entries.claim(entries)
      // Newest first, so that a backlog keeps no live alert waiting, and a Cancel comes before what it ends.
      for (const entry of fresh.sort((a, b) => (timeOf(b) || 0) - (timeOf(a) || 0))) this.#fetch(entry)
      this.#pageEdgeMs = timeOf(entries.at(-1))
    }
    await add(first)
    for await (const entries of later) {
      if (this.#fault) return
      await add(entries)
    }
    this.#pageEdgeMs = undefined
  }

  #fetch(entry: FeedEntry): void {
    this.#downloading.add(entry)
    const work = async (): Promise<void> => {
      while (this.#bytes > MAX_WAITING_BYTES && !this.#fault) await this.#change.promise
      if (this.#fault) return
      try {
        const alert = await this.#download(entry)
        const mayShrink = await this.#mayShrink(alert)
        if (this.#fault) return
        this.#arrived.set(alert, { atMs: performance.now(), mayShrink })
        if (mayShrink) this.#round.underway.halves.add(alert)
        this.#bytes += alert.file.data.length
        this.#failed.delete(entry)
      } catch (error) {
        if (!this.#failed.has(entry)) await this.#round.fail(entry, error)
        this.#failed.set(entry, performance.now())
      }
      this.#downloading.delete(entry)
    }
    this.#watch(this.#lanes.run(work))
  }

  async #download(entry: FeedEntry): Promise<Gathered> {
    const { embedded, link, title, inDrill = false } = entry
    if (!embedded && !link) throw new Error(`${quoted(title)} has no CAP alert and no link to one`)
    const { name, data } = embedded
      ? { name: `${this.#round.feed.name} entry.xml`, data: Buffer.from(embedded) }
      : await this.#round.download(link ?? '', LINK)
    if (!embedded && !isIntact(data, entry.integrity))
      throw new Error(`${name}: does not have the checksum that was announced`)
    const { signed = data, ...summary } = await summaryOfAlert({ name, data }, this.#round.feed)
    return { ...summary, isDrill: summary.isDrill || inDrill, entry, file: { name, data: signed } }
  }

  #takeReady(): Batch {
    const arrived = [...this.#arrived]
    const nowMs = performance.now()
    const waitedMs = nowMs - (arrived[0]?.[1].atMs ?? nowMs)
    if (this.#isBusy() && waitedMs < GATHER_MS) return { alerts: [], alone: new Set() }
    const lacking = arrived.filter(([alert, { mayShrink }]) => mayShrink && this.#lacksSibling(alert))
    const overdue = lacking.filter(([, { atMs }]) => nowMs - atMs >= SIBLING_WAIT_MS).map(([alert]) => alert)
    // Halves that have come stay together, whether they wait or go.
    const going = new Set(overdue.flatMap(({ references }) => references))
    const staying = lacking.map(([alert]) => alert).filter((alert) => !namesAny(alert, going))
    const held = new Set(staying.flatMap(({ references }) => references))
    const alerts = arrived.flatMap(([alert, { mayShrink }]) =>
      mayShrink && namesAny(alert, held) && !namesAny(alert, going) ? [] : alert,
    )
    for (const alert of alerts) {
      this.#arrived.delete(alert)
      this.#round.underway.halves.delete(alert)
      this.#bytes -= alert.file.data.length
    }
    for (const [entry, failedMs] of this.#failed) {
      const isDue = nowMs - failedMs >= RETRY_MS && !this.#downloading.has(entry)
      if (isDue && staying.some((alert) => this.#mayBeSibling(entry, alert))) this.#fetch(entry)
    }
    if (alerts.length > 0) this.#changed()
    return { alerts, alone: new Set(overdue) }
  }

  #lacksSibling(alert: Gathered): boolean {
    if (this.#pageEdgeMs !== undefined && isNear(this.#pageEdgeMs, alert)) return true
    const mayBe = (entry: FeedEntry): boolean => this.#mayBeSibling(entry, alert)
    return this.#downloading.values().some(mayBe) || this.#failed.keys().some(mayBe)
  }

  /** A link that has been dead since an earlier poll would otherwise hold up every Update. */
  #mayBeSibling(entry: FeedEntry, alert: Gathered): boolean {
    return this.#round.entries.isFirstTry(entry) && isNear(timeOf(entry), alert)
  }

  #watch(work: Promise<void>): void {
    work
      .catch((error) => {
        this.#fault ??= { error }
      })
      .finally(() => this.#changed())
  }

  #changed(): void {
    this.#change.resolve()
    this.#change = Promise.withResolvers()
  }

  async #nextChange(): Promise<void> {
    const timer = setTimeout(() => this.#changed(), GATHER_MS / 10)
    await this.#change.promise
    clearTimeout(timer)
  }
}

/** Each Update is compared with every entry of a backlog. */
const times = new WeakMap<FeedEntry, number>()

/** NaN if the feed does not say. */
function timeOf(entry?: FeedEntry): number {
  if (entry && !times.has(entry)) times.set(entry, Date.parse(entry.updated))
  return (entry && times.get(entry)) ?? Number.NaN
}

/** A time that is not known may be near. */
function isNear(timeMs: number, { entry, sentMs }: Gathered): boolean {
  return !(Math.abs(timeMs - (timeOf(entry) || sentMs)) > SIBLINGS_WITHIN_MS)
}

export function namesAny({ references }: Gathered, ids: Set<string>): boolean {
  return references.some((id) => ids.has(id))
}
