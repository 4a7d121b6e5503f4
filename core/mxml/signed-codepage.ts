import { z } from 'zod'
import { bytes } from '../wire/cbor.ts'
import { type Authority, openFromPublisher, signAsPublisher } from '../wire/certificates.ts'
import type { Trust } from '../wire/crypto.ts'
import { type Codepage, parseCodepage } from './codepage.ts'

/** The `resource.type` of a notice whose bundle is a signed codepage. */
export const CODEPAGE_RESOURCE = 'codepage'

const body = z.object({ signer: bytes, codepage: z.unknown() })

/** `signerKey` is a publisher key that the root certified, and so also one that may sign broadcasts. */
export interface OpenedCodepage {
  codepage: Codepage
  signerKey: Uint8Array
}

export function signCodepage(codepage: Codepage, authority: Authority): Uint8Array {
  return signAsPublisher('codepage', { codepage }, authority)
}

/** Refuses anything but a codepage that a publisher of this network signed. */
export function openCodepage(data: Uint8Array, trust: Trust): OpenedCodepage {
  const { codepage, signerKey } = openFromPublisher('codepage', body, data, trust)
  return { codepage: parseCodepage(codepage), signerKey }
}
