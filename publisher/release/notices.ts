import { randomBytes } from 'node:crypto'
import { roundPosition } from '../../core/geo/position.ts'
import type { Shape } from '../../core/geo/shape.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { type Group, type NoticeHead, signNotices } from '../../core/wire/notice.ts'
import { encodeNumberSet } from '../../core/wire/number-set.ts'
import type { AskedQuestion } from '../../core/wire/question.ts'
import { type BundleBytes, Seal } from '../../core/wire/seal.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { readersByNumber } from '../accounts/devices.ts'
import { askedIn } from '../model/answer.ts'
import type { SignedDispatch } from '../model/dispatch.ts'
import type { Change, Message, Outline } from '../model/plan.ts'
import { type Installation, readReplyKey } from '../store/index.ts'
import { noticeTexts } from './incident/sent-words.ts'

/** Who is at risk is sealed even in a public dispatch, in notices of its own after the open ones. */
export async function signDispatch(
  { database, authority }: Installation,
  outline: Outline,
  given: Omit<NoticeHead, 'bundle'>,
  plain: BundleBytes,
): Promise<Omit<SignedDispatch, 'dispatch'> & { packed: BundleBytes }> {
  const { event, messages, difference } = outline
  const head = { ...given, replyKey: await readReplyKey(database) }
  const question = askedIn(outline)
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
  const changes = Map.groupBy(difference?.changes ?? [], ({ message }) => message)
  const groupsTo = (readersOf: (message: Message) => { numbers: number[]; area?: Shape[] }): Group[] =>
    messages.flatMap((message, at) =>
      groupsOf(message, changes.get(at) ?? [], readersOf(message), head, question),
    )
  if (!isPublic) {
    const closed = seal()
    const packed = closed.closeBundle(plain)
    const bundle = chunkBundle(packed, nodeCrypto)
    const groups = groupsTo((message) => ({ numbers: [...message.audience, ...withClient(message)] }))
    return {
      packed,
      bundle,
      notices: signNotices({ ...head, bundle: bundle.head }, groups, authority, closed),
    }
  }
  const bundle = chunkBundle(plain, nodeCrypto)
  const groups = groupsTo(({ audience, area }) => ({ numbers: audience, area }))
  const notices = signNotices({ ...head, bundle: bundle.head }, groups, authority)
  const personal = groupsTo((message) => ({ numbers: withClient(message) }))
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

/**
 * A group for those to whom the message is news, and one for each warning that it continues. Whoever has it already,
 * for as long, is left out: a client of the first release would sound again.
 */
function groupsOf(
  message: Message,
  changes: Change[],
  { numbers, area }: { numbers: number[]; area?: Shape[] },
  head: Pick<NoticeHead, 'sent' | 'expires'>,
  question: AskedQuestion | undefined,
): Group[] {
  const { urgency, severity, certainty, endMs = Infinity } = message
  const sameOf = new Map(
    changes.flatMap(({ same, numbers }) => (same ? numbers.map((number) => [number, same] as const) : [])),
  )
  const addressed = numbers.filter((number) => sameOf.get(number)?.renewed ?? true)
  const audiences = Map.groupBy(addressed, (number) => sameOf.get(number)?.warning)
  const open = changes.find((each) => each.public)?.same?.warning
  if (area && !audiences.has(open)) audiences.set(open, [])
  const texts = audiences.size > 0 ? noticeTexts(message, head.sent) : []
  const shapes = area?.map((shape) =>
    shape.type === 'circle' ? shape : { type: shape.type, ring: shape.ring.map(roundPosition) },
  )
  const parts = [...audiences].flatMap(([continues, all]) => {
    const { asked = [], others = [] } = Object.groupBy(all, (n) => (sameOf.get(n)?.asks ? 'asked' : 'others'))
    const withArea = shapes !== undefined && continues === open
    return [
      ...(asked.length > 0 ? [{ continues, audience: asked, asks: true, withArea: false }] : []),
      ...(others.length > 0 || withArea ? [{ continues, audience: others, asks: false, withArea }] : []),
    ]
  })
  return parts.map(({ continues, audience, asks, withArea }) => ({
    audience: encodeNumberSet(audience),
    urgency,
    severity,
    certainty,
    texts,
    ...(withArea && { area: shapes }),
    ...(question && !message.withdraws && { question }),
    ...(asks && { asks }),
    ...(continues && { continues }),
    ...(message.withdraws === 'all-clear' && { allClear: true as const }),
    ...(endMs < head.expires && { expires: endMs }),
  }))
}
