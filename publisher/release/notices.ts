import { randomBytes } from 'node:crypto'
import { roundPosition } from '../../core/geo/position.ts'
import type { Shape } from '../../core/geo/shape.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { shorten } from '../../core/text/plain.ts'
import { type Group, type NoticeHead, signNotices } from '../../core/wire/notice.ts'
import { encodeNumberSet } from '../../core/wire/number-set.ts'
import { type BundleBytes, Seal } from '../../core/wire/seal.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { readersByNumber } from '../accounts/devices.ts'
import type { SignedDispatch } from '../model/dispatch.ts'
import type { Message, Outline } from '../model/plan.ts'
import type { Installation } from '../store/index.ts'

/** What a notice gives to the words of one message, in all its languages. The CAP document has them whole. */
const NOTICE_TEXT_BYTES = 10_000

/** Who is at risk is sealed even in a public dispatch, in notices of its own after the open ones. */
export async function signDispatch(
  { database, authority }: Installation,
  { event, messages }: Outline,
  head: Omit<NoticeHead, 'bundle'>,
  plain: BundleBytes,
): Promise<Omit<SignedDispatch, 'dispatch'> & { packed: BundleBytes }> {
  const isPublic = event.scope === 'Public'
  const needsReaders = !isPublic || messages.some(({ people }) => people.length > 0)
  const readers = needsReaders
    ? await readersByNumber(database, isPublic ? 'people' : undefined)
    : new Map<number, never>()
  const seal = (): Seal =>
    new Seal(
      randomBytes(32),
      (numbers) => [...new Set(numbers.flatMap((n) => readers.get(n) ?? []))],
      nodeCrypto,
    )
  const withClient = ({ people }: Message): number[] => people.filter((number) => readers.has(number))
  if (!isPublic) {
    const closed = seal()
    const packed = closed.closeBundle(plain)
    const bundle = chunkBundle(packed, nodeCrypto)
    const groups = messages.flatMap((message) =>
      groupOf(message, [...message.audience, ...withClient(message)]),
    )
    return {
      packed,
      bundle,
      notices: signNotices({ ...head, bundle: bundle.head }, groups, authority, closed),
    }
  }
  const bundle = chunkBundle(plain, nodeCrypto)
  const groups = messages.flatMap((message) => groupOf(message, message.audience, message.area))
  const notices = signNotices({ ...head, bundle: bundle.head }, groups, authority)
  const personal = messages.flatMap((message) => groupOf(message, withClient(message)))
  if (personal.length > 0) {
    notices.push(
      ...signNotices(
        { ...head, bundle: { ...bundle.head, plain: true } },
        personal,
        authority,
        seal(),
        notices.length,
      ),
    )
  }
  return { packed: plain, bundle, notices }
}

function groupOf(
  { urgency, severity, certainty, wordings }: Message,
  numbers: number[],
  area?: Shape[],
): Group[] {
  if (numbers.length === 0 && !area) return []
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
  const shapes = area?.map((shape) =>
    shape.type === 'circle' ? shape : { type: shape.type, ring: shape.ring.map(roundPosition) },
  )
  return [
    {
      audience: encodeNumberSet(numbers),
      urgency,
      severity,
      certainty,
      texts,
      ...(shapes && { area: shapes }),
    },
  ]
}
