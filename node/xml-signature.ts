// XML signatures on CAP alerts. xml-crypto does the canonical forms and digests; this says what counts as signed.

import { createPublicKey, type KeyObject, sign, verify, X509Certificate } from 'node:crypto'
import { C14nCanonicalization, type SignatureAlgorithm, SignedXml } from 'xml-crypto'
import { findAlerts, openXml, readCap } from '../core/cap/read.ts'
import { messageOf } from '../core/refusal.ts'
import { decodeText } from '../core/text/decode.ts'
import { oneLine, shorten } from '../core/text/plain.ts'
import { childrenNamed, namespaceOf, readXml, textAt, type XmlElement } from '../core/text/xml.ts'
import { type Credentials, subjectOf } from './certificates.ts'

const DSIG = 'http://www.w3.org/2000/09/xmldsig#'
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#'
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#'
/** Canada's alerts have two. Each costs two passes over the document. */
const MAX_SIGNATURES = 4
const MAX_CERTIFICATES = 8
/** Canada's limit is 5 MB, with sound. */
const MAX_CHARACTERS = 8 * 2 ** 20
const NO_CERTIFICATE = 'a key with no certificate'

const METHODS = new Map([
  [`${DSIG}rsa-sha1`, { type: 'rsa', digest: 'sha1' }],
  ...['rsa', 'ecdsa'].flatMap((name) =>
    ['sha256', 'sha384', 'sha512'].map(
      (digest) => [`${MORE}${name}-${digest}`, { type: name === 'rsa' ? 'rsa' : 'ec', digest }] as const,
    ),
  ),
])

export interface Signature {
  /** The alert is unchanged since this key signed it. That says nothing of whose key it is. */
  valid: boolean
  subject: string
  /** Why it is not valid. */
  fault?: string
  key?: KeyObject
  /** Those that came with it. */
  certificates: X509Certificate[]
  usesSha1: boolean
}

/** Each alert of a document, in the order of `readCap`, as a document of its own. */
export function alertTexts(data: Uint8Array, name: string): string[] {
  const file = openXml(data, name, () => {})
  // A signature of the whole document also covers a stylesheet instruction before the alert.
  return findAlerts(file.root).map((alert) =>
    alert === file.root ? decodeText(data, name).text : file.sourceOf(alert),
  )
}

/** Only the alert's own signatures count, and never one of something inside it. `known` may supply a key that one omits. */
export function signaturesOf(alertText: string, known: X509Certificate[] = []): Signature[] {
  if (!alertText.includes(DSIG)) return []
  const text = withPlainLineEnds(alertText)
  const file = readXml(text, 'alert', () => {})
  const elements = childrenNamed(file.root, 'Signature').filter((each) => namespaceOf(each) === DSIG)
  return elements.slice(0, MAX_SIGNATURES).map((element): Signature => {
    const found: Signature = { valid: false, subject: NO_CERTIFICATE, certificates: [], usesSha1: false }
    try {
      found.certificates = certificatesIn(element)
      if (found.certificates[0]) found.subject = subjectOf(found.certificates[0])
      checkShape(text, file.root, element)
      const offered = [...found.certificates, ...known]
      const keys = [...offered.map(({ publicKey }) => publicKey), ...bareKeyIn(element)]
      if (keys.length === 0) throw new Error('it comes with no certificate or key')
      // In Canada the sender and the distributor each sign the alert without the other's signature.
      const alone = elements
        .filter((other) => other !== element)
        .reduceRight((rest, { start, end }) => rest.slice(0, start) + rest.slice(end), text)
      for (const document of new Set([alone, text])) {
        const checked = check(document, file.sourceOf(element), keys)
        if (!checked) continue
        // Two parsers are at work, and what ours reads must be what the other found signed.
        if (meaningOf(checked.signed) !== meaningOf(alertText)) throw new Error('it is not of this alert')
        const certificate = offered.find(({ publicKey }) => publicKey.equals(checked.key))
        const subject = certificate ? subjectOf(certificate) : NO_CERTIFICATE
        return { ...found, valid: true, subject, key: checked.key, usesSha1: checked.usesSha1 }
      }
      throw new Error('the alert or its signature was changed after signing')
    } catch (error) {
      return { ...found, fault: shorten(oneLine(messageOf(error)), 200) }
    }
  })
}

/** An enveloped signature with SHA-256 and exclusive canonical form, as IPAWS has them. */
export function signAlert(xml: string, { key, certificates }: Credentials): string {
  const isRsa = new X509Certificate(certificates).publicKey.asymmetricKeyType === 'rsa'
  const signatureAlgorithm = `${MORE}${isRsa ? 'rsa' : 'ecdsa'}-sha256`
  const signer = new SignedXml({
    privateKey: key,
    publicCert: certificates,
    signatureAlgorithm,
    canonicalizationAlgorithm: EXCLUSIVE,
  })
  signer.SignatureAlgorithms = algorithms({
    sign: (digest, data) => sign(digest, data, { key, dsaEncoding: 'ieee-p1363' }),
  })
  signer.addReference({
    xpath: '/*',
    isEmptyUri: true,
    transforms: [`${DSIG}enveloped-signature`, EXCLUSIVE],
    digestAlgorithm: 'http://www.w3.org/2001/04/xmlenc#sha256',
  })
  signer.computeSignature(withPlainLineEnds(xml))
  return signer.getSignedXml()
}

/** The library's parser takes these two characters for line ends, as only XML 1.1 does. */
function withPlainLineEnds(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .trimStart()
    .replace(/[\u0085\u2028]/g, (character) => `&#${character.charCodeAt(0)};`)
}

function checkShape(text: string, alert: XmlElement, signature: XmlElement): void {
  if (text.length > MAX_CHARACTERS) throw new Error('the alert is larger than 8 MiB, the limit for verifying')
  if (text.slice(0, alert.start).includes('<!DOCTYPE')) throw new Error('the document has a DOCTYPE')
  readXml(text, 'the alert')
  const references = childrenNamed(signature, 'SignedInfo').flatMap((info) =>
    childrenNamed(info, 'Reference'),
  )
  const { Id, ID, id } = alert.attributes
  const whole = ['', ...[Id, ID, id].flatMap((name) => (name ? `#${name}` : []))]
  const [reference, ...others] = references
  if (!reference || others.length > 0 || !whole.includes(reference.attributes.URI ?? ''))
    throw new Error('it is not of the whole alert and nothing else')
  const transforms = childrenNamed(reference, 'Transforms').flatMap((each) =>
    childrenNamed(each, 'Transform'),
  )
  if (transforms.length > 2) throw new Error('it has more than two transforms')
}

function check(document: string, signature: string, keys: KeyObject[]) {
  let key: KeyObject | undefined
  // The library insists on a certificate, and leaves its use to the algorithm.
  const checker = new SignedXml({ publicCert: 'any of the keys' })
  checker.SignatureAlgorithms = algorithms({
    verify(digest, type, data, value) {
      key = keys.find(
        (each) =>
          each.asymmetricKeyType === type &&
          verify(digest, data, { key: each, dsaEncoding: 'ieee-p1363' }, value),
      )
      return key !== undefined
    },
  })
  // Version 1.1 differs only in inheriting xml:id and xml:base, which CAP does not have.
  checker.CanonicalizationAlgorithms['http://www.w3.org/2006/12/xml-c14n11'] = C14nCanonicalization
  checker.loadSignature(signature)
  try {
    if (!checker.checkSignature(document)) return undefined
  } catch (error) {
    if (messageOf(error).startsWith('invalid signature')) return undefined
    throw error
  }
  const [signed] = checker.getSignedReferences()
  const methods = [checker.signatureAlgorithm, checker.getReferences()[0]?.digestAlgorithm]
  return key && signed ? { key, signed, usesSha1: methods.some((name) => name?.endsWith('sha1')) } : undefined
}

/** The library has no ECDSA, which WMO's members use, and tries only one key. */
function algorithms(work: {
  sign?(digest: string, data: Buffer): Buffer
  verify?(digest: string, type: string, data: Buffer, value: Buffer): boolean
}): SignedXml['SignatureAlgorithms'] {
  const classes = [...METHODS].map(([name, { type, digest }]) => {
    class Algorithm implements SignatureAlgorithm {
      getAlgorithmName = (): string => name
      getSignature = (data: unknown): string =>
        work.sign?.(digest, Buffer.from(String(data))).toString('base64') ?? ''
      verifySignature = (data: string, _key: unknown, value: string): boolean =>
        work.verify?.(digest, type, Buffer.from(data), Buffer.from(value, 'base64')) ?? false
    }
    return [name, Algorithm]
  })
  return Object.fromEntries(classes)
}

function meaningOf(text: string): string {
  return JSON.stringify(readCap(text).map(({ alert }) => alert))
}

function certificatesIn(signature: XmlElement): X509Certificate[] {
  return childrenNamed(signature, 'KeyInfo')
    .flatMap((info) => childrenNamed(info, 'X509Data'))
    .flatMap((data) => childrenNamed(data, 'X509Certificate'))
    .slice(0, MAX_CERTIFICATES)
    .map(({ text }) => {
      try {
        return new X509Certificate(Buffer.from(text, 'base64'))
      } catch {
        throw new Error('its certificate cannot be read')
      }
    })
}

function bareKeyIn(signature: XmlElement): KeyObject[] {
  const [n, e] = ['Modulus', 'Exponent'].map((name) =>
    Buffer.from(textAt(signature, 'KeyInfo', 'KeyValue', 'RSAKeyValue', name) ?? '', 'base64').toString(
      'base64url',
    ),
  )
  return n && e ? [createPublicKey({ format: 'jwk', key: { kty: 'RSA', n, e } })] : []
}
