import { createHash, randomBytes } from 'node:crypto'
import fc from 'fast-check'
import nacl from 'tweetnacl'
import { expect, test } from 'vitest'
import { Refusal } from '../../core/refusal.ts'
import { chunkBundle, verifyChunk } from '../../core/swarm/merkle.ts'
import {
  openHeartbeat,
  openRevocation,
  openRoll,
  signHeartbeat,
  signRevocation,
  signRoll,
} from '../../core/wire/bulletins.ts'
import { packBundle, readBundleText } from '../../core/wire/bundle.ts'
import {
  openMembership,
  openPublisherCertificate,
  openSubscription,
  signSubscription,
} from '../../core/wire/certificates.ts'
import { openCheckIn, signCheckIn } from '../../core/wire/check-in.ts'
import { decodeLinkMessage, encodeLinkMessage } from '../../core/wire/link.ts'
import { audienceOf, MAX_NOTICE_BYTES, openNotice, readGroups } from '../../core/wire/notice.ts'
import { decodeNumberSet, encodeNumberSet } from '../../core/wire/number-set.ts'
import { openReceipt, signReceipt } from '../../core/wire/receipt.ts'
import { boxFromSeed, Seal, unseal } from '../../core/wire/seal.ts'
import { generateKey, nodeCrypto } from '../../node/crypto.ts'
import { group, newAuthority } from '../support/authority.ts'

const authority = newAuthority()
const { root, trust } = authority
const device = generateKey()
const RUNS = { seed: 1, numRuns: 400 }

const SIGNED = {
  notice: [openNotice, authority.notice()],
  certificate: [openPublisherCertificate, authority.certificate],
  membership: [openMembership, authority.membership(device.publicKey)],
  subscription: [
    openSubscription,
    signSubscription({ device: device.publicKey, organizations: [], issued: 0 }, authority),
  ],
  heartbeat: [openHeartbeat, signHeartbeat(1, authority).data],
  roll: [openRoll, signRoll({ version: 1, open: false }, [device.publicKey], authority).data],
  revocation: [openRevocation, signRevocation({ key: device.publicKey, at: 1 }, authority.rootKey).data],
  receipt: [openReceipt, signReceipt({ dispatch: 'a', organization: 1, kind: 'seen', at: 1 }, root, device)],
  'check-in': [openCheckIn, signCheckIn({ box: device.publicKey, at: 1 }, root, device)],
}

/** Noise, or one of the samples with a few stretches replaced. */
function spoilt(...samples) {
  const edit = fc.tuple(fc.nat(), fc.nat(4), fc.uint8Array({ maxLength: 4 }))
  const edited = fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) => {
      return Uint8Array.from(
        edits.reduce(
          (data, [at, cut, put]) => data.toSpliced(at % (data.length + 1), cut, ...put),
          [...sample],
        ),
      )
    })
  return fc.oneof(
    { arbitrary: edited, weight: 9 },
    { arbitrary: fc.uint8Array({ maxLength: 64 }), weight: 1 },
  )
}

test.for(Object.keys(SIGNED))(
  'a %s opens only unchanged, for its own purpose and in its own network',
  (name) => {
    const [open, sample] = SIGNED[name]
    expect(open(sample, trust)).toBeTypeOf('object')
    expect(() => open(sample, newAuthority().trust)).toThrow(Refusal)
    for (const [, other] of Object.values(SIGNED))
      if (other !== sample) expect(() => open(other, trust)).toThrow(Refusal)
    const changed = spoilt(sample).filter((data) => !Buffer.from(data).equals(sample))
    fc.assert(
      fc.property(changed, (data) => void expect(() => open(data, trust)).toThrow(Refusal)),
      RUNS,
    )
  },
)

const MESSAGES = [
  { type: 'hello', addresses: ['/ip4/192.0.2.1/tcp/1'], membership: Uint8Array.of(1), timeMs: 5, roll: 0 },
  { type: 'contacts', contacts: [{ peer: 'a', addresses: ['b'] }] },
  { type: 'bulletin', kind: 'roll', data: Uint8Array.of(1, 2) },
  { type: 'live', notices: [2 ** 47] },
  { type: 'have', bundle: 7, chunks: [0, 1, 2, 900], room: 3 },
  { type: 'chunk', bundle: 7, index: 1, spread: 0, proof: new Uint8Array(32), data: Uint8Array.of(9, 9) },
]
const frameOf = (message) => Uint8Array.from(Buffer.concat(encodeLinkMessage(message).slice(1)))
const letter = { organization: 1, cap: '<alert/>', descriptions: {}, details: [] }
const seal = new Seal(new Uint8Array(32), () => [], nodeCrypto)

test.for([
  ['link message', decodeLinkMessage, MESSAGES.map(frameOf)],
  [
    'number set',
    (data) => decodeNumberSet(data, 8192),
    [
      [1, 2, 3, 500],
      [1, 3, 5, 7, 9, 11],
    ].map(encodeNumberSet),
  ],
  ['bundle', (data) => readBundleText(data, new Set([1])), [packBundle([letter], { regions: [] }, []).data]],
  ['seal', (data) => unseal(data, new Uint8Array(32)), [seal.close(Uint8Array.of(1, 2, 3))]],
])('a spoilt %s is read or refused, and never crashes its reader', ([, decode, samples]) => {
  const outcome = (data) => {
    try {
      decode(data)
    } catch (error) {
      expect(error).toBeInstanceOf(Refusal)
    }
  }
  fc.assert(fc.property(spoilt(...samples), outcome), { ...RUNS, numRuns: 3000 })
})

test('link messages come back as they went, and those of a later version are passed over', () => {
  expect(MESSAGES.map(frameOf).map(decodeLinkMessage)).toEqual(MESSAGES)
  expect(decodeLinkMessage(Uint8Array.of(0x82, 0x18, 0x63, 0x01))).toBeUndefined()
  expect(() => decodeLinkMessage(new Uint8Array(20_000).fill(0x81))).toThrow(Refusal)
})

test('an audience is exact', () => {
  const sets = fc.array(fc.oneof(fc.nat(40), fc.nat(1_999_999)), { maxLength: 60 })
  fc.assert(
    fc.property(
      sets,
      (numbers) =>
        void expect(decodeNumberSet(encodeNumberSet(numbers), 2_000_000)).toEqual(
          [...new Set(numbers)].sort((a, b) => a - b),
        ),
    ),
    RUNS,
  )
})

test('a dispatch too large for one notice goes as several, most urgent first, and loses nobody', () => {
  const scattered = Array.from({ length: 30_000 }, (_, at) => 10 + at * 61)
  const notices = authority.notices({}, [group([1], 'First'), group(scattered, 'Second')])
  expect(notices.length).toBeGreaterThan(3)
  for (const { length } of notices) expect(length).toBeLessThanOrEqual(MAX_NOTICE_BYTES)
  expect(notices.flatMap((data) => openNotice(data, trust).groups).flatMap(audienceOf)).toEqual([
    1,
    ...scattered,
  ])
})

test('a sealed notice opens for each of a thousand readers and for nobody else', () => {
  const [stranger, ...boxes] = Array.from({ length: 1001 }, () => boxFromSeed(randomBytes(32), nodeCrypto))
  const notices = authority.notices(
    {},
    [group([1], 'Secret')],
    new Seal(randomBytes(32), () => boxes.map((box) => box.publicKey), nodeCrypto),
  )
  const opened = notices.map((data) => openNotice(data, trust))
  const headlines = (box) =>
    opened
      .flatMap((notice) => readGroups(notice, box, nodeCrypto).groups)
      .map(({ texts }) => texts[0].headline)
  for (const box of boxes.filter((_, at) => at % 37 === 0 || at === 999))
    expect(headlines(box)).toEqual(['Secret'])
  expect(headlines(stranger)).toEqual([])
  expect(Buffer.concat(notices).includes('Secret')).toBe(false)
  expect([...stranger.publicKey]).toEqual([...nacl.scalarMult.base(stranger.secret)])
})

test("a bundle's root is that of RFC 6962, and a chunk fits only its own place", () => {
  const sha256 = (...parts) => createHash('sha256').update(Buffer.concat(parts)).digest()
  const treeHash = (leaves) => {
    const split = 2 ** Math.ceil(Math.log2(leaves.length) - 1)
    return leaves.length === 1
      ? sha256(Buffer.of(0), leaves[0])
      : sha256(Buffer.of(1), treeHash(leaves.slice(0, split)), treeHash(leaves.slice(split)))
  }
  for (let count = 1; count <= 13; count++) {
    const { head, chunks } = chunkBundle({ data: randomBytes(count * 8192 - 5), textSize: 0 }, nodeCrypto)
    expect(head.root).toEqual(treeHash(chunks.map(({ data }) => data)))
    for (const chunk of chunks) {
      const places = Array.from({ length: count + 1 }, (_, index) => index)
      expect(places.filter((index) => verifyChunk({ ...chunk, index }, head, nodeCrypto))).toEqual([
        chunk.index,
      ])
    }
  }
})

test('inner nodes kept from other chunks let no altered chunk or proof pass, and hinder no true one', () => {
  const { head, chunks } = chunkBundle({ data: randomBytes(11 * 8192), textSize: 0 }, nodeCrypto)
  const flipped = (bytes, at) => bytes.map((byte, place) => (place === at ? ~byte : byte))
  const nodes = new Map()
  for (const chunk of [...chunks, ...chunks]) {
    const altered = [{ ...chunk, data: flipped(chunk.data, 0) }]
    for (let at = 0; at < chunk.proof.length; at += 32)
      altered.push({ ...chunk, proof: flipped(chunk.proof, at) })
    for (const each of altered) {
      expect(verifyChunk(each, head, nodeCrypto, nodes)).toBe(false)
      expect(verifyChunk(chunk, head, nodeCrypto, nodes)).toBe(true)
    }
  }
  expect(nodes.size).toBe(chunks.length - 1)
})
