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

export const MAX_SIGNAL_LENGTH = 4096
export const MAX_RECEIPTS_PER_MESSAGE = 64
/** A plain receipt fits this. One with sealed words counts as so many plain ones as it is long. */
export const PLAIN_RECEIPT_BYTES = 320
export const MAX_RECEIPT_BYTES = 4 * PLAIN_RECEIPT_BYTES
export const MAX_BEHIND = 64
export const MAX_TOPICS_PER_MESSAGE = 1024

/** What a link runs on. */
export const PATHS = ['tcp', 'websocket', 'webrtc', 'https'] as const
export type Path = (typeof PATHS)[number]

/**
 * How much a peer depends on the one that it says this to. `swarm`: it trades chunks with other members.
 * `site`: it fetches for its site, and from hubs only. `alone`: it has only hubs. `spare`: its site feeds it.
 */
export const NEEDS = ['swarm', 'site', 'alone', 'spare'] as const
export type Need = (typeof NEEDS)[number]

/**
 * `paths`: it speaks the messages from `status` on. `leaves`: it will say what place the reader has.
 * `stun`: it answers STUN at its TCP port's number. `connected`: it has a way to a hub already.
 * `internalMessages`: it speaks `topics` and `internalMessage`.
 */
export type Feature = 'paths' | 'leaves' | 'stun' | 'connected' | 'internalMessages'

const peer = z.string().max(100)
const addresses = z.array(z.string().max(MAX_ADDRESS_LENGTH)).max(MAX_ADDRESSES)
export const contact = z.object({
  peer,
  addresses,
  hub: z.boolean().optional(),
  /** It takes WebRTC offers through whoever names it, and is within the reader's site or outside it. */
  webrtc: z.enum(['site', 'outside']).optional(),
})
const deviceTag = z.string().regex(/^[\da-f]{16}$/)
/** Who a peer's other neighbours are: members within its site, and members outside it. */
const company = z.array(z.enum(['site', 'outside'])).max(2)
const behind = z.array(deviceTag).max(MAX_BEHIND)
const caller = z.object({
  device: deviceTag,
  site: z.string().max(50).optional(),
  path: z.enum(PATHS),
  leaf: z.boolean(),
  company,
  behind,
})
const topics = z.array(count).max(MAX_TOPICS_PER_MESSAGE)
const noticeKeys = z.array(count).max(MAX_LIVE_NOTICES)
const chunks = bytes.transform((data) => decodeNumberSet(data, MAX_BUNDLE_BYTES / MIN_CHUNK_BYTES))

const MESSAGES = {
  hello: {
    addresses,
    membership: bytes,
    timeMs: instant,
    roll: instant,
    features: z.array(z.string().max(20)).max(16).optional(),
  },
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

  status: {
    need: z.enum(NEEDS),
    /** How many links lie between it and a hub. */
    hops: count,
    /** The best rank among those of its site that can fetch from outside, and how many links away that one is. */
    fetcher: z.tuple([count, count]),
    /** Where it listens, private addresses included. Only hubs and its own site are told. */
    addresses,
    webrtc: z.boolean(),
    company,
    /** Its neighbours that have no link to a hub. Only hubs are told. */
    behind,
  },
  /** A `guest` may catch up and hand over receipts, and is then sent on. */
  place: { place: z.enum(['mesh', 'leaf', 'guest']) },
  /** A WebRTC description. `peer` is whom it is for, and once it is `relayed`, whom it is from. */
  signal: {
    peer,
    relayed: z.boolean(),
    sameSite: z.boolean(),
    kind: z.enum(['offer', 'answer', 'refusal']),
    description: z.string().max(MAX_SIGNAL_LENGTH),
  },
  receipts: {
    receipts: z
      .array(bytes.refine(({ length }) => length <= MAX_RECEIPT_BYTES))
      .max(MAX_RECEIPTS_PER_MESSAGE),
  },
  /** A publisher's signed word that it has these receipts. */
  stored: { data: bytes },
  /** From a hub to a publisher: who has called it, changed or gone since it last said so on this link. */
  callers: { limit: count, changed: z.array(caller), gone: z.array(deviceTag) },

  /** The topics whose internal messages the writer wants from now on, and no longer. */
  topics: { added: topics, gone: topics },
  internalMessage: { data: bytes },
}

type Messages = typeof MESSAGES
type Fields<T> = Omit<T, 'features'> & Partial<T>
export type LinkMessage<T extends keyof Messages = keyof Messages> = {
  [K in T]: { type: K } & Fields<{ [F in keyof Messages[K]]: z.output<Messages[K][F]> }>
}[T]
export type Caller = z.infer<typeof caller>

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
  const items = [code, ...fields.map((field) => values[field])]
  const head = toCbor(items.at(-1) === undefined ? items.slice(0, -1) : items)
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
