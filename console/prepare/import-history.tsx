import { useState } from 'react'
import { counted } from '../../core/text/plain.ts'
import type { PastImport, UndoReport } from '../../publisher/api/index.ts'
import { call, useList } from '../api.ts'
import { Act, Button } from '../parts/form.tsx'
import { Card } from '../parts/page.tsx'
import { noted, Table } from '../parts/table.tsx'
import { figure, when } from '../words.ts'
import { Changes } from './import-changes.tsx'

export function ImportHistory({ onUndone }: { onUndone(): void }) {
  const [report, setReport] = useState<UndoReport>()
  const undo = async (number: number, query: string) => {
    const answer = await call<UndoReport>('DELETE', `imports/${number}?${query}`)
    setReport(answer)
    if (!answer.dryRun) onUndone()
  }
  return (
    <>
      <Card title="Earlier imports and edits">
        <Table
          of="imports"
          rows={useList<PastImport>('imports')}
          step={5}
          keyOf={({ number }) => String(number)}
          empty="There is no import to undo."
          columns={{
            File: ({ file, kind }) => noted(file, kind === 'edit' ? 'by hand' : kind),
            When: ({ created, author }) => noted(when(created), author),
            Did: ({ added, changed, removed }) =>
              `${figure(added)} added, ${figure(changed)} changed, ${figure(removed)} removed`,
            ' Undo': ({ number, file }) => (
              <Act label={`Undo ${file}`} run={() => undo(number, 'dryRun=true')}>
                Undo…
              </Act>
            ),
          }}
        />
      </Card>
      {report && (
        <Undoing report={report}>
          <Act tone="primary" run={() => undo(report.import.number, `partly=${report.kept.length > 0}`)}>
            {report.kept.length > 0
              ? 'Undo the rest'
              : `Undo the ${report.import.kind === 'edit' ? 'edit' : 'import'}`}
          </Act>
          <Button onClick={() => setReport(undefined)}>Keep it</Button>
        </Undoing>
      )}
    </>
  )
}

function Undoing({ report, children }: { report: UndoReport; children: React.ReactNode }) {
  const { dryRun, changes, kept, loginsRestored, devicesRestored } = report
  return (
    <Card title={dryRun ? `What undoing ${report.import.file} would change` : `Undid ${report.import.file}`}>
      <Changes changes={changes} />
      {loginsRestored > 0 && (
        <p className="note">
          This gives back {counted(loginsRestored, 'login')} and {counted(devicesRestored, 'device')}.
        </p>
      )}
      {kept.length > 0 && (
        <Table
          of="records that stay"
          rows={kept}
          step={10}
          keyOf={({ id }) => id}
          empty=""
          columns={{ 'Stays as it is': ({ id }) => id, Because: ({ cause }) => cause }}
        />
      )}
      {dryRun && <div className="row">{children}</div>}
    </Card>
  )
}
