import { type Cell, csvCell } from '../../core/text/spreadsheet.ts'
import { profileName } from '../scenario.ts'
import type { Run } from '../sweep.ts'

function cell(value: object | Cell): string {
  return csvCell(value && typeof value === 'object' ? JSON.stringify(value) : value)
}

/** A row for each run. */
export function toCsv(runs: Run[]): string {
  const rows = runs.map(({ scenario, result }) => {
    const { relays, sites, punch, ...first } = scenario
    const { publisherDiesMs, background, profile } = first
    const { late, classes: _, peers: __, publisher: ___, ...figures } = result
    return {
      ...first,
      profile: profileName(profile),
      publisherDiesMs,
      background,
      ...figures,
      late_joined: late.joined,
      late_delivered: late.delivered,
      relays,
      sites,
      punch,
    }
  })
  const columns = Object.keys(rows[0] ?? {})
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column as keyof typeof row]))]
  return lines.map((line) => `${line.map(cell).join()}\n`).join('')
}
