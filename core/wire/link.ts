import { z } from 'zod'
import { Refusal } from '../refusal.ts'
import { bulletin } from './bulletins.ts'
import { bytes, count, fromCborFirst, instant, toCbor } from './cbor.ts'
import { MAX_BUNDLE_BYTES, MAX_CHUNK_BYTES, MIN_CHUNK_BYTES } from './notice.ts'
import { decodeNumberSet, encodeNumberSet, varint } from './number-set.ts'

// What neighbours say to each other beside gossip. On the wire a message is a CBOR array: its
// place in MESSAGES, then its fields in the order written there. A `data` field follows the array, raw.

export const MAX_LINK_MESSAGE_BYTES = MAX_CHUNK_BYTES + 8 * 1024
export const MAX_CONTACTS_PER_MESSAGE = 16
export const MAX_ADDRESSES = 6
export const MAX_ADDRESS_LENGTH = 200
export const MAX_LIVE_NOTICES = 1024

const addresses = z.array(z.string().max(MAX_ADDRESS_LENGTH)).max(MAX_ADDRESSES)
export const contact = z.object({ peer: z.string().max(100), addresses })
const noticeKeys = z.array(count).max(MAX_LIVE_NOTICES)
const chunks = bytes.transform((data) => decodeNumberSet(data, MAX_BUNDLE_BYTES / MIN_CHUNK_BYTES))

const MESSAGES = {
  hello: { addresses, membership: bytes, timeMs: instant, roll: instant },
  /** Padded to measure the uplink, whose speed in bytes a second each side then tells the other. A metered peer is sent nothing unasked. */
  ping: { uplink: count, metered: z.boolean(), padding: bytes },
  pong: { uplink: count, metered: z.boolean(), timeMs: instant },
  introduce: {},
  contacts: { contacts: z.array(contact).max(MAX_CONTACTS_PER_MESSAGE) },
  full: {},
  refused: { cause: z.string().max(200) },
  bulletin: bulletin.shape,

  live: { notices: noticeKeys },
  ask: { notices: noticeKeys },
  notice: { data: bytes },

  /** `room` is how many chunks the reader may have on order with the writer from now on. */
  have: { bundle: count, chunks, room: count },
  /** With no chunks: forget what I have, and tell me again. */
  want: { bundle: count, chunks },
  busy: { bundle: count, chunks },
  /** `spread` is how many more copies of it may be sent unasked. */
  chunk: { bundle: count, index: count, spread: count, proof: bytes, data: bytes },
  /** `heldMs` is how long ago the last of them came. */
  got: { bundle: count, chunks, heldMs: count },
}

type Messages = typeof MESSAGES
export type LinkMessage<T extends keyof Messages = keyof Messages> = {
  [K in T]: { type: K } & { [F in keyof Messages[K]]: z.output<Messages[K][F]> }
}[T]

/** A peer and where it can be dialled. */
export type Contact = z.infer<typeof contact>
export type Send = (peer: string, message: LinkMessage) => void
/** Shuts out a peer that did what no honest one would. */
export type Accuse = (peer: string, cause: string, nowMs: number) => void

const anyHead = z.tuple([count], z.unknown())

const LAYOUTS = Object.entries(MESSAGES).map(([type, shape], code) => ({
  type,
  code,
  fields: Object.keys(shape).filter((field) => field !== 'data'),
  schema: z.object(shape),
}))
const LAYOUT_BY_TYPE = new Map(LAYOUTS.map((layout) => [layout.type, layout]))

/** The pieces of one frame, its length first. They are not joined, which spares a copy of each chunk. */
export function encodeLinkMessage(message: LinkMessage): Uint8Array[] {
  const { code, fields = [] } = LAYOUT_BY_TYPE.get(message.type) ?? {}
  const values: Record<string, unknown> =
    'chunks' in message ? { ...message, chunks: encodeNumberSet(message.chunks) } : message
  const head = toCbor([code, ...fields.map((field) => values[field])])
  const data = 'data' in message ? [message.data] : []
  return [Uint8Array.from(varint(head.length + (data[0]?.length ?? 0))), head, ...data]
}

/** Unknown kinds (undefined) and extra fields are passed over, which leaves later versions room. */
export function decodeLinkMessage(frame: Uint8Array): LinkMessage | undefined {
  const [[code, ...values], data] = fromCborFirst(anyHead, frame, 'link message')
  const layout = LAYOUTS[code]
  if (!layout) return undefined
  const parsed = layout.schema.safeParse({
    ...Object.fromEntries(layout.fields.map((field, at) => [field, values[at]])),
    data,
  })
  if (!parsed.success) throw new Refusal(`link message: malformed ${layout.type}`)
  return { type: layout.type, ...parsed.data } as LinkMessage
}
