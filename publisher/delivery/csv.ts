import { writeCsv } from '../../core/text/spreadsheet.ts'
import type { DeliveryReport, ReceiptLine } from '../api/index.ts'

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

/** A client's row has its device as the address. Any receipt proves delivery, even where that for it was lost. */
function asDelivery({ device, delivered, seen, acknowledged, ...whose }: ReceiptLine) {
  const state = acknowledged ? 'acknowledged' : seen ? 'seen' : 'delivered'
  const untried = { step: null, cause: null, attempts: null, sent: null }
  const first = Math.min(...[delivered, seen, acknowledged].flatMap((atMs) => atMs ?? []))
  return {
    ...whose,
    ...untried,
    kind: 'client',
    channel: null,
    address: device,
    state,
    delivered: first,
    acknowledged,
  }
}

/** A publisher of the first release gives no `receipts`. */
export function deliveriesCsv({
  deliveries,
  receipts = [],
}: Pick<DeliveryReport, 'deliveries'> & Partial<DeliveryReport>): string {
  const lines = [...deliveries, ...receipts.map(asDelivery)]
  const rows = lines.map((line) => [
    ...TEXT_COLUMNS.map((column) => line[column]),
    ...TIME_COLUMNS.map((column) => (line[column] === null ? null : new Date(line[column]).toISOString())),
  ])
  return writeCsv([[...TEXT_COLUMNS, ...TIME_COLUMNS], ...rows])
}
