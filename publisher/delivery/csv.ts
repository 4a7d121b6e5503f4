import { writeCsv } from '../../core/text/spreadsheet.ts'
import type { DeliveryLine } from '../api/index.ts'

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
