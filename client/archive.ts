import { z } from 'zod'
import { concat } from '../core/bytes.ts'
import type { LiveNotice } from '../core/overlay/catch-up.ts'
import type { Chunk } from '../core/swarm/merkle.ts'
import { DAY_MS } from '../core/time.ts'
import { sealedAnswer } from '../core/wire/answer.ts'
import { bulletin } from '../core/wire/bulletins.ts'
import { bytes } from '../core/wire/cbor.ts'
import { contact } from '../core/wire/link.ts'
import type { BundleHead } from '../core/wire/notice.ts'
import { passedOn } from '../core/wire/passing-on.ts'

/** How long a warning to this device's own organizations stays in its history after it has expired. */
export const HISTORY_MS = 30 * DAY_MS

export const MEMORY = {
  contacts: z.array(contact),
  bulletins: z.array(bulletin),
  listen: z.array(z.string()),
  /** Others' receipts, which a relay holds for a publisher. */
  receipts: z.array(bytes),
  /** Its own answers, oldest first, since it cannot read what it has sealed. */
  answers: z.array(
    sealedAnswer.extend({ dispatch: z.string(), warning: z.string(), organization: z.number() }),
  ),
  /** Those of its own topics, with whether a publisher has each and the state in which its alarm was last shown. */
  internalMessages: z.array(
    z.object({
      id: z.string(),
      data: bytes,
      popsUp: z.boolean(),
      stored: z.boolean(),
      told: z.enum(['live', 'withdrawn', 'expired', 'distrusted']).optional(),
    }),
  ),
  passedOn: z.array(passedOn),
}
export type Memory = { [Name in keyof typeof MEMORY]: z.infer<(typeof MEMORY)[Name]> }

/** What a peer keeps of the network over a restart. What is read back is verified again. */
export interface Archive {
  recall<Name extends keyof Memory>(name: Name): Memory[Name]
  remember<Name extends keyof Memory>(name: Name, value: Memory[Name]): void
  addNotice(live: LiveNotice): void
  /** Keeps a notice as history once it is over. */
  markOwn(key: number): void
  /** Oldest first. One that was damaged is left out, and comes again from a neighbour. */
  notices(): LiveNotice[]
  addChunks(chunks: { head: BundleHead; chunk: Chunk }[]): void
  /** The sound chunks that hold any of a bundle's first `size` bytes, in order. */
  chunks(head: BundleHead, size?: number): Chunk[]
  hasBytes(head: BundleHead, size: number): boolean
  prune(nowMs: number): void
}

/** A bundle's first `size` bytes, once all of them are here. */
export function bytesOf(archive: Archive, head: BundleHead, size: number): Uint8Array | undefined {
  if (!archive.hasBytes(head, size)) return undefined
  const data = concat(archive.chunks(head, size).map((chunk) => chunk.data))
  return data.length >= size ? data.subarray(0, size) : undefined
}
