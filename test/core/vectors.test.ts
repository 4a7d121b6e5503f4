import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { concat, toHex, utf8 } from '../../core/bytes.ts'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { certifyPublisher, signMembership } from '../../core/wire/certificates.ts'
import { shortKey } from '../../core/wire/crypto.ts'
import { encodeLinkMessage } from '../../core/wire/link.ts'
import { signNotices } from '../../core/wire/notice.ts'
import { signReceipt } from '../../core/wire/receipt.ts'
import { boxFromSeed, Seal } from '../../core/wire/seal.ts'
import { keyFromSeed, nodeCrypto } from '../../node/crypto.ts'
import { group } from '../support/authority.ts'
import { T, VECTORS } from '../support/second-opinion.ts'

test('the published vectors are what the protocol page describes', () => {
  const block = /## Test vectors.*?```\n(.*?)```/s.exec(readFileSync('docs/protocol.md', 'utf8'))[1]
  const published = block
    .trim()
    .split(/\n(?=\S)/)
    .map((entry) => entry.split(/\s+/))
  expect(Object.fromEntries(published.map(([name, ...hex]) => [name, hex.join('')]))).toEqual(VECTORS)
})

test('Tocsin writes the published vectors', () => {
  const seed = (byte) => new Uint8Array(32).fill(byte)
  const [root, signer, device] = [1, 2, 3].map((byte) => keyFromSeed(seed(byte)))
  const certificate = certifyPublisher({ key: signer.publicKey, name: 'EOC', issued: T }, root)
  const authority = { root: root.publicKey, signer, certificate }
  const { head } = chunkBundle({ data: new Uint8Array(20_000).fill(7), textSize: 100 }, nodeCrypto)
  const groups = [
    {
      ...group(Array.from({ length: 20 }, (_, at) => 100 + at)),
      texts: [{ language: 'en', headline: 'Go', instruction: 'Now' }],
    },
  ]
  const term = { sent: T, expires: T + 1000, status: 'Test', msgType: 'Alert', references: [] }
  const seal = new Seal(seed(4), () => [boxFromSeed(seed(3), nodeCrypto).publicKey], nodeCrypto)
  const written = {
    root: root.publicKey,
    certificate,
    membership: signMembership(
      { device: device.publicKey, role: 'member', user: 'u', issued: T, expires: T + 1000 },
      authority,
    ),
    merkle: head.root,
    notice: signNotices({ sequence: 1, dispatch: 'a', ...term, bundle: head }, groups, authority)[0],
    receipt: signReceipt({ dispatch: 'a', organization: 100, kind: 'seen', at: T }, root.publicKey, device),
    have: concat(encodeLinkMessage({ type: 'have', bundle: shortKey(head.root), chunks: [0, 2], room: 3 })),
    lock: seal.locksFor([100])[0],
    sealed: seal.close(utf8('hello')),
  }
  expect(Object.fromEntries(Object.entries(written).map(([name, data]) => [name, toHex(data)]))).toEqual(
    VECTORS,
  )
})
