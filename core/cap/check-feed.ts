// What Atom (RFC 4287) and RSS 2.0 require of a feed, and what a feed of alerts needs besides.

import { quoted } from '../text/plain.ts'
import type { Complaints } from '../text/schema.ts'
import { childrenNamed, childrenOf, localName, namespaceOf, textAt, type XmlElement } from '../text/xml.ts'
import { capLinkOf, escapedAlertOf } from './feed.ts'
import { findAlerts } from './read.ts'
import { dateTime, hasZone } from './time.ts'

export const ATOM_NAMESPACE = 'http://www.w3.org/2005/Atom'

const METADATA = ['author', 'category', 'contributor', 'id', 'link', 'rights', 'title', 'updated']
const IN_FEED = [...METADATA, 'entry', 'generator', 'icon', 'logo', 'subtitle']
const IN_ENTRY = [...METADATA, 'content', 'published', 'source', 'summary']

export function checkAtom(feed: XmlElement, complaints: Complaints): void {
  const { error, advise } = complaints
  if (namespaceOf(feed) !== ATOM_NAMESPACE)
    error(feed, `the namespace ${quoted(namespaceOf(feed))} is not Atom's`)
  checkAtomElement(feed, IN_FEED, complaints)
  const entries = childrenNamed(feed, 'entry')
  for (const child of childrenOf(feed)) {
    for (const alert of localName(child) === 'entry' ? [] : findAlerts(child))
      error(
        alert,
        `the alert is misplaced: it belongs in an <entry>${entries[0] ? '' : ', and the feed has no entries'}`,
      )
  }
  const hasAuthor = childrenNamed(feed, 'author').length > 0
  for (const entry of entries) {
    checkAtomElement(entry, IN_ENTRY, complaints)
    if (!hasAuthor && !textAt(entry, 'author'))
      advise(entry, '<entry> should have an <author>, or the feed one')
    checkOffersCap(entry, complaints)
  }
}

function checkAtomElement(parent: XmlElement, allowed: string[], { error }: Complaints): void {
  const name = localName(parent)
  // Elements of other namespaces may stand anywhere.
  const own = childrenOf(parent).filter((child) => namespaceOf(child) === namespaceOf(parent))
  for (const child of own) {
    const [childName, text] = [localName(child), child.text.trim()]
    if (!allowed.includes(childName)) error(child, `<${childName}> is an unknown element in <${name}>`)
    if (/^(updated|published)$/.test(childName) && (dateTime(text) || !hasZone(text)))
      error(child, `<${childName}> ${quoted(text)} is not a time like 2026-01-17T12:30:55Z`)
  }
  for (const required of ['id', 'title', 'updated']) {
    if (!own.some((child) => localName(child) === required))
      error(parent, `<${name}> lacks the required <${required}>`)
  }
}

export function checkRss(rss: XmlElement, complaints: Complaints): void {
  const { error, advise } = complaints
  const channels = childrenNamed(rss, 'channel')
  if (channels.length !== 1) error(rss, '<rss> must hold one <channel>')
  for (const channel of channels) {
    for (const name of ['title', 'link', 'description']) {
      if (childrenNamed(channel, name).length === 0) error(channel, `<channel> lacks the required <${name}>`)
    }
    if (!textAt(channel, 'pubDate')) advise(channel, '<channel> should have a <pubDate>')
    for (const item of childrenNamed(channel, 'item')) {
      if (!textAt(item, 'title') && !textAt(item, 'description'))
        error(item, '<item> has no <title> or <description>')
      if (!textAt(item, 'guid')) advise(item, '<item> should have a <guid>')
      checkOffersCap(item, complaints)
    }
  }
}

function checkOffersCap(entry: XmlElement, { error }: Complaints): void {
  if (findAlerts(entry).length === 0 && !capLinkOf(entry) && !escapedAlertOf(entry))
    error(entry, `<${localName(entry)}> has no CAP link and no embedded alert`)
}
