import { randomUUID } from 'node:crypto'
import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { type ChunkedBundle, chunkBundle } from '../../core/swarm/merkle.ts'
import { shorten } from '../../core/text/plain.ts'
import { packBundle } from '../../core/wire/bundle.ts'
import { type Group, signNotices } from '../../core/wire/notice.ts'
import { encodeNumberSet } from '../../core/wire/number-set.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import type { Installation } from '../installation.ts'
import type { Message, Plan } from '../plan/plan.ts'
import { advance, batches, type Database } from '../store/database.ts'
import { listDispatches } from '../store/dispatches.ts'
import { type StoredPlan, savePlan } from '../store/plans.ts'
import { type Letterhead, writeLetters } from './letters.ts'

/** How many earlier dispatches of an event one update names. */
const MAX_REFERENCES = 32
/** What a notice gives to the words of one message, in all its languages. The CAP document has them whole. */
const NOTICE_TEXT_BYTES = 12_000

export type Flood = (notices: Uint8Array[], bundle: ChunkedBundle) => Promise<void>

export interface Released {
  dispatch: string
  plan: string
  /** True when the very same had been released before, and nothing was sent again. */
  repeated: boolean
}

/**
 * Stores the dispatch, signs it and only then sends it. The first two are one transaction, so a
 * crash leaves either nothing or a whole dispatch, which the next start offers to the network.
 */
export async function release(
  stored: StoredPlan,
  by: string,
  installation: Installation,
  flood: Flood,
): Promise<Released> {
  const { released, payload } = await installation.database.transaction().execute(async (database) => {
    const live = await listDispatches(database, {
      event: stored.plan.event.id,
      liveAtMs: Date.now(),
      limit: MAX_REFERENCES,
    })
    const [again] = await listDispatches(database, { plan: stored.id, limit: 1 })
    const same = again ?? (live[0]?.digest === stored.digest ? live[0] : undefined)
    if (same) return { released: { dispatch: same.id, plan: same.plan, repeated: true } }
    const dispatch = randomUUID()
    const payload = await storeAndSign({ ...installation, database }, stored, dispatch, live, by)
    return { released: { dispatch, plan: stored.id, repeated: false }, payload }
  })
  if (payload) await flood(payload.notices, payload.bundle)
  return released
}

export function checkReleasable(plan: Plan, nowMs: number): void {
  if ((plan.notAfterMs ?? Infinity) <= nowMs) throw new Refusal('nothing was sent: the alert has expired')
  if (plan.messages.length > 0) return
  throw new Refusal(
    ['nothing was sent: no organization gets a message for this event.', ...plan.warnings].join(' '),
  )
}

async function storeAndSign(
  { database, authority, name }: Installation,
  stored: StoredPlan,
  dispatch: string,
  live: { id: string; sent: number; status: string }[],
  by: string,
): Promise<{ notices: Uint8Array[]; bundle: ChunkedBundle }> {
  const { plan, attachments } = stored
  const { status } = plan.event
  const sent = Date.now()
  checkReleasable(plan, sent)
  const expires = Math.min(sent + plan.lifetimeMs, plan.notAfterMs ?? Infinity)
  // A drill never takes the place of a real warning, nor the other way round.
  const earlier = await withAudiences(
    database,
    live.filter((other) => other.status === status),
  )
  const sender = `tocsin.${toHex(authority.root)}`
  const letters = writeLetters(plan, {
    dispatch,
    sender,
    senderName: name,
    sent,
    expires,
    earlier,
    attachments,
  })
  const packed = packBundle(letters, plan.map, attachments)
  const bundle = chunkBundle(packed, nodeCrypto)

  await savePlan(database, stored, by)
  const sequence = await advance(database, 'sequence')
  const sizes = { text_size: packed.textSize, chunk_size: bundle.head.chunkSize }
  await database
    .insertInto('dispatches')
    .values({
      id: dispatch,
      plan: stored.id,
      sequence,
      sent,
      expires,
      released_by: by,
      bundle: packed.data,
      ...sizes,
    })
    .execute()
  const recipients = plan.messages.flatMap(({ template, recipients }) =>
    recipients.map(({ number }) => ({ dispatch, organization: number, template })),
  )
  for (const rows of batches(recipients)) await database.insertInto('recipients').values(rows).execute()

  const head = {
    dispatch,
    sequence,
    sent,
    expires,
    status,
    references: earlier.map(({ id }) => id),
    bundle: bundle.head,
  }
  const notices = signNotices(head, plan.messages.map(groupOf), authority)
  for (const rows of batches(notices.map((data, part) => ({ dispatch, part, data })))) {
    await database.insertInto('notices').values(rows).execute()
  }
  return { notices, bundle }
}

function withAudiences(
  database: Database,
  dispatches: { id: string; sent: number }[],
): Promise<Letterhead['earlier']> {
  return Promise.all(
    dispatches.map(async ({ id, sent }) => {
      const rows = await database
        .selectFrom('recipients')
        .select('organization')
        .where('dispatch', '=', id)
        .execute()
      return { id, sent, organizations: new Set(rows.map((row) => row.organization)) }
    }),
  )
}

function groupOf({ recipients, urgency, severity, certainty, wordings }: Message): Group {
  const fit = (text: string, share: number): string => {
    const room = (NOTICE_TEXT_BYTES * share) / wordings.length
    let short = text
    while (Buffer.byteLength(short) > Math.max(room, 8))
      short = shorten(short, Math.floor([...short].length * 0.9))
    return short
  }
  const texts = wordings.map(({ language, headline, instruction }) => {
    return { language, headline: fit(headline, 0.2), instruction: fit(instruction, 0.8) }
  })
  return {
    audience: encodeNumberSet(recipients.map(({ number }) => number)),
    urgency,
    severity,
    certainty,
    texts,
  }
}
