import { existsSync } from 'node:fs'
import { join } from 'node:path'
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
import { type Key, keyFromSeed, nodeCrypto } from '../node/crypto.ts'
import { type Enrolment, enrolment } from '../node/enrolment.ts'
import { base64, base64Key, readPrivateFile, writePrivateFile } from '../node/private-file.ts'

const FILE = 'device.json'

const deviceFile = z.object({ version: z.literal(1), url: z.string(), seed: base64Key, enrolment })

/** All that a device needs to start, join and verify with no server. */
export interface Identity {
  /** Where it checks in and sends receipts. */
  url: string
  key: Key
  box: Box
  /** The pinned root. */
  trust: Trust
  enrolment: Enrolment
  membership: Membership
  organizations: Subscription['organizations']
}

/** Refuses an enrolment that the pinned root does not vouch for, or that is another device's. */
export function identityOf(url: string, key: Key, root: Uint8Array, enrolment: Enrolment): Identity {
  if (!sameBytes(enrolment.root, root)) throw new Refusal(`${url}: now answers for another network`)
  const trust = { root, crypto: nodeCrypto }
  const membership = openMembership(enrolment.membership, trust)
  const { device, organizations } = openSubscription(enrolment.subscription, trust)
  if (![device, membership.device].every((each) => sameBytes(each, key.publicKey))) {
    throw new Refusal(`${url}: gave the membership of another device`)
  }
  return { url, key, box: boxFromSeed(key.seed, nodeCrypto), trust, enrolment, membership, organizations }
}

export function hasIdentity(folder: string): boolean {
  return existsSync(join(folder, FILE))
}

export function readIdentity(folder: string): Identity {
  if (!hasIdentity(folder)) {
    throw new Refusal(
      `${folder}: has not logged in. Run "tocsin client login" first, or name the folder with --data.`,
      'missing',
    )
  }
  const { url, seed, enrolment } = readPrivateFile(join(folder, FILE), deviceFile)
  return identityOf(url, keyFromSeed(seed), enrolment.root, enrolment)
}

export function writeIdentity(folder: string, { url, key, enrolment }: Identity): void {
  writePrivateFile(join(folder, FILE), deviceFile, { version: 1, url, seed: key.seed, enrolment })
}

/** The body of a request to enrol or check in. */
export function checkInBody(
  key: Key,
  root: Uint8Array,
  context: Pick<CheckIn, 'connectivity' | 'position'> = {},
): { checkIn: string } {
  const box = boxFromSeed(key.seed, nodeCrypto).publicKey
  return { checkIn: base64.encode(signCheckIn({ ...context, box, at: Date.now() }, root, key)) }
}
