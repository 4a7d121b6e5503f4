import { Refusal } from '../refusal.ts'
import { oneLine } from '../text/plain.ts'
import { childrenNamed, findElements, localName, textAt, type XmlElement, type XmlFile } from '../text/xml.ts'
import { findAlerts } from './read.ts'

/** One alert that a feed offers: within the feed, or behind a link. A faulty entry has neither. */
export interface FeedEntry {
  id: string
  title: string
  /** The feed's word on when it last changed, as written. */
  updated: string
  /** The alert's XML, able to stand alone. */
  embedded?: string
  /** As written, so it may be relative. */
  link?: string
  /** The checksum of what is behind the link, by the name of its hash. */
  integrity?: { method: string; value: string }
  /** It came in an EDXL-DE envelope that is not Actual. */
  inDrill?: boolean
}

/** The entries of Atom, RSS or EDXL-DE. Any other document that holds alerts is a feed of those. */
export function readFeed(file: XmlFile): FeedEntry[] {
  const { root } = file
  const name = localName(root)
  const embedded = (alert: XmlElement): FeedEntry => ({
    id: `${textAt(alert, 'sender')},${textAt(alert, 'identifier')}`,
    title: oneLine(textAt(alert, 'info', 'headline') ?? textAt(alert, 'info', 'event') ?? ''),
    updated: textAt(alert, 'sent') ?? '',
    embedded: file.sourceOf(alert),
  })
  if (!/^(feed|rss|RDF)$/.test(name)) {
    const alerts = findAlerts(root)
    if (alerts.length === 0 && !/^(alerts|EDXLDistribution)$/.test(name))
      throw new Refusal(`${file.placeOf(root)}: is not Atom, RSS, EDXL-DE or CAP, but <${name}>`)
    return alerts.map((alert) => ({ ...embedded(alert), ...(isDrillEnvelope(root) && { inDrill: true }) }))
  }
  const entries = findElements(root, name === 'feed' ? 'entry' : 'item').flatMap((entry): FeedEntry[] => {
    const alerts = findAlerts(entry).filter((alert) => textAt(alert, 'identifier'))
    // An alert with no <info> beside a link is a summary of the one behind the link.
    const isWhole = alerts.some((alert) => childrenNamed(alert, 'info').length > 0) || !capLinkOf(entry)
    if (alerts.length > 0 && isWhole) return alerts.map(embedded)
    const title = oneLine(textAt(entry, 'title') ?? '')
    const updated =
      textAt(entry, 'updated') ?? textAt(entry, 'datemodified') ?? textAt(entry, 'pubDate') ?? ''
    const [link, escaped] = [capLinkOf(entry), escapedAlertOf(entry)]
    if (escaped)
      return [
        { id: textAt(entry, 'id') ?? textAt(entry, 'guid') ?? title, title, updated, embedded: escaped },
      ]
    if (PLACEHOLDER.test(title)) return []
    return [{ id: link ?? title, title, updated, link }]
  })
  // MeteoAlarm has an entry for each area of an alert, all with one link.
  return [...new Map(entries.map((entry) => [`${entry.id} ${entry.updated}`, entry])).values()]
}

export function isDrillEnvelope(root: XmlElement): boolean {
  return (
    localName(root) === 'EDXLDistribution' && (textAt(root, 'distributionStatus') ?? 'Actual') !== 'Actual'
  )
}

/** The link to a feed's next page (RFC 5005), as written. RSS borrows Atom's element for it. */
export function nextPageOf({ root }: XmlFile): string | undefined {
  const links = [root, ...childrenNamed(root, 'channel')].flatMap((each) => childrenNamed(each, 'link'))
  const next = links.find(({ attributes }) => /^(.*\/relation\/)?next$/i.test(attributes.rel?.trim() ?? ''))
  return next?.attributes.href?.trim() || undefined
}

const PLACEHOLDER = /^(there are )?(currently )?no (active|current)( \w+)? (watches|warnings|alerts)/i

/** A link that says that it is CAP, or else the entry's main link. */
export function capLinkOf(entry: XmlElement): string | undefined {
  const links = [
    ...childrenNamed(entry, 'link'),
    ...childrenNamed(entry, 'enclosure'),
    ...childrenNamed(entry, 'content'),
  ]
  const target = (link?: XmlElement): string | undefined => {
    const { href, url, src } = link?.attributes ?? {}
    return (href ?? url ?? src ?? (link && localName(link) === 'link' ? link.text : '')).trim() || undefined
  }
  const typed = links.find(
    (link) => /cap\+xml|common-alerting/i.test(link.attributes.type ?? '') && target(link),
  )
  const main = links.filter(
    (link) => localName(link) === 'link' && (link.attributes.rel ?? 'alternate') === 'alternate',
  )
  // GDACS links to a web page, and names its CAP in an element of its own.
  return (
    target(typed) ??
    textAt(entry, 'cap') ??
    target(main.find((link) => link.attributes.type !== 'text/html') ?? main[0])
  )
}

/** Some feeds hold their CAP as escaped text or CDATA. */
export function escapedAlertOf(entry: XmlElement): string | undefined {
  const text = (textAt(entry, 'content') ?? textAt(entry, 'description'))?.replace(/^<\?xml\s[^>]*>\s*/, '')
  return text && /^<(\w+:)?alert[\s>]/.test(text) ? text : undefined
}
