import { z } from 'zod'
import { backOffMs } from '../../core/back-off.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { readCertificates, subjectOf } from '../../node/certificates.ts'
import { feedSettings } from '../api/feeds.ts'
import type { FeedSettings, FeedStatus } from '../api/index.ts'
import { NOT_TRUSTED, type Signing } from '../model/event.ts'
import {
  type Database,
  decryptSecret,
  deleteRows,
  encryptSecret,
  findRow,
  isEncrypted,
  record,
  type Tables,
  UNREADABLE,
  updateRows,
  upsert,
} from '../store/index.ts'
import { FeedHistory } from './history.ts'
import { checkStreamSettings } from './streams/settings.ts'

const MAX_FEEDS = 200
/** A feed is late when this long has passed since it was due. No publisher is polling it, then. */
const LATE_MS = 120_000
/** Short, since a feed is likeliest to fail during the very emergency that it reports. */
const MAX_BACK_OFF_MS = 5 * 60_000
/** Shown for a feed whose settings cannot be decrypted. It is never fetched. */
const UNREADABLE_URL = 'https://encrypted.invalid/'

export const feedName = z
  .string()
  .regex(/^\w[\w.-]{0,63}$/, 'must be one word of letters, digits, dots and hyphens')

export type Feed = Omit<Tables['feeds'], 'settings'> & FeedSettings

declare module '../store/tables.ts' {
  interface Tables {
    feeds: {
      name: string
      /** JSON, encrypted. */
      settings: string
      /** When to poll next. A publisher that is polling keeps moving it ahead, so that no other starts. */
      due: number
      etag: string | null
      modified: string | null
      checked: number | null
      succeeded: number | null
      /** Polls in a row in which the feed itself could not be read. */
      failures: number
      fault: string | null
    }
  }
}

/** False when its settings are encrypted under a key that this publisher lacks. It then leaves the feed to others. */
export function canReadFeed(database: Database, { name, settings }: Tables['feeds']): boolean {
  return decryptSecret(database, `feed ${name}`, settings) !== undefined
}

export function feedFromRow(database: Database, { settings, ...row }: Tables['feeds']): Feed {
  const text = decryptSecret(database, `feed ${row.name}`, settings)
  if (text !== undefined) return { ...row, ...JSON.parse(text) }
  return { ...row, ...feedSettings.parse({ url: UNREADABLE_URL }), failures: 1, fault: UNREADABLE }
}

export async function encryptFeeds(transaction: Database): Promise<number> {
  const rows = await transaction.selectFrom('feeds').select(['name', 'settings']).execute()
  const clear = rows.filter(({ settings }) => !isEncrypted(settings))
  for (const { name, settings } of clear)
    await updateRows(
      transaction,
      'feeds',
      { name },
      { settings: await encryptSecret(transaction, `feed ${name}`, settings) },
    )
  return clear.length
}

/** The name under which a feed hands events in. */
export function authorOf({ name }: Pick<Feed, 'name'>, signing?: Signing): string {
  // Under another name, a forgery can neither replace a true alert's copy nor join its incident to another.
  return `feed ${name}${signing?.trusted === false ? NOT_TRUSTED : ''}`
}

/** The first retry comes at the usual time. */
export function retryMs({ everySeconds }: Feed, failures: number): number {
  return backOffMs(failures, { firstMs: 1000 * everySeconds, maxMs: MAX_BACK_OFF_MS })
}

/** Adds a feed or changes its settings. What it has seen is remembered, so nothing is sent twice. */
export async function saveFeed(
  database: Database,
  name: string,
  given: unknown,
  by: string,
): Promise<FeedStatus> {
  parseOrRefuse(feedName, name, "the feed's name")
  const settings = parseOrRefuse(feedSettings, given, `feed ${name}`)
  checkStreamSettings(settings, `feed ${name}`)
  // Only the certificates are kept, in case a private key was pasted with them.
  settings.signedBy &&= readCertificates(settings.signedBy, `feed ${name}: signedBy`).join('')
  if (settings.signerNames?.length && !settings.signedBy)
    throw new Refusal(`feed ${name}: anyone can sign under any name. Give the authority's certificate too.`)
  const fresh = {
    settings: await encryptSecret(database, `feed ${name}`, JSON.stringify(settings)),
    due: Date.now(),
    etag: null,
    modified: null,
    failures: 0,
  }
  await database.transaction().execute(async (transaction) => {
    const others = await transaction.selectFrom('feeds').select('name').where('name', '!=', name).execute()
    if (others.length >= MAX_FEEDS) throw new Refusal(`a publisher follows ${MAX_FEEDS} feeds at most`)
    const row = { name, ...fresh, checked: null, succeeded: null, fault: null }
    await upsert(transaction, 'feeds', ['name'], [row], Object.keys(fresh) as (keyof typeof fresh)[])
    // What was passed over may count under the new settings.
    await transaction
      .deleteFrom('feed_entries')
      .where('feed', '=', name)
      .where('result', 'in', ['ignored', 'failed'])
      .execute()
    await record(transaction, by, 'save feed', name, { ...settings, ...shownAddresses(settings) })
  })
  return statusOf(await findFeed(database, name))
}

export async function removeFeed(database: Database, name: string, by: string): Promise<void> {
  await database.transaction().execute(async (transaction) => {
    await findFeed(transaction, name)
    await deleteRows(transaction, 'feed_entries', { feed: name })
    await deleteRows(transaction, 'feed_events', { feed: name })
    await deleteRows(transaction, 'feeds', { name })
    await record(transaction, by, 'remove feed', name)
  })
}

export async function findFeed(database: Database, name: string): Promise<Feed> {
  const row = await findRow(database, 'feeds', { name })
  if (!row)
    throw new Refusal(`there is no feed "${name}". "tocsin feed list" shows those that there are.`, 'missing')
  return feedFromRow(database, row)
}

export async function listFeeds(database: Database): Promise<FeedStatus[]> {
  return (await database.selectFrom('feeds').selectAll().orderBy('name').execute())
    .map((row) => feedFromRow(database, row))
    .map(statusOf)
}

/** With what became of its latest entries. */
export async function showFeed(database: Database, name: string, limit: number) {
  return {
    ...statusOf(await findFeed(database, name)),
    entries: await new FeedHistory(database, name).recent(limit),
  }
}

function statusOf(feed: Feed): FeedStatus {
  const { etag: _etag, modified: _modified, ...shown } = feed
  const signers = feed.signedBy ? readCertificates(feed.signedBy, feed.name).map(subjectOf) : undefined
  return { ...shown, ...shownAddresses(feed), signers, state: stateOf(feed) }
}

function stateOf({ failures, due, fault, checked }: Feed): FeedStatus['state'] {
  if (failures > 0) return 'failing'
  if (Date.now() > due + LATE_MS) return 'late'
  if (checked === null) return 'new'
  return fault ? 'degraded' : 'ok'
}

function shownAddresses({ url, archive }: FeedSettings): Pick<FeedSettings, 'url' | 'archive'> {
  return { url: shownUrl(url), archive: archive && shownUrl(archive) }
}

/** Without its password, and without the values of parameters that look like keys. */
export function shownUrl(address: string): string {
  const url = new URL(address)
  url.username = url.password = ''
  url.search = url.search.replace(/([?&][^=&]*(?:key|token|secret|pin|pass|auth|sig)[^=&]*=)[^&]*/gi, '$1***')
  return url.href
}
