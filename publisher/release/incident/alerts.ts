// Other senders' alerts are kept as they came, since what one means depends on the rest of its incident.

import type { Attachment } from '../../../core/wire/bundle.ts'
import type { Status } from '../../../core/wire/notice.ts'
import { identifyAlert } from '../../intake/intake.ts'
import type { AlertIdentity, InputFile, Submission } from '../../model/event.ts'
import type { Outline } from '../../model/plan.ts'
import type { Limits } from '../../model/roles.ts'
import { type Database, findRow, listOf, upsert } from '../../store/index.ts'
import { findDispatch } from '../stored/dispatches.ts'
import { loadOutline } from '../stored/plans.ts'
import { idsOfNumbers, incidentOf, noteLinks } from './links.ts'

/** The newest alerts of an incident are read again with each new one, up to both of these. */
const MAX_ALERTS = 300
const MAX_ALERT_BYTES = 48 * 2 ** 20
const MAX_ORIGINALS = 8

/** Who hands an alert in. With `confirm`, it is to be released with no further word. */
interface Author {
  by: string
  mode: 'hold' | 'propose' | 'confirm'
}

declare module '../../store/tables.ts' {
  interface Tables {
    alerts: {
      event: string
      status: Status
      /** Who handed it in. Nobody can replace another's copy. */
      author: string
      /** 1 once it was handed in to be released, or had a part in a dispatch. */
      accepted: number
      sent: number
      received: number
      name: string
      data: Uint8Array
    }
  }
}

/** Keeps the submission if it is someone else's alert. From then on it counts in every plan of its incident. */
export async function noteAlert(
  database: Database,
  submission: Submission,
  { by, mode, limits }: Author & { limits?: Limits },
): Promise<AlertIdentity | undefined> {
  const alert = submission.shakeMap ? undefined : await identifyAlert(submission)
  if (!alert) return undefined
  const { name, data } = submission.event
  const { id, status, sentMs, references, eventNumbers } = alert
  const key = { event: id, status, author: by }
  await database.transaction().execute(async (transaction) => {
    const known = await findRow(transaction, 'alerts', key)
    const wasAccepted = known?.accepted === 1 && Buffer.compare(known.data, data) === 0
    // A limited token's alert counts for others only once its plan has been judged and released.
    const accepted = Number((mode === 'confirm' && !limits) || wasAccepted)
    const row = { ...key, accepted, sent: sentMs, received: Date.now(), name, data }
    await upsert(transaction, 'alerts', ['event', 'status', 'author'], [row])
    await noteLinks(
      transaction,
      { id, status, references: [...references, ...idsOfNumbers(eventNumbers, sentMs)] },
      by,
    )
  })
  return alert
}

/** The submission with the rest of its incident. The `originals` of a plan are the alerts whose words it has. */
export async function withOtherAlerts(
  database: Database,
  submission: Submission,
  alert: AlertIdentity,
  { by, mode }: Author,
): Promise<{ whole: Submission; originals(plan: Outline): Attachment[]; warnings: string[] }> {
  const { ids, links } = await incidentOf(database, alert, by)
  const others = database
    .selectFrom('alerts')
    .where('status', '=', alert.status)
    .where('event', 'in', listOf(database, ids.slice(1)))
    // Words that still wait for an operator must not go out with another's.
    .where((row) =>
      mode === 'confirm' ? row('accepted', '=', 1) : row('accepted', '=', 1).or('author', '=', by),
    )
  const listed = await others
    .select(({ fn }) => ['event', 'author', fn<number>('length', ['data']).as('size')])
    .orderBy('sent', 'desc')
    .orderBy('received', 'desc')
    .execute()
  const files = new Map<string, InputFile>()
  let [bytes, left] = [0, 0]
  for (const { event, author, size } of listed) {
    if (files.has(event)) continue
    bytes += size
    const fits = files.size < MAX_ALERTS && bytes <= MAX_ALERT_BYTES
    const row = fits && (await findRow(database, 'alerts', { event, status: alert.status, author }))
    if (row) files.set(event, { name: row.name, data: row.data })
    else left++
  }
  const incident = {
    alerts: [...files.values()],
    links: links.map(({ event, earlier }) => ({ event, earlier })),
  }
  files.set(alert.id, submission.event)
  return {
    whole: { ...submission, incident },
    originals: ({ alerts = [] }) =>
      alerts
        .flatMap(({ id, stands }) => (stands && files.get(id)) || [])
        .slice(0, MAX_ORIGINALS)
        .map(({ name, data }) => ({ name, mediaType: 'application/cap+xml', data })),
    warnings: left > 0 ? [`The oldest ${left} alerts of this incident are left out: it has too many.`] : [],
  }
}

/** Whatever a dispatch was worked out from now counts for everyone who hands in more of its incident. */
export async function acceptAlerts(
  transaction: Database,
  { alerts = [], event }: Outline,
  author: string,
): Promise<void> {
  if (alerts.length === 0) return
  await transaction
    .updateTable('alerts')
    .set({ accepted: 1 })
    .where(
      'event',
      'in',
      listOf(
        transaction,
        alerts.map(({ id }) => id),
      ),
    )
    .where('status', '=', event.status)
    .where('author', '=', author)
    .execute()
}

/** The words of a discarded plan must not come back with the next alert. */
export async function forgetAlerts(
  database: Database,
  { alerts = [], event, follows }: Outline,
  author: string,
): Promise<void> {
  const unsent = new Set(alerts.map(({ id }) => id))
  for (const head of unsent.size > 0 ? follows : []) {
    const sent = await loadOutline(database, (await findDispatch(database, head)).plan)
    for (const { id } of [sent.event, ...(sent.alerts ?? [])]) unsent.delete(id)
  }
  await database
    .deleteFrom('alerts')
    .where('event', 'in', listOf(database, [...unsent]))
    .where('status', '=', event.status)
    .where('author', '=', author)
    .execute()
}

export async function pruneAlerts(database: Database, beforeMs: number): Promise<void> {
  await database.deleteFrom('alerts').where('received', '<', beforeMs).execute()
}
