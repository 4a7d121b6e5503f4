import { randomBytes, randomUUID } from 'node:crypto'
import { toHex } from '../../core/bytes.ts'
import { type ChunkedBundle, chunkBundle } from '../../core/swarm/merkle.ts'
import { shorten } from '../../core/text/plain.ts'
import { packBundle } from '../../core/wire/bundle.ts'
import { type Group, type Notice, signNotices } from '../../core/wire/notice.ts'
import { encodeNumberSet } from '../../core/wire/number-set.ts'
import { Seal } from '../../core/wire/seal.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { readersByOrganization } from '../accounts/devices.ts'
import type { Installation } from '../installation.ts'
import type { Message } from '../plan/plan.ts'
import { advance, batches, type Database } from '../store/database.ts'
import { type StoredPlan, savePlan } from '../store/plans.ts'
import { type Letterhead, writeLetters } from './letters.ts'

/** What a notice gives to the words of one message, in all its languages. The CAP document has them whole. */
const NOTICE_TEXT_BYTES = 12_000

export interface Order {
  stored: StoredPlan
  msgType: Notice['msgType']
  /** The dispatches that it updates or cancels. */
  earlier: { id: string; sent: number }[]
  by: string
}

/** A dispatch as it goes over the overlay. */
export interface Signed {
  dispatch: string
  notices: Uint8Array[]
  bundle: ChunkedBundle
}

/** Stores a plan as a dispatch and signs it. Call it inside a transaction, and send only after the commit. */
export async function storeAndSign(
  { database, authority, name }: Installation,
  order: Order,
): Promise<Signed> {
  const { stored, msgType, by } = order
  const { plan, attachments } = stored
  const { status, scope } = plan.event
  const dispatch = randomUUID()
  const sent = Date.now()
  const expires = Math.min(sent + plan.lifetimeMs, plan.notAfterMs ?? Infinity)
  const earlier = await withAudiences(database, order.earlier)
  const sender = `tocsin.${toHex(authority.root)}`
  const letters = writeLetters(plan, {
    dispatch,
    msgType,
    sender,
    senderName: name,
    sent,
    expires,
    earlier,
    attachments,
  })
  const seal = scope === 'Public' ? undefined : await newSeal(database)
  const plain = packBundle(letters, plan.map, attachments)
  const packed = seal?.closeBundle(plain) ?? plain
  const bundle = chunkBundle(packed, nodeCrypto)

  await savePlan(database, stored, by)
  const sequence = await advance(database, 'sequence')
  const payload = { bundle: packed.data, text_size: packed.textSize, chunk_size: bundle.head.chunkSize }
  await database
    .insertInto('dispatches')
    .values({
      id: dispatch,
      plan: stored.id,
      sequence,
      sent,
      expires,
      released_by: by,
      msg_type: msgType,
      ...payload,
    })
    .execute()
  const recipients = plan.messages.flatMap(({ template, recipients }) =>
    recipients.map(({ number }) => ({ dispatch, organization: number, template })),
  )
  for (const rows of batches(recipients)) await database.insertInto('recipients').values(rows).execute()

  const references = earlier.map(({ id }) => id)
  const head = { dispatch, sequence, sent, expires, status, msgType, references, bundle: bundle.head }
  const notices = signNotices(head, plan.messages.map(groupOf), authority, seal)
  for (const rows of batches(notices.map((data, part) => ({ dispatch, part, data })))) {
    await database.insertInto('notices').values(rows).execute()
  }
  return { dispatch, notices, bundle }
}

async function newSeal(database: Database): Promise<Seal> {
  const readers = await readersByOrganization(database)
  return new Seal(
    randomBytes(32),
    (numbers) => [...new Set(numbers.flatMap((n) => readers.get(n) ?? []))],
    nodeCrypto,
  )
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
