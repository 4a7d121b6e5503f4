import { deflateSync, inflateSync } from 'fflate'
import { z } from 'zod'
import { concat } from '../bytes.ts'
import { anyPosition as position } from '../geo/position-schema.ts'
import { messageOf, Refusal } from '../refusal.ts'
import { bytes, count, fromCbor, toCbor } from './cbor.ts'
import { MAX_BUNDLE_BYTES, MAX_ORGANIZATIONS } from './notice.ts'
import { decodeNumberSet, encodeNumberSet } from './number-set.ts'
import { type BundleBytes, SEAL_BYTES } from './seal.ts'

const VERSION = 1
/** Letters compress well together, and a client inflates only the block that holds its own. A guess. */
const LETTERS_PER_BLOCK = 128

export const hazardMap = z.object({
  epicenter: position.optional(),
  /** Red and yellow are then degrees of shaking, and otherwise a spill's isolation and downwind zones. */
  isEarthquake: z.boolean().optional(),
  /** In degrees clockwise from north. */
  windFrom: z.number().optional(),
  regions: z.array(
    z.object({
      level: z.enum(['red', 'yellow', 'area']),
      /** Outlines and holes alike: a point is inside when an odd number of rings surround it. */
      rings: z.array(z.array(position)),
    }),
  ),
})

const place = z.object({
  id: z.string(),
  name: z.string(),
  address: z.string().optional(),
  note: z.string().optional(),
  position: position.optional(),
  distanceKm: z.number().optional(),
})

export const detail = z.object({ kind: z.string(), title: z.string(), places: z.array(place) })

const letter = z.object({
  organization: count,
  position: position.optional(),
  /** The tailored CAP 1.2 document. */
  cap: z.string(),
  /** What the CAP description says before it lists the details, by language. */
  descriptions: z.record(z.string(), z.string()),
  details: z.array(detail),
})

const packed = z.object({ size: count.max(MAX_BUNDLE_BYTES), data: bytes })

const textSection = z.object({
  version: z.literal(VERSION),
  map: packed,
  blocks: z.array(packed.extend({ audience: bytes })),
  attachments: z.array(z.object({ name: z.string(), mediaType: z.string(), size: count })),
})

export type HazardMap = z.infer<typeof hazardMap>
export type Place = z.infer<typeof place>
/** A titled list that a merging function adds for one organization, such as its nearest hospitals. */
export type Detail = z.infer<typeof detail>
/** All that a bundle holds for one organization. */
export type Letter = z.infer<typeof letter>

export interface Attachment {
  name: string
  mediaType: string
  data: Uint8Array
}

/** Where an attachment lies in its bundle. */
export interface AttachmentEntry {
  name: string
  mediaType: string
  offset: number
  size: number
}

export interface BundleText {
  map: HazardMap
  letters: Letter[]
  attachments: AttachmentEntry[]
}

/** A bundle is one CBOR item, the text section, followed by the bytes of each attachment. */
export function packBundle(letters: Iterable<Letter>, map: HazardMap, given: Attachment[]): BundleBytes {
  const isHeavy = ({ mediaType }: Attachment): boolean => /^(audio|video)\//.test(mediaType)
  const heavy = given.filter(isHeavy)
  const attachments = [...given.filter((each) => !isHeavy(each)), ...heavy]
  const blocks: z.infer<typeof textSection>['blocks'] = []
  let block: Letter[] = []
  const endBlock = (): void => {
    blocks.push({ ...pack(block), audience: encodeNumberSet(block.map((each) => each.organization)) })
    block = []
  }
  for (const each of letters) if (block.push(each) === LETTERS_PER_BLOCK) endBlock()
  if (block.length > 0) endBlock()
  const listed = attachments.map(({ name, mediaType, data }) => ({ name, mediaType, size: data.length }))
  const text = toCbor({ version: VERSION, map: pack(map), blocks, attachments: listed })
  const data = concat([text, ...attachments.map((attachment) => attachment.data)])
  if (data.length + 2 * SEAL_BYTES > MAX_BUNDLE_BYTES) {
    throw new Refusal('the bundle is larger than 64 MiB. Attach fewer or smaller files.')
  }
  const heavyBytes = heavy.reduce((sum, each) => sum + each.data.length, 0)
  return { data, textSize: text.length, lightSize: heavyBytes > 0 ? data.length - heavyBytes : undefined }
}

/** Reads the map, the list of attachments and the letters to the given organizations. */
export function readBundleText(text: Uint8Array, organizations: ReadonlySet<number>): BundleText {
  const section = fromCbor(textSection, text, 'bundle')
  const letters = section.blocks
    .filter((block) => decodeNumberSet(block.audience, MAX_ORGANIZATIONS).some((n) => organizations.has(n)))
    .flatMap((block) => unpack(z.array(letter), block))
    .filter((each) => organizations.has(each.organization))
  let end = text.length
  const attachments = section.attachments.map((entry) => {
    end += entry.size
    return { ...entry, offset: end - entry.size }
  })
  return { map: unpack(hazardMap, section.map), letters, attachments }
}

function pack(value: unknown): z.infer<typeof packed> {
  const plain = toCbor(value)
  return { size: plain.length, data: deflateSync(plain) }
}

function unpack<T>(schema: z.ZodType<T>, { size, data }: z.infer<typeof packed>): T {
  try {
    return fromCbor(schema, inflateSync(data, { out: new Uint8Array(size) }), 'block')
  } catch (error) {
    throw new Refusal(`bundle: ${messageOf(error)}`)
  }
}
