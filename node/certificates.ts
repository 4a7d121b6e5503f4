// X.509, for the signatures on CAP alerts. The network's own certificates are in core/wire/.

import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto'
import { Refusal } from '../core/refusal.ts'
import { oneLine, shorten } from '../core/text/plain.ts'

const MAX_CERTIFICATES = 20
const MIN_RSA_BITS = 2048

/** Both in PEM. The key's own certificate is the first. */
export interface Credentials {
  key: string
  certificates: string
}

export function subjectOf({ subject = '' }: X509Certificate): string {
  return shorten(oneLine(subject.replaceAll('\n', ', ')), 300)
}

/** Takes PEM with one or more, or DER. */
export function readCertificates(given: string | Uint8Array, place: string): X509Certificate[] {
  const data = Buffer.from(given)
  const blocks = String(data).match(/-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g) ?? [data]
  if (blocks.length > MAX_CERTIFICATES)
    throw new Refusal(`${place}: holds more than ${MAX_CERTIFICATES} certificates, the limit`)
  try {
    return blocks.map(
      (block) => new X509Certificate(typeof block === 'string' ? block.replace(/\r\n?/g, '\n') : block),
    )
  } catch {
    throw new Refusal(`${place}: is not an X.509 certificate in PEM or DER`)
  }
}

export function readCredentials(
  certificateFile: { name: string; data: Uint8Array },
  keyFile: { name: string; data: Uint8Array },
): Credentials {
  const all = readCertificates(certificateFile.data, certificateFile.name)
  let key: KeyObject
  try {
    key = createPrivateKey({ key: Buffer.from(keyFile.data), passphrase: '' })
  } catch {
    throw new Refusal(
      `${keyFile.name}: is not a private key in PEM with no passphrase. "openssl pkey" and "openssl pkcs12 -nodes" convert one.`,
    )
  }
  const own = all.find((each) => each.checkPrivateKey(key))
  if (!own) throw new Refusal(`${keyFile.name}: is not the key of a certificate in ${certificateFile.name}`)
  if (!isStrong(key))
    throw new Refusal(`${keyFile.name}: must be ECDSA, or RSA of ${MIN_RSA_BITS} bits or more`)
  if (!isInDate(own))
    throw new Refusal(`${certificateFile.name}: holds only from ${own.validFrom} to ${own.validTo}`)
  return {
    key: String(key.export({ type: 'pkcs8', format: 'pem' })),
    certificates: [own, ...all.filter((each) => each !== own)].join(''),
  }
}

export function isStrong({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): boolean {
  return type === 'ec' || (type === 'rsa' && (details?.modulusLength ?? 0) >= MIN_RSA_BITS)
}

export function isInDate({ validFrom, validTo }: X509Certificate): boolean {
  return Date.parse(validFrom) <= Date.now() && Date.now() <= Date.parse(validTo)
}

/** Whether a line of authorities, all in date, leads from the certificate to one that is named. */
export function leadsTo(
  start: X509Certificate,
  named: X509Certificate[],
  between: X509Certificate[],
): boolean {
  // A set visits what is added to it meanwhile, and nothing twice.
  const reached = new Set([start])
  for (const certificate of reached) {
    const issued = (by: X509Certificate): boolean =>
      by.ca && isInDate(by) && certificate.checkIssued(by) && certificate.verify(by.publicKey)
    if (named.some(issued)) return true
    for (const authority of between.filter(issued)) reached.add(authority)
  }
  return false
}
