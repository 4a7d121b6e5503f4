import { z } from 'zod'
import { bulletin } from './bulletins.ts'
import { bytes, count, fromCbor, instant, toCbor } from './cbor.ts'
import { MAX_BUNDLE_BYTES, MAX_CHUNK_BYTES, MIN_CHUNK_BYTES } from './notice.ts'
import { decodeNumberSet, encodeNumberSet } from './number-set.ts'

// What neighbours say to each other beside gossip. On the wire a message is a CBOR array: its
// place in MESSAGES, then its fields in the order written there.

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
  ping: {},
  pong: { timeMs: instant },
  introduce: {},
  contacts: { contacts: z.array(contact).max(MAX_CONTACTS_PER_MESSAGE) },
  full: {},
  refused: { cause: z.string().max(200) },
  bulletin: bulletin.shape,

  live: { notices: noticeKeys },
  ask: { notices: noticeKeys },
  notice: { data: bytes },

  have: { bundle: count, chunks },
  want: { bundle: count, chunks },
  busy: { bundle: count, chunks, retryMs: count },
  chunk: { bundle: count, index: count, proof: bytes, data: bytes },
  got: { bundle: count, chunks },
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

const LAYOUTS = Object.entries(MESSAGES).map(([type, shape]) => ({
  type,
  fields: Object.keys(shape),
  schema: z.object(shape),
}))

export function encodeLinkMessage(message: LinkMessage): Uint8Array {
  const code = LAYOUTS.findIndex((layout) => layout.type === message.type)
  const values: Record<string, unknown> =
    'chunks' in message ? { ...message, chunks: encodeNumberSet(message.chunks) } : message
  return toCbor([code, ...(LAYOUTS[code]?.fields ?? []).map((field) => values[field])])
}

const anyMessage = z.tuple([count], z.unknown()).transform(([code, ...values], context) => {
  const layout = LAYOUTS[code]
  if (!layout) return undefined
  const parsed = layout.schema.safeParse(Object.fromEntries(layout.fields.map((f, at) => [f, values[at]])))
  if (!parsed.success) context.addIssue(`malformed ${layout.type}`)
  return { type: layout.type, ...parsed.data } as LinkMessage
})

/** Unknown kinds (undefined) and extra fields are passed over, which leaves later versions room. */
export function decodeLinkMessage(data: Uint8Array): LinkMessage | undefined {
  return fromCbor(anyMessage, data, 'link message')
}
