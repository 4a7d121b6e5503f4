import { expect, test } from 'vitest'
import { keyFromSeed, portableCrypto } from '../../client/browser/peer/crypto.ts'
import { toHex, utf8 } from '../../core/bytes.ts'
import { openNotice } from '../../core/wire/notice.ts'
import { boxFromSeed } from '../../core/wire/seal.ts'
import { generateKey, nodeCrypto } from '../../node/crypto.ts'
import { newAuthority } from '../support/authority.ts'

test("a browser's keys and signatures are those of Node", () => {
  const key = generateKey()
  const own = keyFromSeed(key.seed)
  const made = (signer, crypto) =>
    [signer.publicKey, signer.sign(utf8('text')), boxFromSeed(key.seed, crypto).publicKey].map(toHex)
  expect(made(own, portableCrypto)).toEqual(made(key, nodeCrypto))
  expect(() => portableCrypto.x25519(key.seed, new Uint8Array(32))).toThrow()
})

test('a browser refuses a notice that was altered or that another network signed', () => {
  const authority = newAuthority()
  const trust = { root: authority.root, crypto: portableCrypto }
  const notice = Buffer.from(authority.notice())
  expect(openNotice(notice, trust).groups[0].texts[0].instruction).toBe('Leave now.')
  notice.write('Stay', notice.indexOf('Leave'))
  expect(() => openNotice(notice, trust)).toThrow(/signature/)
  expect(() => openNotice(newAuthority().notice(), trust)).toThrow(/signature/)
})
