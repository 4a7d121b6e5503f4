import { z } from 'zod'
import { sameBytes } from '../bytes.ts'
import { CERTAINTIES, SEVERITIES, URGENCIES } from '../cap/alert.ts'
import { Refusal } from '../refusal.ts'
import { bytes, bytes32, count, instant, toCbor } from './cbor.ts'
import { type Authority, openPublisherCertificate } from './certificates.ts'
import type { Trust } from './crypto.ts'
import { decodeNumberSet, encodeNumberSet } from './number-set.ts'
import { openSigned, sign } from './signed.ts'

export const MAX_NOTICE_BYTES = 16 * 1024
export const MAX_BUNDLE_BYTES = 64 * 1024 * 1024
export const MIN_CHUNK_BYTES = 8 * 1024
export const MAX_CHUNK_BYTES = 16 * 1024
/** Organization numbers stay below this. */
export const MAX_ORGANIZATIONS = 2_000_000

export const dispatchId = z.string().regex(/^[\w-]{1,64}$/)
export const STATUSES = ['Actual', 'Exercise', 'Test'] as const
export type Status = (typeof STATUSES)[number]

const bundleHead = z.object({
  root: bytes32,
  size: count.min(1).max(MAX_BUNDLE_BYTES),
  /** The bundle starts with this many bytes of text and map, which are fetched before the media. */
  textSize: count,
  chunkSize: count.min(MIN_CHUNK_BYTES).max(MAX_CHUNK_BYTES),
})

const text = z.object({ language: z.string(), headline: z.string(), instruction: z.string() })

const group = z.object({
  /** Organization numbers, as a number set. */
  audience: bytes,
  urgency: z.enum(URGENCIES),
  severity: z.enum(SEVERITIES),
  certainty: z.enum(CERTAINTIES),
  texts: z.array(text).min(1),
})

const notice = z.object({
  network: bytes32,
  /** The signing key's certificate, so that the root key is all a peer needs. */
  signer: bytes,
  sequence: count,
  dispatch: dispatchId,
  part: count,
  sent: instant,
  expires: instant,
  status: z.enum(STATUSES),
  /** Earlier dispatches that this one replaces, for the organizations that it addresses. */
  references: z.array(dispatchId),
  groups: z.array(group),
  bundle: bundleHead.optional(),
})

export type BundleHead = z.infer<typeof bundleHead>
export type NoticeText = z.infer<typeof text>
export type Group = z.infer<typeof group>
export type Notice = z.infer<typeof notice>
export type NoticeHead = Omit<Notice, 'network' | 'signer' | 'part' | 'groups'>

export function audienceOf(group: Group): number[] {
  return decodeNumberSet(group.audience, MAX_ORGANIZATIONS)
}

/** Signs a dispatch as few notices as will hold its groups, in the order given. */
export function signNotices(head: NoticeHead, groups: Group[], authority: Authority): Uint8Array[] {
  const signPart = (groups: Group[], part: number): Uint8Array => {
    const body: Notice = { ...head, network: authority.root, signer: authority.certificate, part, groups }
    return sign('notice', body, authority.root, authority.signer)
  }
  // Three length prefixes and the part number each grow by at most two bytes as a notice fills.
  const room = MAX_NOTICE_BYTES - signPart([], 0).length - 8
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
  return parts.map(signPart)
}

function splitToFit(group: Group, room: number): Group[] {
  if (toCbor(group).length <= room) return [group]
  const audience = audienceOf(group)
  if (toCbor(group.texts).length > room - 1024 || audience.length < 2) {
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
  return openSigned('notice', notice, data, trust, (value) => {
    if (!sameBytes(value.network, trust.root)) throw new Refusal('notice: from another network')
    return openPublisherCertificate(value.signer, trust).key
  })
}
