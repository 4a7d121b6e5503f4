import { hash } from 'node:crypto'
import { oneLine, shorten } from '../../core/text/plain.ts'
import { DAY_MS } from '../../core/time.ts'
import { batches, type Database, deleteRows, type Tables, upsert } from '../store/index.ts'

/** An entry is forgotten this long after the feed last listed it, and an event this long after its last revision. */
const KEEP_MS = 90 * DAY_MS
/** Starts the key of an earthquake that is watched for its deletion. No digest has a space. */
const WATCHED = 'watched '
const MAX_WATCHED = 200
/** Starts the key of a stream's entry that has not been dealt with. */
const OWED = 'owed '

export interface Handled {
  /** `ignored` never reached the policies. `nothing` did, and concerns nobody. */
  result: 'released' | 'waiting' | 'cancelled' | 'nothing' | 'ignored' | 'failed'
  note?: string
  plan?: string
  dispatch?: string
}

declare module '../store/tables.ts' {
  interface Tables {
    /** What became of each version of each entry. */
    feed_entries: {
      feed: string
      key: string
      title: string
      result: Handled['result']
      note: string | null
      plan: string | null
      dispatch: string | null
      tries: number
      handled: number
      listed: number
    }
    /** The last revision of each event that was handed on, whichever entry brought it, and what else is kept of it. */
    feed_events: { feed: string; key: string; revision: string; handled: number }
  }
}

export type EntryRow = Tables['feed_entries']

/** Of a fixed length, however long the ids that a feed makes up. */
export function digestOf(...parts: unknown[]): string {
  return hash('sha256', JSON.stringify(parts), 'base64url')
}

/** What one feed has brought before. It is in the store, and so outlives the publisher. */
export class FeedHistory {
  readonly #database: Database
  readonly #feed: string

  constructor(database: Database, feed: string) {
    this.#database = database
    this.#feed = feed
  }

  /** Recalls the entries that the feed lists now, and forgets those that it has long stopped listing. */
  async recall(keys: string[]): Promise<Map<string, EntryRow>> {
    const nowMs = Date.now()
    const rows: EntryRow[] = []
    for (const some of batches(keys)) {
      const known = this.#database.selectFrom('feed_entries').selectAll().where('feed', '=', this.#feed)
      rows.push(...(await known.where('key', 'in', some).execute()))
    }
    for (const some of batches(rows.filter(({ listed }) => listed < nowMs - DAY_MS).map(({ key }) => key))) {
      const touch = this.#database.updateTable('feed_entries').set({ listed: nowMs })
      await touch.where('feed', '=', this.#feed).where('key', 'in', some).execute()
    }
    await this.#database
      .deleteFrom('feed_entries')
      .where('feed', '=', this.#feed)
      .where('listed', '<', nowMs - KEEP_MS)
      .execute()
    await this.#database
      .deleteFrom('feed_events')
      .where('feed', '=', this.#feed)
      .where('handled', '<', nowMs - KEEP_MS)
      .execute()
    return new Map(rows.map((row) => [row.key, row]))
  }

  async note(entries: ({ key: string; title: string; tries: number } & Handled)[]): Promise<void> {
    const line = (text: string): string => shorten(oneLine(text.slice(0, 2000)), 500).toWellFormed()
    const times = { handled: Date.now(), listed: Date.now() }
    const rows = entries.map(
      ({ key, title, tries, result, note, plan = null, dispatch = null }): EntryRow => {
        const texts = { title: line(title), note: note ? line(note) : null }
        return { feed: this.#feed, key, result, plan, dispatch, tries, ...texts, ...times }
      },
    )
    const changing = ['result', 'note', 'plan', 'dispatch', 'tries', 'handled'] as const
    await upsert(this.#database, 'feed_entries', ['feed', 'key'], rows, changing)
  }

  async revisionOf(event: string): Promise<string | undefined> {
    const events = this.#database.selectFrom('feed_events').select('revision').where('feed', '=', this.#feed)
    return (await events.where('key', '=', digestOf(event)).executeTakeFirst())?.revision
  }

  async setRevision(events: string[], revision: string): Promise<void> {
    const values = { revision, handled: Date.now() }
    const rows = [...new Set(events)].map((event) => ({ feed: this.#feed, key: digestOf(event), ...values }))
    await upsert(this.#database, 'feed_events', ['feed', 'key'], rows)
  }

  async knowsAny(events: string[]): Promise<boolean> {
    const known = this.#database.selectFrom('feed_events').select('key').where('feed', '=', this.#feed)
    for (const some of batches(events.map((event) => digestOf(event))))
      if (await known.where('key', 'in', some).executeTakeFirst()) return true
    return false
  }

  /** Keeps what it takes to ask for an earthquake once the feed no longer lists it. With no `entry`, forgets that. */
  async watch(ids: string[], entry?: string): Promise<void> {
    const keys = ids.map((id) => WATCHED + digestOf(id))
    const [key = '', ...earlier] = keys
    const row = { feed: this.#feed, key, handled: Date.now() }
    if (entry) await upsert(this.#database, 'feed_events', ['feed', 'key'], [{ ...row, revision: entry }])
    const own = this.#database.deleteFrom('feed_events').where('feed', '=', this.#feed)
    for (const some of batches(entry ? earlier : keys)) await own.where('key', 'in', some).execute()
  }

  watched(): Promise<string[]> {
    return this.#kept(WATCHED, MAX_WATCHED)
  }

  /** Keeps an entry that its feed will not list again. With no `entry`, forgets it. */
  async owe(key: string, entry?: string): Promise<void> {
    const row = { feed: this.#feed, key: OWED + key }
    if (entry)
      await upsert(
        this.#database,
        'feed_events',
        ['feed', 'key'],
        [{ ...row, revision: entry, handled: Date.now() }],
      )
    else await deleteRows(this.#database, 'feed_events', row)
  }

  owed(limit: number): Promise<string[]> {
    return this.#kept(OWED, limit)
  }

  async #kept(prefix: string, limit: number): Promise<string[]> {
    const rows = await this.#database
      .selectFrom('feed_events')
      .select('revision')
      .where('feed', '=', this.#feed)
      .where('key', 'like', `${prefix}%`)
      .orderBy('handled', 'desc')
      .limit(limit)
      .execute()
    return rows.map(({ revision }) => revision)
  }

  /** Newest first. */
  recent(limit: number): Promise<Omit<EntryRow, 'feed' | 'key' | 'listed'>[]> {
    return this.#database
      .selectFrom('feed_entries')
      .select(['title', 'result', 'note', 'plan', 'dispatch', 'tries', 'handled'])
      .where('feed', '=', this.#feed)
      .orderBy('handled', 'desc')
      .limit(limit)
      .execute()
  }
}
