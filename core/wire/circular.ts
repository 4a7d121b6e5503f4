// What the devices of one organization tell each other. Outside it is a pass and a sealed text, which is all
// that a carrier needs. Inside it is a badge and the device's own signature, which name who speaks.

import { z } from 'zod'
import { sameBytes, toHex } from '../bytes.ts'
import { Refusal } from '../refusal.ts'
import { bytes, bytes32, count, fromCbor, instant, toCbor } from './cbor.ts'
import { type Authority, type Certified, openFromPublisher, signAsPublisher } from './certificates.ts'
import type { Crypto, Signer, Trust } from './crypto.ts'
import { ALARM_KINDS, MAX_ALARM_NOTE } from './school-limits.ts'
import { type Box, closeWith, Seal, unlock, unseal } from './seal.ts'
import { openSigned, sign } from './signed.ts'

const HOUR_MS = 3_600_000

export const MAX_CIRCULAR_BYTES = 4096
/** A device speaks in so many organizations, and in its user's own circle. */
export const MAX_CIRCLES = 16

/** How long each kind is carried, and how many may be live from one device and in one circle. Guesses. */
export const CIRCULAR_LIMITS = {
  alarm: { lifetimeMs: 2 * HOUR_MS, perSender: 5, perCircle: 50 },
  withdrawal: { lifetimeMs: 2 * HOUR_MS, perSender: 20, perCircle: 200 },
  receipt: { lifetimeMs: 12 * HOUR_MS, perSender: 100, perCircle: 1000 },
}
export type CircularKind = keyof typeof CIRCULAR_LIMITS

export type AlarmKind = (typeof ALARM_KINDS)[number]

export const alarmInput = z.object({
  kind: z.enum(ALARM_KINDS),
  note: z.string().max(MAX_ALARM_NOTE),
  status: z.enum(['Actual', 'Exercise']),
})
export type AlarmInput = z.infer<typeof alarmInput>

const userName = z.string().max(200)
const term = { signer: bytes, issued: instant, expires: instant }

/** Lets a key that stands for nobody send to a circle, whose number stands for no organization. */
const pass = z.object({ ...term, key: bytes32, circle: count })
export type Pass = Certified<z.infer<typeof pass>>

const badge = z.object({
  ...term,
  device: bytes32,
  organization: count,
  user: userName,
  name: z.string().max(200),
  /** Whether the organization lets an alarm pop up on its own clients. */
  popsUp: z.boolean(),
  publisher: z.boolean().optional(),
})
/** A publisher's word on who speaks for an organization through a device. */
export type Badge = Certified<z.infer<typeof badge>>

/** The id of an alarm, a warning or a dispatch. */
const about = z.string().max(100)
const content = z.discriminatedUnion('type', [
  alarmInput.extend({ type: z.literal('alarm') }),
  z.object({ type: z.literal('withdrawal'), about }),
  /** Only a publisher may say `by`, for an acknowledgement that came by another channel. */
  z.object({
    type: z.literal('acknowledged'),
    about,
    by: z.object({ user: userName, name: z.string().max(200) }).optional(),
  }),
  /** From a publisher: it has an alarm or its withdrawal, an operator has taken it, or a warning was passed on. */
  z.object({ type: z.enum(['stored', 'taken', 'passed on']), about }),
])
export type Content = z.infer<typeof content>

const statement = z.object({ badge: bytes, at: instant, content })
const circular = z.object({
  pass: bytes,
  kind: z.enum(['alarm', 'withdrawal', 'receipt']),
  at: instant,
  sealed: bytes,
})

/** As a carrier sees it. */
export interface Circular {
  pass: Pass
  kind: CircularKind
  at: number
  sealed: Uint8Array
}

/** As its organization reads it. */
export interface Statement {
  id: string
  badge: Badge
  at: number
  content: Content
}

const circle = z.object({
  organization: count,
  circle: count,
  /** Seals the circle's circulars. */
  secret: bytes32,
  /** Of the key that `pass` names. */
  seed: bytes32,
  pass: bytes,
  badge: bytes,
  /** The users who spoke for the organization when the badge was issued. */
  colleagues: z.array(userName),
})
/** All that a device needs to speak and listen in one organization. */
export type Circle = z.infer<typeof circle>

const lockedCircles = z.object({ signer: bytes, ephemeral: bytes32, locks: bytes, sealed: bytes })

type Unsigned<T> = Omit<T, 'signer' | 'signerKey'>

export function signPass(value: Unsigned<Pass>, authority: Authority): Uint8Array {
  return signAsPublisher('pass', value, authority)
}

export function signBadge(value: Unsigned<Badge>, authority: Authority): Uint8Array {
  return signAsPublisher('badge', value, authority)
}

export function openBadge(data: Uint8Array, trust: Trust): Badge {
  return openFromPublisher('badge', badge, data, trust)
}

/** Anyone who saw a check-in can repeat it, so what it is answered with is for the device's eyes only. */
export function lockCircles(
  circles: Circle[],
  { reader, seed }: { reader: Uint8Array; seed: Uint8Array },
  authority: Authority,
  crypto: Crypto,
): Uint8Array {
  const seal = new Seal(seed, () => [reader], crypto)
  const [locks] = seal.locksFor([])
  const value = { ephemeral: seal.ephemeral, locks, sealed: seal.close(toCbor(circles)) }
  return signAsPublisher('circles', value, authority)
}

export function unlockCircles(data: Uint8Array, box: Box, trust: Trust): Circle[] {
  const locked = openFromPublisher('circles', lockedCircles, data, trust)
  const key = unlock(locked, box, trust.crypto)
  if (!key) throw new Refusal("circles: are another device's")
  return fromCbor(z.array(circle).max(MAX_CIRCLES + 1), unseal(locked.sealed, key), 'circles')
}

export function kindOf({ type }: Content): CircularKind {
  return type === 'alarm' || type === 'withdrawal' ? type : 'receipt'
}

/** `device` is the key that the circle's badge names, and `sender` the one that its pass does. */
export function signCircular(
  { content, at }: Pick<Statement, 'content' | 'at'>,
  { pass, badge, secret }: Pick<Circle, 'pass' | 'badge' | 'secret'>,
  { device, sender }: { device: Signer; sender: Signer },
  { root, crypto }: Trust,
): Uint8Array {
  const sealed = closeWith(sign('statement', { badge, at, content }, root, device), secret, crypto)
  return sign('circular', { pass, kind: kindOf(content), at, sealed }, root, sender)
}

export function openCircular(data: Uint8Array, trust: Trust): Circular {
  if (data.length > MAX_CIRCULAR_BYTES) throw new Refusal('circular: is too long')
  let opened!: Pass
  const { kind, at, sealed } = openSigned('circular', circular, data, trust, (value) => {
    opened = openFromPublisher('pass', pass, value.pass, trust)
    return opened.key
  })
  return { pass: opened, kind, at, sealed }
}

/** Proves who said it. Whether their badge is still good, and for this circle, is the reader's to check. */
export function readCircular({ sealed, kind, at }: Circular, secret: Uint8Array, trust: Trust): Statement {
  const data = unseal(sealed, secret)
  let opened!: Badge
  const said = openSigned('statement', statement, data, trust, (value) => {
    opened = openBadge(value.badge, trust)
    return opened.device
  })
  // Carriers count and expire by the outside, so it must be true of the inside.
  if (said.at !== at || kindOf(said.content) !== kind)
    throw new Refusal('circular: is not what it says it is')
  const { content } = said
  const isPublishers = content.type === 'acknowledged' ? content.by !== undefined : kind === 'receipt'
  const isByPublisher = opened.publisher === true && sameBytes(opened.device, opened.signerKey)
  if (isPublishers !== isByPublisher) throw new Refusal('circular: is not for its sender to say')
  return { id: toHex(trust.crypto.sha256(data).subarray(0, 12)), badge: opened, at, content }
}
