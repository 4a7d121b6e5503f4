import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { sealedAnswer } from '../../core/wire/answer.ts'
import { MAX_RECEIPT_BYTES } from '../../core/wire/link.ts'
import { openReceipt, sealedWordsOf, signReceipt, signSealedReceipt } from '../../core/wire/receipt.ts'
import { boxFromSeed } from '../../core/wire/seal.ts'
import { generateKey, nodeCrypto } from '../../node/crypto.ts'

const trust = { root: generateKey().publicKey, crypto: nodeCrypto }
const [box, otherBox] = [1, 2].map(() => boxFromSeed(randomBytes(32), nodeCrypto))
const head = { dispatch: 'd'.repeat(64), organization: 1_999_999, kind: 'answered', at: Date.now() }

function sealed(answer) {
  const sealing = { words: { order: Date.now(), answer }, replyKey: box.publicKey, seed: randomBytes(32) }
  return signSealedReceipt(head, sealing, trust, generateKey())
}

const read = (data, boxes) => sealedWordsOf(openReceipt(data, trust), sealedAnswer, boxes, nodeCrypto)?.answer

test('an answer opens with the reply key and no other, and shows nothing on its way', () => {
  const data = sealed({ help: true, note: 'Smoke in the gym' })
  expect(read(data, [otherBox, box])).toEqual({ help: true, note: 'Smoke in the gym' })
  expect(read(data, [otherBox])).toBeUndefined()
  expect(Buffer.from(data).toString('latin1')).not.toMatch(/Smoke|help/)
  expect(data.length).toBe(sealed({ question: 'q', value: 0 }).length)
})

test("a member cannot sign another's sealed answer as its own", () => {
  const { sealed: words } = openReceipt(sealed({ help: true }), trust)
  expect(read(signReceipt({ ...head, sealed: words }, trust.root, generateKey()), [box])).toBeUndefined()
})

test('the longest note, in the widest letters, fits what a neighbour takes', () => {
  expect(sealed({ help: true, note: 'உ'.repeat(200) }).length).toBeLessThanOrEqual(MAX_RECEIPT_BYTES)
})
