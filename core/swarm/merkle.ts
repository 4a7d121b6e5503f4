import { concat, sameBytes } from '../bytes.ts'
import type { Crypto } from '../wire/crypto.ts'
import { type BundleHead, MAX_CHUNK_BYTES, MIN_CHUNK_BYTES } from '../wire/notice.ts'
import type { BundleBytes } from '../wire/seal.ts'

// The tree of RFC 6962: leaves and inner nodes are hashed apart, and an odd node moves up unchanged.
const LEAF = Uint8Array.of(0)
const INNER = Uint8Array.of(1)
const HASH_BYTES = 32

/** Small chunks cross a slow uplink sooner; large ones cost fewer messages. */
const LARGE_BUNDLE_BYTES = 512 * 1024

export interface Chunk {
  index: number
  data: Uint8Array
  /** The sibling hashes from the leaf up, end to end. */
  proof: Uint8Array
}

export interface ChunkedBundle {
  head: BundleHead
  chunks: Chunk[]
}

export function chunkCount(head: Pick<BundleHead, 'size' | 'chunkSize'>): number {
  return Math.ceil(head.size / head.chunkSize)
}

export function chunkBundle(bundle: BundleBytes & { chunkSize?: number }, crypto: Crypto): ChunkedBundle {
  const size = bundle.data.length
  const chunkSize = bundle.chunkSize ?? (size < LARGE_BUNDLE_BYTES ? MIN_CHUNK_BYTES : MAX_CHUNK_BYTES)
  const pieces = Array.from({ length: chunkCount({ size, chunkSize }) }, (_, index) =>
    bundle.data.subarray(index * chunkSize, (index + 1) * chunkSize),
  )
  let level = pieces.map((piece) => crypto.sha256(LEAF, piece))
  const levels: Uint8Array[][] = []
  while (level.length > 1) {
    levels.push(level)
    level = level.flatMap((left, at, nodes) => {
      if (at % 2 === 1) return []
      const right = nodes[at + 1]
      return [right ? crypto.sha256(INNER, left, right) : left]
    })
  }
  const chunks = pieces.map((data, index) => ({
    index,
    data,
    proof: concat(levels.flatMap((nodes, depth) => nodes[(index >>> depth) ^ 1] ?? [])),
  }))
  const root = level[0] ?? crypto.sha256()
  return { head: { root, size, textSize: bundle.textSize, lightSize: bundle.lightSize, chunkSize }, chunks }
}

/** The inner nodes last worked out at each place in one tree. Proofs share most of theirs, which are then hashed once. */
export type InnerNodes = Map<number, { left: Uint8Array; right: Uint8Array; hash: Uint8Array }>

export function verifyChunk(
  { index, data, proof }: Chunk,
  head: BundleHead,
  crypto: Crypto,
  nodes: InnerNodes = new Map(),
): boolean {
  let width = chunkCount(head)
  if (index >= width || data.length !== Math.min(head.chunkSize, head.size - index * head.chunkSize)) {
    return false
  }
  let hash = crypto.sha256(LEAF, data)
  let used = 0
  for (let at = index, below = 0; width > 1; at >>>= 1, below += width, width = Math.ceil(width / 2)) {
    if ((at ^ 1) >= width) continue
    const sibling = proof.subarray(used, used + HASH_BYTES)
    used += HASH_BYTES
    const [left, right] = at % 2 === 0 ? [hash, sibling] : [sibling, hash]
    const place = below + (at & ~1)
    let node = nodes.get(place)
    if (!node || !sameBytes(node.left, left) || !sameBytes(node.right, right)) {
      node = { left, right, hash: crypto.sha256(INNER, left, right) }
      nodes.set(place, node)
    }
    hash = node.hash
  }
  return used === proof.length && sameBytes(hash, head.root)
}
