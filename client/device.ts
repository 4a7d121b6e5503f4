import { z } from 'zod'
import { sameBytes } from '../core/bytes.ts'
import { Refusal } from '../core/refusal.ts'
import {
  type Membership,
  openMembership,
  openSubscription,
  type Subscription,
} from '../core/wire/certificates.ts'
import { type CheckIn, signCheckIn } from '../core/wire/check-in.ts'
import type { Trust } from '../core/wire/crypto.ts'
import { type Box, boxFromSeed } from '../core/wire/seal.ts'
import { base64, base64Key } from '../node/base64.ts'
import type { Key } from '../node/crypto.ts'
import { type Enrolment, enrolment } from '../node/enrolment.ts'
import type { Platform } from '../node/platform.ts'

/** An identity as it is stored. */
export const savedDevice = z.object({ version: z.literal(1), url: z.string(), seed: base64Key, enrolment })

/** All that a device needs to start, join and verify with no server. */
export interface Identity {
  /** Where it logged in. */
  url: string
  key: Key
  box: Box
  /** The pinned root. */
  trust: Trust
  enrolment: Enrolment
  membership: Membership
  organizations: Subscription['organizations']
  /** What it seals for, so that only publishers can read it. */
  replyKey?: Uint8Array
}

/** Refuses an enrolment that the pinned root does not vouch for, or that is another device's. */
export function identityOf(url: string, key: Key, trust: Trust, enrolment: Enrolment): Identity {
  if (!sameBytes(enrolment.root, trust.root)) throw new Refusal(`${url}: now answers for another network`)
  const membership = openMembership(enrolment.membership, trust)
  const { device, organizations, replyKey } = openSubscription(enrolment.subscription, trust)
  if (![device, membership.device].every((each) => sameBytes(each, key.publicKey))) {
    throw new Refusal(`${url}: gave the membership of another device`)
  }
  return {
    url,
    key,
    box: boxFromSeed(key.seed, trust.crypto),
    trust,
    enrolment,
    membership,
    organizations,
    replyKey,
  }
}

export function restoreIdentity(
  { url, seed, enrolment }: z.infer<typeof savedDevice>,
  { crypto, keyFromSeed }: Pick<Platform, 'crypto' | 'keyFromSeed'>,
): Identity {
  return identityOf(url, keyFromSeed(seed), { root: enrolment.root, crypto }, enrolment)
}

export function savedFormOf({ url, key, enrolment }: Identity): z.infer<typeof savedDevice> {
  return { version: 1, url, seed: key.seed, enrolment }
}

/** The body of a request to enrol or check in. */
export function checkInBody(
  key: Key,
  trust: Trust,
  context: Pick<CheckIn, 'connectivity' | 'position'> = {},
): { checkIn: string } {
  const box = boxFromSeed(key.seed, trust.crypto).publicKey
  return { checkIn: base64.encode(signCheckIn({ ...context, box, at: Date.now() }, trust.root, key)) }
}

/** A subscription ends with the user in person, who is no organization to show. */
export function followedBy({ organizations, membership }: Identity): Identity['organizations'] {
  return organizations.at(-1)?.id === membership.user ? organizations.slice(0, -1) : organizations
}
