import { z } from 'zod'
import { concat, sameBytes, utf8 } from '../bytes.ts'
import { CERTAINTIES, SEVERITIES, URGENCIES } from '../cap/alert.ts'
import { anyPosition as position } from '../geo/position-schema.ts'
import { Refusal } from '../refusal.ts'
import { bytes, bytes32, count, fromCbor, instant, toCbor } from './cbor.ts'
import { type Authority, type Certified, openFromPublisher, signAsPublisher } from './certificates.ts'
import { type Crypto, shortKey, type Trust } from './crypto.ts'
import { decodeNumberSet, encodeNumberSet } from './number-set.ts'
import { askedQuestion } from './question.ts'
import { type Box, LOCK_BYTES, SEAL_BYTES, type Seal, unlock, unseal } from './seal.ts'

export const MAX_NOTICE_BYTES = 16 * 1024
export const MAX_BUNDLE_BYTES = 64 * 1024 * 1024
export const MIN_CHUNK_BYTES = 8 * 1024
export const MAX_CHUNK_BYTES = 16 * 1024
/** Organization numbers stay below this. */
export const MAX_ORGANIZATIONS = 2_000_000
/** What a sealed notice keeps free for its locks. */
const MIN_LOCKS = 16

export const dispatchId = z.string().regex(/^[\w-]{1,64}$/)
export const STATUSES = ['Actual', 'Exercise', 'Test'] as const
export type Status = (typeof STATUSES)[number]

const bundleHead = z.object({
  root: bytes32,
  size: count.min(1).max(MAX_BUNDLE_BYTES),
  /** The bundle starts with this many bytes of text and map, which are fetched before the media. */
  textSize: count,
  /** Where sound and video begin, if there are any. A metered client stops there. */
  lightSize: count.optional(),
  chunkSize: count.min(MIN_CHUNK_BYTES).max(MAX_CHUNK_BYTES),
  /** In a sealed notice: the bundle is that of a public dispatch, and is not sealed. */
  plain: z.literal(true).optional(),
})

const text = z.object({ language: z.string(), headline: z.string(), instruction: z.string() })

const shape = z.union([
  z.object({ type: z.literal('polygon'), ring: z.array(position).min(3) }),
  z.object({ type: z.literal('circle'), center: position, radiusKm: z.number() }),
])

const group = z.object({
  /** Organization numbers, as a number set. */
  audience: bytes,
  urgency: z.enum(URGENCIES),
  severity: z.enum(SEVERITIES),
  certainty: z.enum(CERTAINTIES),
  texts: z.array(text).min(1),
  /** Where a public message holds, so that a device can match its own position without telling anyone. */
  area: z.array(shape).optional(),
  /**
   * The id of a warning whose words these are already, so that they do not sound again. In a Cancel, that of an
   * ending which these readers have had. The first release's clients ignore it, and sound.
   */
  continues: z
    .string()
    .regex(/^[\w-]{1,64}\.[\w-]{1,64}$/)
    .optional(),
  /** Set where these words say that the danger has passed. */
  allClear: z.literal(true).optional(),
  /** Set where these words end before their notice does. */
  expires: instant.optional(),
  question: askedQuestion.optional(),
  /** Set where words that continue come with a question which is new to these readers, or is put to them again. */
  asks: z.literal(true).optional(),
})

const notice = z.object({
  network: bytes32,
  signer: bytes,
  sequence: count,
  dispatch: dispatchId,
  part: count,
  sent: instant,
  expires: instant,
  status: z.enum(STATUSES),
  /** An Update replaces its references for the organizations that it addresses. A Cancel ends them for all. */
  msgType: z.enum(['Alert', 'Update', 'Cancel']),
  references: z.array(dispatchId),
  /** Empty when sealed. */
  groups: z.array(group),
  sealed: z.object({ ephemeral: bytes32, locks: bytes, groups: bytes }).optional(),
  bundle: bundleHead.optional(),
  /** What answers are sealed for. */
  replyKey: bytes32.optional(),
  /** Set when the bundle is not a warning's but a file that peers are to keep, such as a codepage. */
  resource: z.object({ type: z.string(), name: z.string() }).optional(),
})

export type BundleHead = z.infer<typeof bundleHead>
export type NoticeText = z.infer<typeof text>
export type Group = z.infer<typeof group>
export type Notice = Certified<z.infer<typeof notice>>
export type NoticeHead = Omit<Notice, 'network' | 'signer' | 'signerKey' | 'part' | 'groups' | 'sealed'>

export function audienceOf(group: Group): number[] {
  return decodeNumberSet(group.audience, MAX_ORGANIZATIONS)
}

/** Names one message of one dispatch, the same at the publisher and at every client. */
export function warningId(dispatch: string, texts: NoticeText[], crypto: Crypto): string {
  const words = texts.map(({ language, headline, instruction }) => ({ language, headline, instruction }))
  return `${dispatch}.${shortKey(crypto.sha256(utf8(JSON.stringify(words))))}`
}

export function dispatchOfWarning(id: string): string {
  return id.slice(0, id.indexOf('.'))
}

/** Signs a dispatch as few notices as will hold its groups, in the order given. */
export function signNotices(
  head: NoticeHead,
  groups: Group[],
  authority: Authority,
  seal?: Seal,
  firstPart = 0,
): Uint8Array[] {
  const signPart = (content: Content, part: number): Uint8Array =>
    signAsPublisher('notice', { ...head, ...content, network: authority.root, part }, authority)
  const nothing = new Uint8Array()
  const sealed = seal && { ephemeral: seal.ephemeral, locks: nothing, groups: nothing }
  // Four length prefixes and the part number each grow by at most two bytes as a notice fills.
  const room = MAX_NOTICE_BYTES - signPart({ groups: [], sealed }, 0).length - 12
  const parts = packGroups(groups, seal ? room - SEAL_BYTES - MIN_LOCKS * LOCK_BYTES : room)
  return parts
    .flatMap((groups) => (seal ? sealGroups(groups, seal, room) : { groups }))
    .map((content, index) => signPart(content, firstPart + index))
}

/** The same notice under another publisher key. */
export function signAgain({ signerKey: _, ...notice }: Notice, authority: Authority): Uint8Array {
  return signAsPublisher('notice', notice, authority)
}

type Content = Pick<Notice, 'groups' | 'sealed'>

function packGroups(groups: Group[], room: number): Group[][] {
  let part: Group[] = []
  const parts = [part]
  let used = 0
  for (const piece of groups.flatMap((group) => splitToFit(group, room))) {
    const size = toCbor(piece).length
    if (used + size > room) {
      part = []
      parts.push(part)
      used = 0
    }
    part.push(piece)
    used += size
  }
  return parts
}

/** The sealed groups are repeated in as many notices as their readers' locks take. */
function sealGroups(groups: Group[], seal: Seal, room: number): Content[] {
  const closed = seal.close(toCbor(groups))
  const locks = seal.locksFor(groups.flatMap(audienceOf))
  const each = Math.floor((room - closed.length) / LOCK_BYTES)
  return Array.from({ length: Math.max(1, Math.ceil(locks.length / each)) }, (_, index) => ({
    groups: [],
    sealed: {
      ephemeral: seal.ephemeral,
      locks: concat(locks.slice(index * each, (index + 1) * each)),
      groups: closed,
    },
  }))
}

function splitToFit(group: Group, room: number): Group[] {
  if (toCbor(group).length <= room) return [group]
  const audience = audienceOf(group)
  if (
    toCbor([group.texts, group.area ?? [], group.question ?? {}]).length > room - 1024 ||
    audience.length < 2
  ) {
    throw new Refusal(`"${group.texts[0]?.headline.slice(0, 60)}": the words do not fit a notice of 16 KiB`)
  }
  const middle = audience.length >>> 1
  return [audience.slice(0, middle), audience.slice(middle)].flatMap((half) =>
    splitToFit({ ...group, audience: encodeNumberSet(half) }, room),
  )
}

/** Refuses anything but a notice that a publisher of this network signed. */
export function openNotice(data: Uint8Array, trust: Trust): Notice {
  if (data.length > MAX_NOTICE_BYTES) throw new Refusal('notice: larger than 16 KiB')
  const opened = openFromPublisher('notice', notice, data, trust)
  if (!sameBytes(opened.network, trust.root)) throw new Refusal('notice: from another network')
  return opened
}

/** What this device can read of a notice. `key` opens the bundle of a sealed one. */
export function readGroups(
  { groups, sealed, bundle }: Notice,
  box: Box,
  crypto: Crypto,
): { groups: Group[]; key?: Uint8Array } {
  const key = sealed && unlock(sealed, box, crypto)
  return key
    ? {
        groups: fromCbor(z.array(group), unseal(sealed.groups, key), 'notice'),
        key: bundle?.plain ? undefined : key,
      }
    : { groups }
}
