import { Refusal } from '../../core/refusal.ts'
import { writeCsv } from '../../core/text/spreadsheet.ts'
import { shownAddress } from '../directory/addresses.ts'
import type { ChannelKind } from '../model/delivery.ts'
import type { Database } from '../store/database.ts'
import { organizationAcknowledged } from './answers.ts'
import { INBOX_LABEL, wentToInbox } from './channels/inbox.ts'
import type { DeliveryRow, DeliveryState } from './tables.ts'

export interface DeliveryLine
  extends Pick<DeliveryRow, 'kind' | 'channel' | 'person' | 'address' | 'step' | 'state' | 'attempts'>,
    Pick<DeliveryRow, 'sent' | 'delivered' | 'acknowledged' | 'cause'> {
  /** Its id in the directory. */
  organization: string | null
  name: string | null
}

type Counts = Partial<Record<DeliveryState, number>>

export interface DeliveryReport {
  dispatch: string
  /** `channel` is null for those that no gateway has been offered. */
  channels: { kind: ChannelKind; channel: string | null; counts: Counts }[]
  /** `acknowledged` counts a client's receipt too. */
  organizations: {
    id: string
    name: string
    acknowledged: boolean
    counts: Partial<Record<ChannelKind, Counts>>
  }[]
  deliveries: DeliveryLine[]
}

export async function reportDeliveries(database: Database, dispatch: string): Promise<DeliveryReport> {
  const rows = await database
    .selectFrom('deliveries')
    .select(['kind', 'channel', 'person', 'address', 'step', 'state', 'attempts', 'cause', 'memo'])
    .select(['id', 'rides_with'])
    .select(['sent', 'delivered', 'acknowledged'])
    .select((row) => {
      const place = row.selectFrom('organizations').whereRef('number', '=', 'deliveries.organization')
      const answered = organizationAcknowledged(row)
      return [place.select('id').as('place'), place.select('name').as('name'), answered.as('answered')]
    })
    .where('dispatch', '=', dispatch)
    .orderBy('organization')
    .orderBy('step')
    .orderBy('person')
    .orderBy('kind')
    .execute()
  if (rows.length === 0) await checkExists(database, dispatch)
  const byId = new Map(rows.map((row) => [row.id, row]))
  const deliveries = rows.map((own): DeliveryLine => {
    const { id, rides_with, place, answered, memo, ...row } = byId.get(own.rides_with ?? own.id) ?? own
    const needless = answered && row.step > 0 && (row.state === 'waiting' || row.state === 'queued')
    return {
      organization: own.place,
      ...row,
      name: own.name,
      address: shownAddress(row.kind, row.address),
      state: needless ? 'spared' : row.state,
      cause: wentToInbox(memo) ? INBOX_LABEL : row.cause,
    }
  })
  const acknowledged = new Set(rows.filter((row) => row.answered).map((row) => row.place))
  return {
    dispatch,
    channels: byChannel(deliveries),
    organizations: byOrganization(deliveries, acknowledged),
    deliveries,
  }
}

async function checkExists(database: Database, id: string): Promise<void> {
  const known = await database.selectFrom('dispatches').select('id').where('id', '=', id).executeTakeFirst()
  if (!known) throw new Refusal(`there is no dispatch "${id}"`, 'missing')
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

const TEXT_COLUMNS = [
  'organization',
  'name',
  'person',
  'kind',
  'channel',
  'address',
  'step',
  'state',
  'cause',
  'attempts',
] as const
const TIME_COLUMNS = ['sent', 'delivered', 'acknowledged'] as const

export function deliveriesCsv(lines: DeliveryLine[]): string {
  const rows = lines.map((line) => [
    ...TEXT_COLUMNS.map((column) => line[column]),
    ...TIME_COLUMNS.map((column) => (line[column] === null ? null : new Date(line[column]).toISOString())),
  ])
  return writeCsv([[...TEXT_COLUMNS, ...TIME_COLUMNS], ...rows])
}
