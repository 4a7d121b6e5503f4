import { createHash } from 'node:crypto'
import nacl from 'tweetnacl'

// The test vectors, built from docs/protocol.md with none of Tocsin's code.

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)))
const sha256 = (...parts) =>
  createHash('sha256')
    .update(join(...parts))
    .digest()
const seed = (byte) => Buffer.alloc(32, byte)

function head(major, value) {
  if (value < 24) return Buffer.of((major << 5) | value)
  const power = [0, 1, 2, 3].find((each) => value < 256 ** (2 ** each))
  return join(
    [(major << 5) | (24 + power)],
    Buffer.from(value.toString(16).padStart(2 ** (power + 1), '0'), 'hex'),
  )
}

function cbor(value) {
  if (typeof value === 'boolean') return Buffer.of(value ? 0xf5 : 0xf4)
  if (typeof value === 'number') return head(0, value)
  if (typeof value === 'string') return join(head(3, Buffer.byteLength(value)), value)
  if (value instanceof Uint8Array) return join(head(2, value.length), value)
  if (Array.isArray(value)) return join(head(4, value.length), ...value.map(cbor))
  const pairs = Object.entries(value).map((pair) => join(...pair.map(cbor)))
  return join(head(5, pairs.length), ...pairs.sort(Buffer.compare))
}

const [root, publisher, device] = [1, 2, 3].map((byte) => nacl.sign.keyPair.fromSeed(seed(byte)))

function signed(purpose, body, { secretKey }) {
  return cbor([
    1,
    cbor(body),
    nacl.sign.detached(join(`tocsin/1/${purpose}\0`, root.publicKey, cbor(body)), secretKey),
  ])
}

export const T = 1_800_000_000_000
const signer = signed('publisher', { key: publisher.publicKey, name: 'EOC', issued: T }, root)
const leaves = [Buffer.alloc(8192, 7), Buffer.alloc(8192, 7), Buffer.alloc(3616, 7)].map((data) =>
  sha256([0], data),
)
const merkle = sha256([1], sha256([1], leaves[0], leaves[1]), leaves[2])
const texts = [{ language: 'en', headline: 'Go', instruction: 'Now' }]
const group = {
  audience: Buffer.of(0, 100, 20),
  urgency: 'Immediate',
  severity: 'Extreme',
  certainty: 'Observed',
  texts,
}
const notice = {
  ...{ network: root.publicKey, signer, sequence: 1, dispatch: 'a', part: 0, sent: T, expires: T + 1000 },
  ...{ status: 'Test', msgType: 'Alert', references: [], groups: [group] },
  bundle: { root: merkle, size: 20_000, textSize: 100, chunkSize: 8192 },
}

const derive = (label, ...parts) => sha256(`tocsin/1/${label}\0`, ...parts)
const [box, ephemeral] = [3, 4].map((byte) => nacl.box.keyPair.fromSecretKey(derive('box', seed(byte))))
const shared = nacl.scalarMult(ephemeral.secretKey, box.publicKey)
const key = derive('seal', seed(4))
const nonce = derive('nonce', key, 'hello').subarray(0, 24)
const have = cbor([11, merkle.readUIntBE(0, 6), Buffer.of(1, 0, 5), 3])

export const VECTORS = Object.fromEntries(
  Object.entries({
    root: root.publicKey,
    certificate: signer,
    membership: signed(
      'membership',
      { signer, device: device.publicKey, role: 'member', user: 'u', issued: T, expires: T + 1000 },
      publisher,
    ),
    merkle,
    notice: signed('notice', notice, publisher),
    receipt: signed(
      'receipt',
      { device: device.publicKey, dispatch: 'a', organization: 100, kind: 'seen', at: T },
      device,
    ),
    have: join([have.length], have),
    lock: join(
      derive('lock-tag', shared, ephemeral.publicKey).subarray(0, 8),
      derive('lock-mask', shared, ephemeral.publicKey).map((byte, at) => byte ^ key[at]),
    ),
    sealed: join(nonce, nacl.secretbox(Buffer.from('hello'), nonce, key)),
  }).map(([name, data]) => [name, Buffer.from(data).toString('hex')]),
)
