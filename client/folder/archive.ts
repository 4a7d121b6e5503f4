import type { ZodType } from 'zod'
import { MAX_INBOX_NOTICES } from '../../core/inbox.ts'
import type { LiveNotice } from '../../core/overlay/catch-up.ts'
import { type Chunk, verifyChunk } from '../../core/swarm/merkle.ts'
import { fromCbor, toCbor } from '../../core/wire/cbor.ts'
import { shortKey, type Trust } from '../../core/wire/crypto.ts'
import { MAX_LIVE_NOTICES } from '../../core/wire/link.ts'
import { type BundleHead, openNotice } from '../../core/wire/notice.ts'
import { type Archive, HISTORY_MS, MEMORY, type Memory } from '../archive.ts'
import type { Store } from './store.ts'

/** The bundles on disk. Beyond this, those that expire first go first. */
const MAX_BUNDLES_BYTES = 256 * 1024 * 1024

export class SqliteArchive implements Archive {
  readonly #store: Store
  readonly #trust: Trust

  constructor(store: Store, trust: Trust) {
    this.#store = store
    this.#trust = trust
  }

  recall<Name extends keyof Memory>(name: Name): Memory[Name] {
    const [row] = this.#store.all<{ value: Uint8Array }>('select value from memory where name = ?', name)
    return (row ? fromCbor(MEMORY[name] as ZodType, row.value, name) : []) as Memory[Name]
  }

  remember<Name extends keyof Memory>(name: Name, value: Memory[Name]): void {
    const sql = `insert into memory values (?1, ?2) on conflict do update set value = ?2 where value != ?2`
    this.#store.run(sql, name, toCbor(value))
  }

  addNotice({ key, data, notice }: LiveNotice): void {
    const bundle = notice.bundle ? shortKey(notice.bundle.root) : null
    this.#store.run('insert or ignore into notices values (?, ?, ?, ?, 0)', key, data, notice.expires, bundle)
  }

  markOwn(key: number): void {
    this.#store.run('update notices set own = 1 where key = ? and not own', key)
  }

  notices(): LiveNotice[] {
    const rows = this.#store.all<{ key: number; data: Uint8Array }>('select key, data from notices')
    const notices = rows.flatMap(({ key, data }) => {
      try {
        return { key, data, notice: openNotice(data, this.#trust) }
      } catch {
        this.#store.run('delete from notices where key = ?', key)
        return []
      }
    })
    return notices.sort((a, b) => a.notice.sent - b.notice.sent)
  }

  addChunks(chunks: { head: BundleHead; chunk: Chunk }[]): void {
    this.#store.transaction(() => {
      for (const { head, chunk } of chunks) {
        const values = [shortKey(head.root), chunk.index, chunk.data, chunk.proof]
        this.#store.run('insert or replace into chunks values (?, ?, ?, ?)', ...values)
      }
    })
  }

  chunks(head: BundleHead, size = head.size): Chunk[] {
    const sql =
      'select position as "index", data, proof from chunks where bundle = ? and position < ? order by position'
    const rows = this.#store.all<Chunk>(sql, shortKey(head.root), size / head.chunkSize)
    return rows.filter((chunk) => verifyChunk(chunk, head, this.#trust.crypto))
  }

  hasBytes(head: BundleHead, size: number): boolean {
    const sql = 'select count(*) as count from chunks where bundle = ? and position < ?'
    const [row] = this.#store.all<{ count: number }>(sql, shortKey(head.root), size / head.chunkSize)
    return row?.count === Math.ceil(size / head.chunkSize)
  }

  prune(nowMs: number): void {
    const store = this.#store
    store.transaction(() => {
      store.run('delete from notices where expires <= ?1 - own * ?2', nowMs, HISTORY_MS)
      for (const [own, limit] of [MAX_LIVE_NOTICES, MAX_INBOX_NOTICES].entries()) {
        const beyond = 'select key from notices where own = ? order by expires desc limit -1 offset ?'
        store.run(`delete from notices where key in (${beyond})`, own, limit)
      }
      store.run(
        `delete from chunks where bundle not in (
           select bundle from (
             select bundle, sum(size) over (order by expires desc, bundle) as total
             from (select bundle, max(expires) as expires from notices group by bundle)
             join (select bundle, sum(length(data)) as size from chunks group by bundle) using (bundle)
           ) where total <= ?)`,
        MAX_BUNDLES_BYTES,
      )
    })
  }
}
