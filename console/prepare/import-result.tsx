import { asSentence, counted } from '../../core/text/plain.ts'
import type { ImportReport } from '../../publisher/api/index.ts'
import { Card, Figures } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { link } from '../place.ts'
import { Changes } from './import-changes.tsx'

export function ImportResult({ report, children }: { report: ImportReport; children: React.ReactNode }) {
  const { dryRun, added, changed, removed, parentsAdded = 0, filtered, skipped, notes, question } = report
  const { ignoredColumns, loginsEnded, devicesRevoked } = report
  const counts = {
    New: added + parentsAdded,
    Changed: changed,
    Removed: removed,
    ...(filtered > 0 && { 'Filtered out': filtered }),
    Skipped: skipped.length,
  }
  const cautions = [
    ...(question ? [`Look before you import: ${question.cause}.`] : []),
    ...(loginsEnded > 0
      ? [`This ends ${counted(loginsEnded, 'login')} and revokes ${counted(devicesRevoked, 'device')}.`]
      : []),
    ...report.warnings,
    ...(ignoredColumns.length > 0 ? [`Columns not used: ${ignoredColumns.join(', ')}.`] : []),
  ]
  const faults = [...skipped.map((row) => ({ ...row, column: 'Row skipped' })), ...notes]
    .sort((a, b) => a.line - b.line)
    .map((fault, at) => ({ ...fault, at }))
  return (
    <Card title={dryRun ? 'What would change' : 'Imported'}>
      <Figures counts={counts} />
      {cautions.map((caution) => (
        <p key={caution} className="note caution">
          {caution}
        </p>
      ))}
      <Table
        of="rows and cells to check"
        rows={faults}
        step={10}
        keyOf={({ at }) => String(at)}
        empty="Every row is taken as it is written."
        columns={{
          Where: ({ line }) => `Line\u00a0${line}`,
          Column: ({ column }) => column,
          'To check': ({ cause }) => asSentence(cause.charAt(0).toUpperCase() + cause.slice(1)),
        }}
      />
      <Changes changes={report.changes} />
      {dryRun ? children : <a href={link('directory')}>See the directory</a>}
    </Card>
  )
}
