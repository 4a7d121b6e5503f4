// Which events are one incident: those that any chain of links joins, in either direction.

import { DAY_MS } from '../../../core/time.ts'
import type { Status } from '../../../core/wire/notice.ts'
import type { PlannedEvent } from '../../model/plan.ts'
import { type Database, insertNew, listOf } from '../../store/index.ts'

/** How many events an incident is followed through. */
export const MAX_EVENTS = 2000

/** The author of a link that the publisher or an operator made. No user or token can have this name. */
export const JOINED = 'the publisher'

/** VTEC numbers start again each year, so one joins only the alerts of neighbouring spans of this length. */
const NUMBER_SPAN_MS = 14 * DAY_MS
/** These start ids that stand for a VTEC event and for an event's deletion. An event's own has no line break. */
const NUMBER_PREFIX = 'VTEC\n'
const DELETED_PREFIX = 'deleted\n'

declare module '../../store/tables.ts' {
  interface Tables {
    /** What an author said that an event revises or cancels. */
    event_links: { event: string; earlier: string; status: Status; author: string }
  }
}

export interface Link {
  event: string
  earlier: string
  author: string
}

type Linked = Pick<PlannedEvent, 'id' | 'status' | 'references'>

export async function noteLinks(
  database: Database,
  { id, status, references = [] }: Linked,
  author: string,
): Promise<void> {
  const earlier = [...new Set(references)].filter((each) => each !== id).slice(-MAX_EVENTS)
  await insertNew(
    database,
    'event_links',
    earlier.map((each) => ({ event: id, earlier: each, status, author })),
  )
}

/** Remembers that its source has taken an event back, in case the event itself comes later. */
export function noteDeletion(database: Database, { id, status }: Linked, author: string): Promise<void> {
  return noteLinks(database, { id, status, references: [DELETED_PREFIX + id] }, author)
}

/** What to link an alert to, so that it meets the others with these VTEC events. */
export function idsOfNumbers(eventNumbers: string[], sentMs: number): string[] {
  const span = Math.floor(sentMs / NUMBER_SPAN_MS)
  return eventNumbers.flatMap((number) => [span, span + 1].map((each) => `${NUMBER_PREFIX}${number} ${each}`))
}

/**
 * The events of an incident, and the links between them. Another author's link counts once its event was accepted,
 * so that a source cannot tie warnings together behind an operator's back. `declared` leaves out our own links.
 */
export async function incidentOf(
  database: Database,
  { id, status, references = [] }: Linked,
  author: string,
  only?: 'declared',
): Promise<{ ids: string[]; links: Link[]; deleted: string[] }> {
  const trusted = database
    .selectFrom('event_links as link')
    .select(['event', 'earlier', 'author'])
    .where('status', '=', status)
    .where(({ or, eb, exists, selectFrom }) =>
      or([
        eb('author', 'in', only ? [author] : [author, JOINED]),
        exists(
          selectFrom('plans')
            .select('id')
            .whereRef('plans.event', '=', 'link.event')
            .whereRef('plans.author', '=', 'link.author')
            .where('state', '=', 'released'),
        ),
        exists(
          selectFrom('alerts')
            .select('sent')
            .whereRef('alerts.event', '=', 'link.event')
            .whereRef('alerts.author', '=', 'link.author')
            .where('accepted', '=', 1),
        ),
      ]),
    )
  const ids = new Set([id, ...references.slice(-MAX_EVENTS)])
  const links = new Map<string, Link>()
  for (let reached = [...ids]; reached.length > 0 && ids.size <= MAX_EVENTS; ) {
    const list = listOf(database, reached)
    const found = await trusted.where((link) => link('event', 'in', list).or('earlier', 'in', list)).execute()
    for (const link of found) links.set(JSON.stringify(link), link)
    reached = [...new Set(found.flatMap(({ event, earlier }) => [event, earlier])).difference(ids)]
    for (const each of reached) ids.add(each)
  }
  const isEvent = (each: string): boolean =>
    !each.startsWith(NUMBER_PREFIX) && !each.startsWith(DELETED_PREFIX)
  return {
    ids: [...ids].filter(isEvent),
    deleted: [...ids].filter((each) => ids.has(DELETED_PREFIX + each)),
    links: [...links.values()].filter(({ earlier }) => isEvent(earlier)),
  }
}

/** The event, with every other event of its incident as its references. */
export async function withIncident<Event extends Linked>(
  database: Database,
  event: Event,
  author: string,
  only?: 'declared',
): Promise<Event> {
  const { ids } = await incidentOf(database, event, author, only)
  return { ...event, references: ids.slice(1) }
}

/** Whether this author has handed in a revision of the event. Two ids that name each other are one event. */
export async function isOvertaken(
  database: Database,
  { id, status }: Linked,
  author: string,
): Promise<boolean> {
  const own = database.selectFrom('event_links').where('status', '=', status).where('author', '=', author)
  const later = own.select('event').where('earlier', '=', id)
  return (
    (await later
      .where('event', 'not in', own.select('earlier').where('event', '=', id))
      .executeTakeFirst()) !== undefined
  )
}
