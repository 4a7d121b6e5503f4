import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { sameBytes } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { type Authority, certifyPublisher, openPublisherCertificate } from '../../core/wire/certificates.ts'
import { generateKey, type Key, keyFromSeed, nodeCrypto } from '../../node/crypto.ts'
import { base64, base64Key, readPrivateFile, writePrivateFile } from '../../node/private-file.ts'
import { PUBLISHER_FILE, ROOT_FILE } from './config.ts'

const rootFile = z.object({ version: z.literal(1), name: z.string(), seed: base64Key })
const publisherFile = z.object({
  version: z.literal(1),
  root: base64Key,
  certificate: base64,
  seed: base64Key,
  /** A key that waits for the root's certificate. */
  nextSeed: base64Key.optional(),
  /** The key of the publisher's libp2p peer, which signs no warning. */
  peerSeed: base64Key,
})

export type RootKey = { name: string; key: Key }

/** Makes a root key and a first publisher key. Returns the root's public key. */
export function createKeys(folder: string, name: string): Uint8Array {
  const root = generateKey()
  writePrivateFile(join(folder, ROOT_FILE), rootFile, { version: 1, name, seed: root.seed })
  createPublisherKeys(folder, { name, key: root })
  return root.publicKey
}

/** Makes and certifies the keys of one publisher. Returns the one that signs. */
export function createPublisherKeys(folder: string, { name, key: root }: RootKey): Uint8Array {
  const signer = generateKey()
  const certificate = certifyPublisher({ key: signer.publicKey, name, issued: Date.now() }, root)
  const keys = { root: root.publicKey, certificate, seed: signer.seed, peerSeed: generateKey().seed }
  writePrivateFile(join(folder, PUBLISHER_FILE), publisherFile, { version: 1, ...keys })
  return signer.publicKey
}

export function readKeys(folder: string): { name: string; authority: Authority; peerKey: Key } {
  const { root, certificate, seed, peerSeed } = readPrivateFile(join(folder, PUBLISHER_FILE), publisherFile)
  return {
    name: openPublisherCertificate(certificate, { root, crypto: nodeCrypto }).name,
    authority: { root, certificate, signer: keyFromSeed(seed) },
    peerKey: keyFromSeed(peerSeed),
  }
}

export function readRoot(path: string): RootKey {
  if (!existsSync(path))
    throw new Refusal(`${path}: there is no such file. Name the root key with --root.`, 'missing')
  const { name, seed } = readPrivateFile(path, rootFile)
  return { name, key: keyFromSeed(seed) }
}

/** The key that is to follow the present one. Asking again gives the same until it is certified. */
export function nextKey(folder: string): Uint8Array {
  const path = join(folder, PUBLISHER_FILE)
  const file = readPrivateFile(path, publisherFile)
  const nextSeed = file.nextSeed ?? generateKey().seed
  writePrivateFile(path, publisherFile, { ...file, nextSeed })
  return keyFromSeed(nextSeed).publicKey
}

/** Makes the next key the present one. */
export function adoptCertificate(folder: string, certificate: Uint8Array): void {
  const path = join(folder, PUBLISHER_FILE)
  const { nextSeed, ...file } = readPrivateFile(path, publisherFile)
  const { key } = openPublisherCertificate(certificate, { root: file.root, crypto: nodeCrypto })
  if (sameBytes(key, keyFromSeed(file.seed).publicKey)) return
  if (!nextSeed || !sameBytes(key, keyFromSeed(nextSeed).publicKey)) {
    throw new Refusal('the certificate is for another key than the one "tocsin key next" gave')
  }
  writePrivateFile(path, publisherFile, { ...file, certificate, seed: nextSeed })
}
