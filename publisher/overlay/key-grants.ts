import { z } from 'zod'
import { sameBytes, toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { MAX_REVOKED_KEYS, openRevocation, signRevocation } from '../../core/wire/bulletins.ts'
import { certifyPublisher, openPublisherCertificate } from '../../core/wire/certificates.ts'
import { type Key, nodeCrypto } from '../../node/crypto.ts'
import { base64 } from '../../node/private-file.ts'
import { advance } from '../store/database.ts'
import type { Installation } from '../store/installation.ts'
import { adoptCertificate } from '../store/keys.ts'

/** All that the root key ever signs. It holds no secret, so it can be carried over from an offline machine. */
export const keyGrant = z.object({
  version: z.literal(1),
  certificate: base64.optional(),
  revocations: z.array(base64).max(MAX_REVOKED_KEYS),
})

export type KeyGrant = z.infer<typeof keyGrant>

export function signKeyGrant(
  root: { name: string; key: Key },
  certify: Uint8Array | undefined,
  revoke: Uint8Array[],
): KeyGrant {
  const at = Date.now()
  return {
    version: 1,
    certificate: certify && certifyPublisher({ key: certify, name: root.name, issued: at }, root.key),
    revocations: revoke.map((key) => signRevocation({ key, at }, root.key).data),
  }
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
    for (const row of rows)
      await transaction
        .insertInto('revocations')
        .values(row)
        .onConflict((c) => c.doNothing())
        .execute()
    const revoked = await transaction.selectFrom('revocations').select('key').execute()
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
