import { z } from 'zod'
import { sameBytes, toHex } from '../../core/bytes.ts'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { parseJson } from '../../core/text/json.ts'
import { MAX_REVOKED_KEYS, openRevocation, signRevocation } from '../../core/wire/bulletins.ts'
import { certifyPublisher, openPublisherCertificate } from '../../core/wire/certificates.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { base64 } from '../../node/private-file.ts'
import type { InputFile } from '../model/event.ts'
import type { Database, Installation, RootKey, Tables } from '../store/index.ts'
import { adoptCertificate, advance, insertNew, replaceReplyKey } from '../store/index.ts'

/** All that the root key ever signs. It holds no secret, so it can be carried over from an offline machine. */
const keyGrant = z.object({
  version: z.literal(1),
  certificate: base64.optional(),
  revocations: z.array(base64).max(MAX_REVOKED_KEYS),
})

declare module '../store/tables.ts' {
  interface Tables {
    /** The root's signed revocations of publisher keys. */
    revocations: { key: string; data: Uint8Array }
  }
}

export type KeyGrant = z.infer<typeof keyGrant>

export function signKeyGrant(root: RootKey, certify: Uint8Array | undefined, revoke: Uint8Array[]): KeyGrant {
  const at = Date.now()
  return {
    version: 1,
    certificate: certify && certifyPublisher({ key: certify, name: root.name, issued: at }, root.key),
    revocations: revoke.map((key) => signRevocation({ key, at }, root.key).data),
  }
}

export function writeKeyGrant(grant: KeyGrant): string {
  return JSON.stringify(keyGrant.encode(grant))
}

export function readKeyGrant({ name, data }: InputFile): KeyGrant {
  return parseOrRefuse(keyGrant, parseJson(decodeText(data, name).text, name), name)
}

/** A running publisher takes the grant up within a second. Returns the key that signs from now on. */
export async function installKeyGrant(
  { folder, authority, database }: Installation,
  given: KeyGrant,
): Promise<Uint8Array> {
  const trust = { root: authority.root, crypto: nodeCrypto }
  const signer = given.certificate
    ? openPublisherCertificate(given.certificate, trust).key
    : authority.signer.publicKey
  const rows = given.revocations.map((data) => ({ key: toHex(openRevocation(data, trust).key), data }))
  await database.transaction().execute(async (transaction) => {
    if (await insertNew(transaction, 'revocations', rows)) await replaceReplyKey(transaction)
    const revoked = await listRevocations(transaction)
    if (revoked.length > MAX_REVOKED_KEYS)
      throw new Refusal(`a network can revoke ${MAX_REVOKED_KEYS} keys at most`)
    if (revoked.some(({ key }) => key === toHex(signer))) {
      throw new Refusal(
        'that would leave the publisher with a revoked key. Use "tocsin key replace --revoke".',
      )
    }
    if (given.certificate && !sameBytes(signer, authority.signer.publicKey))
      adoptCertificate(folder, given.certificate)
    await advance(transaction, 'roll')
  })
  return signer
}

/** `key` is in hexadecimal. */
export function listRevocations(database: Database): Promise<Tables['revocations'][]> {
  return database.selectFrom('revocations').selectAll().execute()
}
