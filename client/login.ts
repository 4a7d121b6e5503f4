import { z } from 'zod'
import { fromHex, toHex } from '../core/bytes.ts'
import { Refusal } from '../core/refusal.ts'
import { generateKey, type Key } from '../node/crypto.ts'
import { enrolment } from '../node/enrolment.ts'
import { callPublisher, publisherUrl, withSession } from '../node/publisher-api.ts'
import {
  checkInBody,
  hasIdentity,
  type Identity,
  identityOf,
  readIdentity,
  writeIdentity,
} from './identity.ts'

const network = z.object({ root: z.string().regex(/^[\da-f]{64}$/) })

export interface Login {
  folder: string
  /** The publisher's address. An invitation adds `#` and the root's fingerprint. */
  address: string
  allowHttp: boolean
  /** Asked for only once the publisher has named the expected network. */
  credentials(): Promise<{ user: string; password: string } | { token: string }>
}

/** Enrols this device and pins the network's root. A failure changes nothing here. */
export async function logIn({ folder, address, allowHttp, credentials }: Login): Promise<Identity> {
  const url = publisherUrl(address, allowHttp)
  const { root: fingerprint } = await callPublisher(url, 'network', { answer: network })
  const invited = new URL(address).hash.slice(1).toLowerCase()
  if (invited && invited !== fingerprint) {
    throw new Refusal(
      `${url}: is not the network that the invitation names. Its fingerprint is ${fingerprint}`,
    )
  }
  const before = hasIdentity(folder) ? readIdentity(folder) : undefined
  if (before && toHex(before.trust.root) !== fingerprint) {
    throw new Refusal(
      `${folder}: belongs to another network, "${before.enrolment.name}". Choose another folder with --data.`,
      'conflict',
    )
  }
  const root = fromHex(fingerprint)
  const enrol = async (token: string, key: Key): Promise<Identity> =>
    identityOf(
      url,
      key,
      root,
      await callPublisher(url, 'devices', { token, body: checkInBody(key, root), answer: enrolment }),
    )
  // The old key is kept where it can be, since live sealed warnings are locked to it.
  const join = (token: string): Promise<Identity> =>
    enrol(token, before?.key ?? generateKey()).catch((error) => {
      if (before && error instanceof Refusal && error.kind === 'conflict') return enrol(token, generateKey())
      throw error
    })
  const given = await credentials()
  const identity = await ('token' in given ? join(given.token) : withSession(url, given, join))
  writeIdentity(folder, identity)
  return identity
}
