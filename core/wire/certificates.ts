import { z } from 'zod'
import { bytes, bytes32, count, instant } from './cbor.ts'
import type { Signer, Trust } from './crypto.ts'
import { openSigned, sign } from './signed.ts'

const publisherCertificate = z.object({ key: bytes32, name: z.string(), issued: instant })

/** The root's word that a key may sign dispatches and memberships. */
export type PublisherCertificate = z.infer<typeof publisherCertificate>

/** A publisher's key, with the certificate that it attaches to whatever it signs. */
export interface Authority {
  root: Uint8Array
  signer: Signer
  certificate: Uint8Array
}

export function certifyPublisher(certificate: PublisherCertificate, root: Signer): Uint8Array {
  return sign('publisher', certificate, root.publicKey, root)
}

export function openPublisherCertificate(data: Uint8Array, trust: Trust): PublisherCertificate {
  return openSigned('publisher', publisherCertificate, data, trust, () => trust.root)
}

const membership = z.object({
  signer: bytes,
  device: bytes32,
  user: z.string(),
  organizations: z.array(z.object({ number: count, id: z.string(), name: z.string() })),
  issued: instant,
  expires: instant,
})

/** A publisher's word that a device belongs to a user who decides for these organizations. */
export type Membership = Omit<z.infer<typeof membership>, 'signer'>

export function signMembership(value: Membership, authority: Authority): Uint8Array {
  return sign('membership', { ...value, signer: authority.certificate }, authority.root, authority.signer)
}

export function openMembership(data: Uint8Array, trust: Trust): Membership {
  return openSigned('membership', membership, data, trust, (value) => {
    return openPublisherCertificate(value.signer, trust).key
  })
}
