import { hash } from 'node:crypto'
import type { FeedEntry } from '../../core/cap/feed.ts'
import type { AlertIdentity, Submission } from '../model/event.ts'
import { dispatchesOf, inForce } from '../release/incident/history.ts'
import { withIncident } from '../release/incident/links.ts'
import { withDrillNote } from './drills.ts'
import { type Batch, Gathering, namesAny, SIBLING_WAIT_MS } from './gathering.ts'
import type { Handled } from './history.ts'
import { whyOutside } from './limits.ts'
import type { Round } from './round.ts'
import { authorOf } from './sources.ts'
import type { Gathered } from './summary.ts'

/** What the first release noted of an alert that another had named. */
const REPLACED = 'replaced'
/** The ground of an alert with more shapes or geocodes than this is not kept, so any Update of it may shrink it. */
const MAX_GROUND = 1000

const ALONE = `An entry that may hold the rest of its area could not be fetched within ${SIBLING_WAIT_MS / 1000} s.`

/** `outside` says why it is outside the feed's limits. */
type Noted = Gathered & { identity?: AlertIdentity; outside?: string; isAlone: boolean }

/** Takes the new alerts of a feed's first page, and of the later ones as they are read. */
export async function takeAlerts(
  round: Round,
  first: FeedEntry[],
  later: AsyncIterable<FeedEntry[]>,
): Promise<void> {
  const gathering = new Gathering(round, (alert) => mayShrink(round, alert))
  for await (const batch of gathering.batches(first, later)) await takeTogether(round, batch)
}

/** All are noted before any is acted on, so that the two halves of a split go out as one. */
async function takeTogether(round: Round, { alerts, alone }: Batch): Promise<void> {
  const noted: Noted[] = []
  for (const alert of alerts.toSorted((a, b) => a.sentMs - b.sentMs)) {
    round.signal.throwIfAborted()
    try {
      const cause = await whyIgnored(round, alert)
      if (cause) await round.entries.settle([alert.entry], { result: 'ignored', note: cause })
      else noted.push({ ...alert, ...(await note(round, alert)), isAlone: alone.has(alert) })
    } catch (error) {
      await round.fail(alert.entry, error)
    }
  }
  // Another poll may be waiting with the other half of one of these.
  const named = new Set(noted.flatMap(({ references, onlyEnds }) => (onlyEnds ? [] : references)))
  for (const half of [...round.underway.halves].filter((each) => namesAny(each, named)))
    if (!(await whyIgnored(round, half))) await note(round, half)
  for (const alert of noted) {
    round.signal.throwIfAborted()
    await round.handle(alert.entry, take(round, alert, noted))
  }
}

/** A test message is never mistaken for a real one. */
function keyOf({ status, entry }: Gathered, id: string): string {
  return `${entry.inDrill && status === 'Actual' ? 'Exercise' : status} ${id}`
}

function groundKeyOf(alert: Gathered, id: string): string {
  return `ground ${keyOf(alert, id)}`
}

/** One that was not trusted is taken again once the feed has its signer's certificate. */
function revisionOf({ file, signing }: Gathered): string {
  return hash('sha256', file.data) + (signing?.trusted === false ? ' not trusted' : '')
}

function submissionOf({ file, entry, signing }: Gathered): Submission {
  return { event: file, exercise: entry.inDrill, signing }
}

/** The end of a drill reaches only those whom an operator let it reach. */
function needsOperator({ isRelay, isDrill, onlyEnds, signing }: Gathered): boolean {
  return signing?.trusted === false || isRelay || (isDrill && !onlyEnds)
}

/** An Update replaces what it names everywhere, so it tells whoever it leaves out that the warning no longer applies. */
async function mayShrink({ history }: Round, alert: Gathered): Promise<boolean> {
  if (alert.onlyEnds) return false
  const ground = new Set(alert.ground)
  for (const id of alert.references) {
    const before = await history.revisionOf(groundKeyOf(alert, id))
    if (!before?.split(' ').every((piece) => ground.has(piece))) return true
  }
  return false
}

async function whyIgnored(round: Round, alert: Gathered): Promise<string | undefined> {
  const { status, msgType } = alert
  if (status === 'Draft' || status === 'System') return `its status is ${status}`
  if (msgType === 'Ack' || msgType === 'Error') return `its msgType is ${msgType}`
  if (alert.hazards.length === 0 && msgType !== 'Cancel') return 'it has no <info>'
  const known = await round.history.revisionOf(keyOf(alert, alert.id))
  if (known === REPLACED) return 'a later alert replaces it'
  return known === revisionOf(alert) ? 'it was seen before' : undefined
}

/** Also one that is outside the limits: it may be the end or the downgrade of an alert that has yet to come. */
async function note(round: Round, alert: Gathered): Promise<Pick<Noted, 'identity' | 'outside'>> {
  const outside = whyOutside(round.feed, alert)
  if (!outside && !alert.onlyEnds && alert.signing?.trusted !== false) {
    const ground = alert.ground.length > MAX_GROUND ? '' : alert.ground.join(' ')
    await round.history.setRevision([groundKeyOf(alert, alert.id)], ground)
  }
  return { outside, identity: await round.note(submissionOf(alert), needsOperator(alert)) }
}

/** Whether this feed took a warning of the alert's incident, or one is in force that came by another way. */
async function revisesWhatWasTaken({ database, feed, history }: Round, alert: Noted): Promise<boolean> {
  if (!alert.identity) return false
  const event = await withIncident(database, alert.identity, authorOf(feed))
  const keys = [event.id, ...event.references].map((id) => groundKeyOf(alert, id))
  return (await history.knowsAny(keys)) || inForce(await dispatchesOf(database, event)).length > 0
}

async function take(round: Round, alert: Noted, batch: Noted[]): Promise<Handled> {
  if (alert.outside && !(await revisesWhatWasTaken(round, alert)))
    return { result: 'ignored', note: alert.outside }
  const speaksForIt = (other: Noted): boolean =>
    keyOf(other, '') === keyOf(alert, '') &&
    needsOperator(other) === needsOperator(alert) &&
    other.signing?.trusted === alert.signing?.trusted &&
    !other.outside &&
    other.references.includes(alert.id) &&
    !alert.references.includes(other.id)
  const outcome: Handled = batch.some(speaksForIt)
    ? { result: 'ignored', note: 'a later alert replaces it' }
    : await round.submit(submissionOf(alert), needsOperator(alert))
  await round.history.setRevision([keyOf(alert, alert.id)], revisionOf(alert))
  const told = alert.isAlone ? { ...outcome, note: `${ALONE} ${outcome.note ?? ''}` } : outcome
  return alert.isDrill ? withDrillNote(told, round.feed) : told
}
