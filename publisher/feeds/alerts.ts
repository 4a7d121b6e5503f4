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
/** What the first release noted of an alert that another had named. */
const REPLACED = 'replaced'

type Gathered = AlertSummary & { entry: FeedEntry; file: InputFile }

/** All of a poll's alerts are noted before any is acted on, so that the two halves of a split go out as one. */
export async function takeAlerts(round: Round, entries: FeedEntry[]): Promise<void> {
  const alerts = (await gather(round, entries)).sort((a, b) => a.sentMs - b.sentMs)
  const fresh: Gathered[] = []
  for (const alert of alerts) {
    round.signal.throwIfAborted()
    try {
      const note = await whyIgnored(round, alert)
      if (note) await round.settle([alert.entry], { result: 'ignored', note })
      else await round.note({ event: alert.file }, alert.isRelay).then(() => fresh.push(alert))
    } catch (error) {
      await round.fail(alert.entry, error)
    }
  }
  for (const alert of fresh) {
    round.signal.throwIfAborted()
    await round.handle(alert.entry, take(round, alert, fresh))
  }
}

/** A test message is never mistaken for a real one. */
function keyOf({ status, id }: AlertSummary): string {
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

async function whyIgnored(round: Round, alert: Gathered): Promise<string | undefined> {
  const { status, msgType, file } = alert
  if (status === 'Draft' || status === 'System') return `its status is ${status}`
  if (msgType === 'Ack' || msgType === 'Error') return `its msgType is ${msgType}`
  if (!alert.hasInfo && msgType !== 'Cancel') return 'it has no <info>'
  const known = await round.history.revisionOf(keyOf(alert))
  if (known === REPLACED) return 'a later alert replaces it'
  return known === hash('sha256', file.data) ? 'it was seen before' : undefined
}

async function take(round: Round, alert: Gathered, batch: Gathered[]): Promise<Handled> {
  const speaksForIt = (other: Gathered): boolean =>
    other.status === alert.status &&
    other.isRelay === alert.isRelay &&
    other.references.includes(alert.id) &&
    !alert.references.includes(other.id)
  const outcome: Handled = batch.some(speaksForIt)
    ? { result: 'ignored', note: 'a later alert replaces it' }
    : await round.submit({ event: alert.file }, alert.isRelay)
  await round.history.setRevision([keyOf(alert)], hash('sha256', alert.file.data))
  return outcome
}
