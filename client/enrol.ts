import { z } from 'zod'
import { fromHex, toHex } from '../core/bytes.ts'
import { Refusal } from '../core/refusal.ts'
import type { Key } from '../node/crypto.ts'
import { enrolment } from '../node/enrolment.ts'
import type { Platform } from '../node/platform.ts'
import {
  type Call,
  type CONSOLE_SESSION,
  callPublisher,
  publisherUrl,
  withSession,
} from '../node/publisher-api.ts'
import { checkInBody, type Identity, identityOf } from './device.ts'

const network = z.object({ root: z.string().regex(/^[\da-f]{64}$/) })

export interface Enrolling {
  /** The publisher's address. A network link adds `#` and the root's fingerprint. */
  address: string
  allowHttp: boolean
  /** Tells it from its user's other devices. */
  name?: string
  /** Asked for only once the publisher has named the expected network. */
  credentials(): Promise<{ user: string; password: string } | { token: string | typeof CONSOLE_SESSION }>
}

/** Enrols this device and pins the network's root. `before` is its earlier login, kept in `place`. */
export async function enrolDevice(
  { address, allowHttp, name, credentials }: Enrolling,
  platform: Pick<Platform, 'crypto' | 'keyFromSeed'>,
  place: string,
  before?: Identity,
): Promise<Identity> {
  const url = publisherUrl(address, allowHttp)
  const { root: fingerprint } = await callPublisher(url, 'network', { answer: network })
  // "#/" begins the address of a page in the console, which names no root.
  const invited = new URL(address).hash.replace(/^#(\/.*)?/, '').toLowerCase()
  if (invited && invited !== fingerprint) {
    throw new Refusal(`${url}: is not the network that the link names. Its fingerprint is ${fingerprint}`)
  }
  if (before && toHex(before.trust.root) !== fingerprint) {
    throw new Refusal(
      `${place}: belongs to another network, "${before.enrolment.name}". Choose another folder with --data.`,
      'conflict',
    )
  }
  const trust = { root: fromHex(fingerprint), crypto: platform.crypto }
  const generateKey = (): Key => platform.keyFromSeed(crypto.getRandomValues(new Uint8Array(32)))
  const enrol = async (token: Call<unknown>['token'], key: Key): Promise<Identity> =>
    identityOf(
      url,
      key,
      trust,
      await callPublisher(url, 'devices', {
        token,
        body: { ...checkInBody(key, trust), name },
        answer: enrolment,
      }),
    )
  // The old key is kept where it can be, since live sealed warnings are locked to it.
  const join = (token: Call<unknown>['token']): Promise<Identity> =>
    enrol(token, before?.key ?? generateKey()).catch((error) => {
      if (before && error instanceof Refusal && error.kind === 'conflict') return enrol(token, generateKey())
      throw error
    })
  const given = await credentials()
  return 'token' in given ? join(given.token) : withSession(url, given, join)
}
