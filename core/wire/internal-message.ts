// What the devices of one organization tell each other. Outside it is a permit and a sealed text, which is all
// that a carrier needs. Inside it is a credential and the device's own signature, which name who speaks.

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

export const MAX_INTERNAL_MESSAGE_BYTES = 4096
/** A device speaks in so many organizations, and in its user's own topic. */
export const MAX_TOPICS = 16

/** How long each kind is carried, and how many may be live from one device and in one topic. Guesses. */
export const INTERNAL_MESSAGE_LIMITS = {
  alarm: { lifetimeMs: 2 * HOUR_MS, perSender: 5, perTopic: 50 },
  withdrawal: { lifetimeMs: 2 * HOUR_MS, perSender: 20, perTopic: 200 },
  receipt: { lifetimeMs: 12 * HOUR_MS, perSender: 100, perTopic: 1000 },
}
export type InternalMessageKind = keyof typeof INTERNAL_MESSAGE_LIMITS

export type AlarmKind = (typeof ALARM_KINDS)[number]

export const alarmInput = z.object({
  kind: z.enum(ALARM_KINDS),
  note: z.string().max(MAX_ALARM_NOTE),
  status: z.enum(['Actual', 'Exercise']),
})
export type AlarmInput = z.infer<typeof alarmInput>

const userName = z.string().max(200)
const term = { signer: bytes, issued: instant, expires: instant }

/** Lets a key that stands for nobody send to a topic, whose number stands for no organization. */
const permit = z.object({ ...term, key: bytes32, topic: count })
export type Permit = Certified<z.infer<typeof permit>>

const credential = z.object({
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
export type Credential = Certified<z.infer<typeof credential>>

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

const statement = z.object({ credential: bytes, at: instant, content })
const internalMessage = z.object({
  permit: bytes,
  kind: z.enum(['alarm', 'withdrawal', 'receipt']),
  at: instant,
  sealed: bytes,
})

/** As a carrier sees it. */
export interface InternalMessage {
  permit: Permit
  kind: InternalMessageKind
  at: number
  sealed: Uint8Array
}

/** As its organization reads it. */
export interface Statement {
  id: string
  credential: Credential
  at: number
  content: Content
}

const topic = z.object({
  organization: count,
  topic: count,
  /** Seals the topic's internal messages. */
  secret: bytes32,
  /** Of the key that `permit` names. */
  seed: bytes32,
  permit: bytes,
  credential: bytes,
  /** The users who spoke for the organization when the credential was issued. */
  colleagues: z.array(userName),
})
/** All that a device needs to speak and listen in one organization. */
export type Topic = z.infer<typeof topic>

const lockedTopics = z.object({ signer: bytes, ephemeral: bytes32, locks: bytes, sealed: bytes })

type Unsigned<T> = Omit<T, 'signer' | 'signerKey'>

export function signPermit(value: Unsigned<Permit>, authority: Authority): Uint8Array {
  return signAsPublisher('permit', value, authority)
}

export function signCredential(value: Unsigned<Credential>, authority: Authority): Uint8Array {
  return signAsPublisher('credential', value, authority)
}

export function openCredential(data: Uint8Array, trust: Trust): Credential {
  return openFromPublisher('credential', credential, data, trust)
}

/** Anyone who saw a check-in can repeat it, so what it is answered with is for the device's eyes only. */
export function lockTopics(
  topics: Topic[],
  { reader, seed }: { reader: Uint8Array; seed: Uint8Array },
  authority: Authority,
  crypto: Crypto,
): Uint8Array {
  const seal = new Seal(seed, () => [reader], crypto)
  const [locks] = seal.locksFor([])
  const value = { ephemeral: seal.ephemeral, locks, sealed: seal.close(toCbor(topics)) }
  return signAsPublisher('topics', value, authority)
}

export function unlockTopics(data: Uint8Array, box: Box, trust: Trust): Topic[] {
  const locked = openFromPublisher('topics', lockedTopics, data, trust)
  const key = unlock(locked, box, trust.crypto)
  if (!key) throw new Refusal("topics: are another device's")
  return fromCbor(z.array(topic).max(MAX_TOPICS + 1), unseal(locked.sealed, key), 'topics')
}

export function kindOf({ type }: Content): InternalMessageKind {
  return type === 'alarm' || type === 'withdrawal' ? type : 'receipt'
}

/** `device` is the key that the topic's credential names, and `sender` the one that its permit does. */
export function signInternalMessage(
  { content, at }: Pick<Statement, 'content' | 'at'>,
  { permit, credential, secret }: Pick<Topic, 'permit' | 'credential' | 'secret'>,
  { device, sender }: { device: Signer; sender: Signer },
  { root, crypto }: Trust,
): Uint8Array {
  const sealed = closeWith(sign('statement', { credential, at, content }, root, device), secret, crypto)
  return sign('internalMessage', { permit, kind: kindOf(content), at, sealed }, root, sender)
}

export function openInternalMessage(data: Uint8Array, trust: Trust): InternalMessage {
  if (data.length > MAX_INTERNAL_MESSAGE_BYTES) throw new Refusal('internal message: is too long')
  let opened!: Permit
  const { kind, at, sealed } = openSigned('internalMessage', internalMessage, data, trust, (value) => {
    opened = openFromPublisher('permit', permit, value.permit, trust)
    return opened.key
  })
  return { permit: opened, kind, at, sealed }
}

/** Proves who said it. Whether their credential is still good, and for this topic, is the reader's to check. */
export function readInternalMessage(
  { sealed, kind, at }: InternalMessage,
  secret: Uint8Array,
  trust: Trust,
): Statement {
  const data = unseal(sealed, secret)
  let opened!: Credential
  const said = openSigned('statement', statement, data, trust, (value) => {
    opened = openCredential(value.credential, trust)
    return opened.device
  })
  // Carriers count and expire by the outside, so it must be true of the inside.
  if (said.at !== at || kindOf(said.content) !== kind)
    throw new Refusal('internal message: is not what it says it is')
  const { content } = said
  const isPublishers = content.type === 'acknowledged' ? content.by !== undefined : kind === 'receipt'
  const isByPublisher = opened.publisher === true && sameBytes(opened.device, opened.signerKey)
  if (isPublishers !== isByPublisher) throw new Refusal('internal message: is not for its sender to say')
  return { id: toHex(trust.crypto.sha256(data).subarray(0, 12)), credential: opened, at, content }
}
