import { toHex } from '../../core/bytes.ts'
import { ATOM_NAMESPACE } from '../../core/cap/check-feed.ts'
import { writeAlert, XML_DECLARATION } from '../../core/cap/write.ts'
import { Refusal } from '../../core/refusal.ts'
import { shorten } from '../../core/text/plain.ts'
import { escapeXml } from '../../core/text/xml.ts'
import type { Status } from '../../core/wire/notice.ts'
import type { DispatchSummary } from '../model/dispatch.ts'
import { publicAlert } from '../release/documents.ts'
import { listDispatches } from '../release/stored/dispatches.ts'
import { type Installation, readCapKey, signedCap } from '../store/index.ts'
import { digestOf } from './history.ts'

const MAX_ENTRIES = 1000
/** An aggregator that read the feed just before an alert expired must still be able to fetch it. */
const GRACE_MS = 3_600_000

/** One alert, with what its entry says about it. */
interface Published {
  xml: string
  title: string
  summary: string
  signed?: { certificates?: string; xml: Promise<string> }
}

/** The live Public alerts as Atom, each linked to its CAP document. Anyone may read both. */
export class PublicFeed {
  readonly #installation: Installation
  /** A dispatch never changes and its plan can be large, so strangers make the publisher load each only once. */
  readonly #cache = new Map<string, Promise<Published | undefined>>()

  constructor(installation: Installation) {
    this.#installation = installation
  }

  /** `self` is the address that it was asked for at. */
  async atom(status: Status, self: URL): Promise<{ etag: string; write(): string }> {
    const { database, name } = this.#installation
    const live = await listDispatches(database, { status, liveAtMs: Date.now(), limit: MAX_ENTRIES })
    const entries: Entry[] = []
    for (const dispatch of live.filter(({ replacedBy }) => replacedBy === null)) {
      const alert = await this.#published(dispatch.id)
      if (alert) entries.push({ ...dispatch, ...alert })
    }
    const ids = entries.map(({ id }) => id)
    return {
      etag: `W/"${digestOf(name, ids)}"`,
      write: () => writeAtom(this.#installation, self, status, entries),
    }
  }

  async cap(id: string): Promise<string> {
    const [dispatch] = await listDispatches(this.#installation.database, { ids: [id], limit: 1 })
    const alert = dispatch && dispatch.expires + GRACE_MS > Date.now() && (await this.#published(id))
    if (!alert) throw new Refusal('there is no such public alert, or it has expired', 'missing')
    const key = await readCapKey(this.#installation.database)
    if (!alert.signed || alert.signed.certificates !== key?.certificates)
      alert.signed = { certificates: key?.certificates, xml: signedCap(alert.xml, key) }
    return alert.signed.xml.catch((error) => {
      alert.signed = undefined
      throw error
    })
  }

  #published(id: string): Promise<Published | undefined> {
    const alert = this.#cache.get(id) ?? this.#load(id)
    this.#cache.delete(id)
    this.#cache.set(id, alert)
    if (this.#cache.size > 2 * MAX_ENTRIES) this.#cache.delete(this.#cache.keys().next().value as string)
    return alert
  }

  async #load(id: string): Promise<Published | undefined> {
    try {
      const alert = await publicAlert(this.#installation, id)
      const { headline, event = 'Alert', instruction, description } = alert.info[0] ?? {}
      const summary = shorten(instruction ?? description ?? event, 500)
      return { xml: writeAlert(alert), title: headline ?? event, summary }
    } catch (error) {
      if (error instanceof Refusal && error.kind === 'missing') return undefined
      this.#cache.delete(id)
      throw error
    }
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
