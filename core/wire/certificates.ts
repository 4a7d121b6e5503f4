import { type ZodType, z } from 'zod'
import { sameBytes } from '../bytes.ts'
import { bytes, bytes32, count, instant } from './cbor.ts'
import type { Signer, Trust } from './crypto.ts'
import { openSigned, type Purpose, sign } from './signed.ts'

const publisherCertificate = z.object({ key: bytes32, name: z.string(), issued: instant })

/** The root's word that a key may sign dispatches and memberships. */
export type PublisherCertificate = z.infer<typeof publisherCertificate>

/** A publisher's key, with the certificate that it attaches to whatever it signs. */
export interface Authority {
  root: Uint8Array
  signer: Signer
  certificate: Uint8Array
}

/** Something that a publisher signed, with the key that did it. Whether that was revoked is not checked here. */
export type Certified<T> = T & { signerKey: Uint8Array }

export function certifyPublisher(certificate: PublisherCertificate, root: Signer): Uint8Array {
  return sign('publisher', certificate, root.publicKey, root)
}

export function openPublisherCertificate(data: Uint8Array, trust: Trust): PublisherCertificate {
  return openSigned('publisher', publisherCertificate, data, trust, () => trust.root)
}

/** The certificate goes along as `signer`, so that the root key is all a reader needs. */
export function signAsPublisher(
  purpose: Purpose,
  value: object,
  { root, signer, certificate }: Authority,
): Uint8Array {
  return sign(purpose, { ...value, signer: certificate }, root, signer)
}

/** Nearly all that a peer reads carries the same certificate, which would otherwise double its signature checks. */
const lastOpened = new WeakMap<Trust, { certificate: Uint8Array; key: Uint8Array }>()

function certifiedKey(certificate: Uint8Array, trust: Trust): Uint8Array {
  const last = lastOpened.get(trust)
  if (last && sameBytes(last.certificate, certificate)) return last.key
  const { key } = openPublisherCertificate(certificate, trust)
  lastOpened.set(trust, { certificate, key })
  return key
}

export function openFromPublisher<T extends { signer: Uint8Array }>(
  purpose: Purpose,
  schema: ZodType<T>,
  data: Uint8Array,
  trust: Trust,
): Certified<T> {
  let signerKey = trust.root
  const value = openSigned(purpose, schema, data, trust, ({ signer }) => {
    signerKey = certifiedKey(signer, trust)
    return signerKey
  })
  return { ...value, signerKey }
}

const membership = z.object({
  signer: bytes,
  device: bytes32,
  role: z.enum(['member', 'publisher']),
  /** Beside the role, since the first release refuses a role that it does not know. */
  relay: z.boolean().optional(),
  user: z.string().max(200),
  issued: instant,
  expires: instant,
})

/** A publisher's word that a device belongs to the network. Neighbours see it, so it names no organization. */
export type Membership = Omit<z.infer<typeof membership>, 'signer'>

export function signMembership(value: Membership, authority: Authority): Uint8Array {
  return signAsPublisher('membership', value, authority)
}

export function openMembership(data: Uint8Array, trust: Trust): Certified<Membership> {
  return openFromPublisher('membership', membership, data, trust)
}

const subscription = z.object({
  signer: bytes,
  device: bytes32,
  organizations: z.array(z.object({ number: count, id: z.string(), name: z.string() })),
  issued: instant,
  /** What a device seals for, so that only publishers can read it. */
  replyKey: bytes32.optional(),
})

/** The other half of a membership, which stays on the device: the organizations whose warnings it shows. */
export type Subscription = Omit<z.infer<typeof subscription>, 'signer'>

export function signSubscription(value: Subscription, authority: Authority): Uint8Array {
  return signAsPublisher('subscription', value, authority)
}

export function openSubscription(data: Uint8Array, trust: Trust): Certified<Subscription> {
  return openFromPublisher('subscription', subscription, data, trust)
}
