// WMO's WIS2 Notification Message, which links to an alert and may hold it too.

import { hash } from 'node:crypto'
import { gunzipSync } from 'node:zlib'
import { z } from 'zod'
import type { FeedEntry } from '../../../core/cap/feed.ts'
import { parseOrRefuse, Refusal } from '../../../core/refusal.ts'
import { decodeText } from '../../../core/text/decode.ts'

/** The standard allows 4,096 bytes, but gzip can make much of them. */
const MAX_CONTENT_BYTES = 2 ** 20
const METHODS = /^(sha(256|384|512)|sha3-(256|384|512))$/

const notification = z.object({
  properties: z.object({
    data_id: z.string().max(2000),
    pubtime: z.string().max(100),
    integrity: z.object({ method: z.string(), value: z.string().max(200) }).nullish(),
    content: z.object({ encoding: z.string(), value: z.string() }).nullish(),
  }),
  links: z.array(
    z.object({ href: z.string().max(4000), rel: z.string().nullish(), type: z.string().nullish() }),
  ),
})

type Content = z.infer<typeof notification>['properties']['content']

/** The alert that it announces, or why it is passed over. */
export function readNotification(json: unknown, name: string): { entry: FeedEntry; ignored?: string } {
  const { properties, links } = parseOrRefuse(notification, json, `${name}: is not a WIS2 notification`)
  const { data_id: title, pubtime: updated, content } = properties
  const link = links.find(({ rel }) => rel === 'canonical' || rel === 'update')
  const integrity = METHODS.test(properties.integrity?.method ?? '')
    ? (properties.integrity ?? undefined)
    : undefined
  const entry = { id: link?.href ?? title, title, updated, link: link?.href, integrity }
  if (!link && links.some(({ rel }) => rel === 'deletion'))
    return { entry, ignored: 'it only deletes a file. A warning ends by a Cancel, or when it expires.' }
  if (link?.type && !/xml|octet-stream|text\/plain/i.test(link.type))
    return { entry, ignored: `it announces ${link.type}, and not CAP` }
  const data = inline(content)
  if (data && isIntact(data, integrity)) return { entry: { ...entry, embedded: embeddable(data, name) } }
  if (!link) throw new Refusal(`${name}: the notification has no canonical link, and no sound content`)
  return { entry }
}

/** Undefined where it cannot be decoded, which leaves the link. */
function inline(content: Content): Uint8Array | undefined {
  if (content?.encoding === 'utf-8') return Buffer.from(content.value)
  const data = Buffer.from(content?.value ?? '', 'base64')
  if (content?.encoding === 'base64') return data
  try {
    return content?.encoding === 'gzip' ? gunzipSync(data, { maxOutputLength: MAX_CONTENT_BYTES }) : undefined
  } catch {
    return undefined
  }
}

/** The standard has base64, and some centres write hexadecimal. */
export function isIntact(data: Uint8Array, integrity: FeedEntry['integrity']): boolean {
  if (!integrity) return true
  const digest = hash(integrity.method, data, 'buffer')
  return (
    digest.equals(Buffer.from(integrity.value, 'base64')) ||
    digest.toString('hex') === integrity.value.toLowerCase()
  )
}

/** As text, without the declaration of an encoding that it no longer has. */
export function embeddable(data: Uint8Array, name: string): string {
  return decodeText(data, name).text.replace(/^\s*<\?xml\s[^>]*>/, '')
}
