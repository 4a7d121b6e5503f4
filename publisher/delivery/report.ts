import type { DeliveryLine, DeliveryReport, ReceiptLine } from '../api/index.ts'
import { shownAddress } from '../directory/addresses.ts'
import { namesOf } from '../directory/organizations.ts'
import type { DeliveryState } from '../model/delivery.ts'
import { INBOX_LABEL } from '../model/delivery.ts'
import type { Database } from '../store/index.ts'
import { isNeedless, organizationAcknowledged } from './answers.ts'
import { wentToInbox } from './channels/inbox.ts'
import type { Carrier } from './receipts.ts'

type Counts = Partial<Record<DeliveryState, number>>

/** A client sends its receipts for the dispatch that first brought the words, so those of `carriers` are listed. */
export async function reportDeliveries(
  database: Database,
  dispatch: string,
  carriers: Carrier[] = [{ id: dispatch }],
): Promise<DeliveryReport> {
  const rows = await database
    .selectFrom('deliveries')
    .select(['kind', 'channel', 'person', 'address', 'step', 'state', 'attempts', 'cause', 'memo'])
    .select(['id', 'rides_with', 'organization'])
    .select(['sent', 'delivered', 'acknowledged'])
    .select((row) => [organizationAcknowledged(row).as('answered'), isNeedless(row).as('needless')])
    .where('dispatch', '=', dispatch)
    .orderBy('organization')
    .orderBy('step')
    .orderBy('person')
    .orderBy('kind')
    .execute()
  const places = await namesOf(database, [...new Set(rows.flatMap((row) => row.organization ?? []))])
  const placeOf = (row: { organization: number | null }) => places.get(row.organization ?? -1)
  const byId = new Map(rows.map((row) => [row.id, row]))
  const deliveries = rows.map((own): DeliveryLine => {
    const { id, rides_with, organization, answered, needless, memo, ...row } =
      byId.get(own.rides_with ?? own.id) ?? own
    const isSpared = needless && (row.state === 'waiting' || row.state === 'queued')
    return {
      organization: placeOf(own)?.id ?? null,
      ...row,
      name: placeOf(own)?.name ?? null,
      address: shownAddress(row.kind, row.address),
      state: isSpared ? 'spared' : row.state,
      cause: wentToInbox(memo) ? INBOX_LABEL : row.cause,
    }
  })
  const acknowledged = new Set(rows.filter((row) => row.answered).map((row) => placeOf(row)?.id ?? null))
  return {
    dispatch,
    channels: byChannel(deliveries),
    organizations: byOrganization(deliveries, acknowledged),
    deliveries,
    receipts: await receiptLines(database, carriers),
  }
}

async function receiptLines(database: Database, carriers: Carrier[]): Promise<ReceiptLine[]> {
  const all = await database
    .selectFrom('receipts')
    .select(['dispatch', 'organization', 'device', 'person', 'kind', 'received'])
    .where(
      'dispatch',
      'in',
      carriers.map(({ id }) => id),
    )
    .orderBy('organization')
    .orderBy('device')
    .orderBy('received', 'desc')
    .execute()
  const rows = all.filter(({ dispatch, organization }) =>
    carriers.some(({ id, numbers }) => id === dispatch && (numbers?.has(organization) ?? true)),
  )
  const places = await namesOf(database, [...new Set(rows.map((row) => row.organization))])
  const lines = new Map<string, ReceiptLine>()
  for (const { organization, device, person, kind, received } of rows) {
    const { id = null, name = null } = places.get(organization) ?? {}
    const key = `${organization} ${device}`
    const blank = { organization: id, name, person, device, delivered: null, seen: null, acknowledged: null }
    lines.set(key, { ...blank, ...lines.get(key), [kind]: received })
  }
  return [...lines.values()]
}

/** By organization, whether any of a dispatch's deliveries to it may still arrive, or has. One with none is left out. */
export async function hopesIn(database: Database, dispatch: string): Promise<Map<number, boolean>> {
  const rows = await database
    .selectFrom('deliveries')
    .select(['organization', 'state'])
    .distinct()
    .where('dispatch', '=', dispatch)
    .execute()
  const hopes = new Map<number, boolean>()
  for (const { organization, state } of rows)
    if (organization !== null)
      hopes.set(organization, hopes.get(organization) || !['failed', 'expired', 'withdrawn'].includes(state))
  return hopes
}

function count(lines: DeliveryLine[]): Counts {
  const counts: Counts = {}
  for (const { state } of lines) counts[state] = (counts[state] ?? 0) + 1
  return counts
}

function byChannel(lines: DeliveryLine[]): DeliveryReport['channels'] {
  return [...Map.groupBy(lines, ({ kind, channel }) => `${kind}/${channel ?? ''}`)]
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([, group]) => {
      const { kind, channel } = group[0] as DeliveryLine
      return { kind, channel, counts: count(group) }
    })
}

function byOrganization(
  lines: DeliveryLine[],
  acknowledged: Set<string | null>,
): DeliveryReport['organizations'] {
  return [...Map.groupBy(lines, (line) => line.organization)].flatMap(([id, group]) => {
    if (id === null) return []
    const counts = [...Map.groupBy(group, (line) => line.kind)].map(([kind, same]) => [kind, count(same)])
    return {
      id,
      name: group[0]?.name ?? id,
      acknowledged: acknowledged.has(id),
      counts: Object.fromEntries(counts),
    }
  })
}

/** How many deliveries of each dispatch are in each of these states, with work still to come. */
export function countDue(
  database: Database,
  states: readonly DeliveryState[],
): Promise<{ state: DeliveryState; dispatch: string; count: number }[]> {
  return database
    .selectFrom('deliveries')
    .select(({ fn }) => ['state', 'dispatch', fn.countAll<number>().as('count')])
    .where('state', 'in', states)
    .where('due', 'is not', null)
    .groupBy(['state', 'dispatch'])
    .execute()
}
