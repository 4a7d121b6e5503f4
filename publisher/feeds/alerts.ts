import { hash } from 'node:crypto'
import type { FeedEntry } from '../../core/cap/feed.ts'
import { quoted } from '../../core/text/plain.ts'
import type { InputFile } from '../model/event.ts'
import type { Handled } from './history.ts'
import { type AlertSummary, summaryOfAlert } from './listing.ts'
import type { Round } from './round.ts'

const LINK = { timeoutMs: 10_000, maxBytes: 16 * 2 ** 20 }
const DOWNLOADS_AT_ONCE = 6
/** Once this much is gathered it is acted on, so that slow links cannot hold up the alerts that have arrived. */
const GATHER_MS = 5000
const GATHER_BYTES = 64 * 2 ** 20
const REPLACED = 'replaced'

type Gathered = AlertSummary & { entry: FeedEntry; file: InputFile }

/**
 * Acts on a feed's new alerts in the order that they were sent. One that a later one already updates
 * or cancels is passed over, whichever of the two arrives first.
 */
export async function takeAlerts(round: Round, entries: FeedEntry[]): Promise<void> {
  const alerts = (await gather(round, entries)).sort((a, b) => a.sentMs - b.sentMs)
  const byKey = new Map(alerts.map((alert) => [keyOf(alert, alert.id), alert]))
  const replaced = new Set(alerts.flatMap((alert) => alert.references.map((id) => keyOf(alert, id))))
  for (const alert of alerts) {
    round.signal.throwIfAborted()
    const isReplaced = replaced.has(keyOf(alert, alert.id))
    await round.handle(alert.entry, take(round, alert, isReplaced, byKey))
  }
}

/** A test message never takes the place of a real one. */
function keyOf({ status }: AlertSummary, id: string): string {
  return `${status} ${id}`
}

async function gather(round: Round, entries: FeedEntry[]): Promise<Gathered[]> {
  const timeOf = ({ updated }: FeedEntry): number => Date.parse(updated) || 0
  const newestLast = entries.toSorted((a, b) => timeOf(a) - timeOf(b))
  const gathered: Gathered[] = []
  const endMs = performance.now() + GATHER_MS
  let bytes = 0
  const work = async (): Promise<void> => {
    for (let entry = newestLast.pop(); entry; entry = newestLast.pop()) {
      try {
        if (!entry.embedded && !entry.link)
          throw new Error(`${quoted(entry.title)} has no CAP alert and no link to one`)
        const file = entry.embedded
          ? { name: `${round.feed.name} entry.xml`, data: Buffer.from(entry.embedded) }
          : await round.download(entry.link ?? '', LINK)
        bytes += file.data.length
        const head = await summaryOfAlert(file)
        gathered.push({ ...head, entry, file: { name: file.name, data: file.data } })
      } catch (error) {
        await round.fail(entry, error)
      }
      if (bytes > GATHER_BYTES || performance.now() > endMs) return
    }
  }
  await Promise.all(Array.from({ length: DOWNLOADS_AT_ONCE }, work))
  return gathered
}

async function take(
  round: Round,
  alert: Gathered,
  isReplaced: boolean,
  batch: Map<string, Gathered>,
): Promise<Handled> {
  const { status, msgType, file } = alert
  const ignored = (note: string): Handled => ({ result: 'ignored', note })
  if (status === 'Draft' || status === 'System') return ignored(`its status is ${status}`)
  if (msgType === 'Ack' || msgType === 'Error') return ignored(`its msgType is ${msgType}`)
  if (!alert.hasInfo && msgType !== 'Cancel') return ignored('it has no <info>')
  const [key, revision] = [keyOf(alert, alert.id), hash('sha256', file.data)]
  const known = await round.history.revisionOf(key)
  if (isReplaced || known === REPLACED) return ignored('a later alert replaces it')
  if (known === revision) return ignored('it was seen before')
  // A set also visits what is added while it is walked.
  const references = new Set(alert.references)
  for (const id of references)
    for (const earlier of batch.get(keyOf(alert, id))?.references ?? []) references.add(earlier)
  references.delete(alert.id)
  const outcome = await round.submit({ event: file, references: [...references] }, alert.isRelay)
  await round.history.setRevision(
    Array.from(references, (id) => keyOf(alert, id)),
    REPLACED,
  )
  await round.history.setRevision([key], revision)
  return outcome
}
