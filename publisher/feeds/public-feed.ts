import { z } from 'zod'
import { toHex } from '../../core/bytes.ts'
import { ATOM_NAMESPACE } from '../../core/cap/check-feed.ts'
import { writeAlert, XML_DECLARATION } from '../../core/cap/write.ts'
import { Refusal } from '../../core/refusal.ts'
import { shorten } from '../../core/text/plain.ts'
import { escapeXml } from '../../core/text/xml.ts'
import { STATUSES } from '../../core/wire/notice.ts'
import type { Api } from '../http/context.ts'
import { type DispatchSummary, listDispatches } from '../release/dispatches.ts'
import { publicAlert } from '../release/documents.ts'
import type { Installation } from '../store/installation.ts'
import { digestOf } from './history.ts'

const MAX_ENTRIES = 1000
/** An aggregator that read the feed just before an alert expired must still be able to fetch it. */
const GRACE_MS = 3_600_000

/** One alert, with what its entry says about it. */
interface Published {
  xml: string
  title: string
  summary: string
}

/** The live Public alerts as Atom, each linked to its CAP document. Anyone may read both. */
export function publicFeedRoutes(api: Api, installation: Installation): void {
  const { database } = installation
  const published = publishedIn(installation)
  const config = { allow: 'anyone' as const }

  const querystring = z.object({ status: z.enum(STATUSES).default('Actual') })
  api.get('/alerts.atom', { config, schema: { querystring } }, async (request, reply) => {
    const live = await listDispatches(database, {
      status: request.query.status,
      liveAtMs: Date.now(),
      limit: MAX_ENTRIES,
    })
    const secure = request.headers['x-forwarded-proto'] === 'https' || request.protocol === 'https'
    const self = URL.parse(request.url, `${secure ? 'https' : 'http'}://${request.host}`)
    if (!self) throw new Refusal('the Host header is not a host')
    const entries: Entry[] = []
    for (const dispatch of live.filter(({ replacedBy }) => replacedBy === null)) {
      const alert = await published(dispatch.id)
      if (alert) entries.push({ ...dispatch, ...alert })
    }
    const etag = `W/"${digestOf(
      installation.name,
      entries.map(({ id }) => id),
    )}"`
    reply.headers({ etag, 'cache-control': 'no-cache', 'access-control-allow-origin': '*' })
    if (request.headers['if-none-match']?.includes(etag)) return reply.code(304).send()
    return reply
      .type('application/atom+xml; charset=utf-8')
      .send(writeAtom(installation, self, request.query.status, entries))
  })

  const params = z.object({ file: z.string() })
  api.get('/alerts/:file', { config, schema: { params } }, async ({ params }, reply) => {
    const [dispatch] = await listDispatches(database, { id: params.file.replace(/\.xml$/, ''), limit: 1 })
    const alert = dispatch && dispatch.expires + GRACE_MS > Date.now() && (await published(dispatch.id))
    if (!alert) throw new Refusal('there is no such public alert, or it has expired', 'missing')
    return reply
      .header('access-control-allow-origin', '*')
      .type('application/cap+xml; charset=utf-8')
      .send(alert.xml)
  })
}

/** A dispatch never changes and its plan can be large, so strangers make the publisher load each only once. */
function publishedIn(installation: Installation): (dispatch: string) => Promise<Published | undefined> {
  const cache = new Map<string, Promise<Published | undefined>>()
  const load = async (id: string): Promise<Published | undefined> => {
    try {
      const alert = await publicAlert(installation, id)
      const { headline, event = 'Alert', instruction, description } = alert.info[0] ?? {}
      return {
        xml: writeAlert(alert),
        title: headline ?? event,
        summary: shorten(instruction ?? description ?? event, 500),
      }
    } catch (error) {
      if (error instanceof Refusal && error.kind === 'missing') return undefined
      cache.delete(id)
      throw error
    }
  }
  return (id) => {
    const alert = cache.get(id) ?? load(id)
    cache.delete(id)
    cache.set(id, alert)
    if (cache.size > 2 * MAX_ENTRIES) cache.delete(cache.keys().next().value as string)
    return alert
  }
}

type Entry = DispatchSummary & Published

function writeAtom({ name, authority }: Installation, self: URL, status: string, entries: Entry[]): string {
  const element = (tag: string, text: string): string => `<${tag}>${escapeXml(text)}</${tag}>`
  const time = (tag: string, timeMs: number): string => element(tag, new Date(timeMs).toISOString())
  const link = (rel: string, type: string, url: URL): string =>
    `<link rel="${rel}" type="${type}" href="${escapeXml(url.href)}"/>`
  const urn = `urn:tocsin:${toHex(authority.root)}`
  const lines = [
    element('id', `${urn}:alerts:${status}`),
    element('title', status === 'Actual' ? `Alerts from ${name}` : `${status} alerts from ${name}`),
    time('updated', Date.now()),
    `<author>${element('name', name)}</author>`,
    link('self', 'application/atom+xml', self),
    ...entries.flatMap(({ id, title, sent, summary }) => [
      '<entry>',
      ...[
        element('id', `${urn}:${id}`),
        element('title', title),
        time('published', sent),
        time('updated', sent),
        element('summary', summary),
        link('alternate', 'application/cap+xml', new URL(`alerts/${id}.xml`, self)),
      ].map((line) => `  ${line}`),
      '</entry>',
    ]),
  ]
  return `${XML_DECLARATION}<feed xmlns="${ATOM_NAMESPACE}">\n${lines.map((line) => `  ${line}\n`).join('')}</feed>\n`
}
