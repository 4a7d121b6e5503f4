import { type ZodType, z } from 'zod'
import type { LiveNotice } from '../../../core/overlay/catch-up.ts'
import type { Chunk } from '../../../core/swarm/merkle.ts'
import { bytes } from '../../../core/wire/cbor.ts'
import { shortKey, type Trust } from '../../../core/wire/crypto.ts'
import { MAX_LIVE_NOTICES } from '../../../core/wire/link.ts'
import { type BundleHead, openNotice } from '../../../core/wire/notice.ts'
import { type Archive, HISTORY_MS, MEMORY, type Memory } from '../../archive.ts'
import { put, take } from './shelf.ts'

/** At 16 KiB each, in Base64, these fit a browser's 5 MB of local storage. */
const MAX_OWN_NOTICES = 100

const storedNotices = z.array(z.object({ key: z.number(), data: bytes }))

/** Keeps the reader's own notices over a reload. Other notices and all bundles come again from neighbours. */
export class BrowserArchive implements Archive {
  readonly #notices = new Map<number, LiveNotice>()
  readonly #own = new Set<number>()
  readonly #bundles = new Map<number, Map<number, Chunk>>()

  constructor(trust: Trust) {
    for (const { key, data } of take('notices', storedNotices) ?? []) {
      try {
        this.#notices.set(key, { key, data, notice: openNotice(data, trust) })
        this.#own.add(key)
      } catch {}
    }
  }

  recall<Name extends keyof Memory>(name: Name): Memory[Name] {
    return (take(name, MEMORY[name] as ZodType) ?? []) as Memory[Name]
  }

  remember<Name extends keyof Memory>(name: Name, value: Memory[Name]): void {
    put(name, value)
  }

  addNotice(live: LiveNotice): void {
    this.#notices.set(live.key, live)
  }

  markOwn(key: number): void {
    if (this.#own.has(key)) return
    this.#own.add(key)
    this.#saveOwn()
  }

  notices(): LiveNotice[] {
    return [...this.#notices.values()].sort((a, b) => a.notice.sent - b.notice.sent)
  }

  addChunks(chunks: { head: BundleHead; chunk: Chunk }[]): void {
    for (const { head, chunk } of chunks) {
      const bundle = shortKey(head.root)
      this.#bundles.set(bundle, (this.#bundles.get(bundle) ?? new Map()).set(chunk.index, chunk))
    }
  }

  chunks(head: BundleHead, size = head.size): Chunk[] {
    const held = [...(this.#bundles.get(shortKey(head.root))?.values() ?? [])]
    return held.filter(({ index }) => index < size / head.chunkSize).sort((a, b) => a.index - b.index)
  }

  hasBytes(head: BundleHead, size: number): boolean {
    return this.chunks(head, size).length === Math.ceil(size / head.chunkSize)
  }

  prune(nowMs: number): void {
    const ownBefore = this.#own.size
    for (const [rank, { key, notice }] of this.notices().reverse().entries()) {
      const keptUntilMs = notice.expires + (this.#own.has(key) ? HISTORY_MS : 0)
      if (keptUntilMs > nowMs && rank < MAX_LIVE_NOTICES + MAX_OWN_NOTICES) continue
      this.#notices.delete(key)
      this.#own.delete(key)
    }
    const wanted = new Set(
      this.notices().flatMap(({ notice: { bundle, expires } }) =>
        bundle && expires > nowMs ? shortKey(bundle.root) : [],
      ),
    )
    for (const bundle of this.#bundles.keys()) if (!wanted.has(bundle)) this.#bundles.delete(bundle)
    if (this.#own.size < ownBefore) this.#saveOwn()
  }

  #saveOwn(): void {
    const own = this.notices().filter(({ key }) => this.#own.has(key))
    put(
      'notices',
      own.slice(-MAX_OWN_NOTICES).map(({ key, data }) => ({ key, data })),
    )
  }
}
