// Who signed someone else's alert, and whether that is whom a feed requires.

import type { X509Certificate } from 'node:crypto'
import { quoted } from '../../core/text/plain.ts'
import { isInDate, isStrong, leadsTo, readCertificates } from '../../node/certificates.ts'
import { alertTexts, type Signature, signaturesOf } from '../../node/xml-signature.ts'
import type { FeedSettings } from '../api/index.ts'
import type { InputFile, Signing } from '../model/event.ts'

export type Signers = Pick<FeedSettings, 'signedBy' | 'signerNames'>

export const UNSIGNED = untrusted('it is not signed')

function untrusted(cause: string): Signing {
  return {
    trusted: false,
    note: `Not trusted, because ${cause}. Check with its sender before you release it.`,
  }
}

/** For the review of an alert of which no signer is required. */
export function describeSignatures({ name, data }: InputFile): string[] {
  return signaturesOf(alertTexts(data, name)[0] ?? '').map(({ valid, subject, fault }) =>
    valid
      ? `Signed by ${subject}. Nothing says that this signer is to be trusted.`
      : `The signature of ${subject} is not valid: ${fault}.`,
  )
}

export function judgeSigning(alertText: string, { signedBy = '', signerNames = [] }: Signers): Signing {
  const named = readCertificates(signedBy, 'the required signer')
  const signatures = signaturesOf(alertText, named)
  const causes = signatures.map((signature) => whyNotTrusted(signature, named, signerNames))
  const trusted = signatures[causes.indexOf(undefined)]
  if (trusted) return { trusted: true, note: `Signed by ${trusted.subject}, whom this feed trusts.` }
  return causes.length > 0 ? untrusted(causes.join(', and ')) : UNSIGNED
}

function whyNotTrusted(signature: Signature, named: X509Certificate[], names: string[]): string | undefined {
  const { key, subject, fault, certificates, usesSha1 } = signature
  if (!key) return `the signature of ${subject} is not valid: ${fault}`
  const isOfKey = ({ publicKey }: X509Certificate): boolean => publicKey.equals(key)
  const vouched = [
    ...named.filter(isOfKey),
    ...certificates.filter((each) => isOfKey(each) && leadsTo(each, named, certificates)),
  ]
  if (vouched.length === 0) return `it is signed by ${subject}, for whom no certificate of this feed vouches`
  const current = vouched.filter(isInDate)
  if (current.length === 0) return `the certificate of ${subject} is out of date`
  const isNamed = (each: X509Certificate): boolean =>
    names.some((name) => each.toLegacyObject().subject?.CN === name)
  if (names.length > 0 && !current.some(isNamed))
    return `it is signed by ${subject}, and not by ${names.map((name) => quoted(name)).join(' or ')}`
  if (usesSha1 || !isStrong(key)) return `${subject} signed with SHA-1 or a short key, which can be forged`
  return undefined
}
