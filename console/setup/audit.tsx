import { useState } from 'react'
import type { Answer } from '../../publisher/api/index.ts'
import { call, useLoad } from '../api.ts'
import { Act, Button } from '../parts/form.tsx'
import { Card, Loaded, Page } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { named, some, when } from '../words.ts'

const PAGE = 500

async function verify(): Promise<string> {
  const { entries, head } = await call<Answer<'GET /audit/verification'>>('GET', 'audit/verification')
  return `The chain of ${some(entries, 'entry', 'entries')} is unbroken. Its head is ${head}.`
}

export function Audit() {
  const [before, setBefore] = useState<number>()
  const log = useLoad<Answer<'GET /audit'>>(`audit?limit=${PAGE}${before ? `&before=${before}` : ''}`)
  return (
    <Page title="Audit log" lead="Who did what, newest first. Each entry seals those before it.">
      <div className="row">
        <Act run={verify}>Check for tampering</Act>
      </div>
      <Card>
        <Loaded from={log}>
          {({ entries }) => (
            <>
              <Table
                of="entries"
                rows={entries}
                keyOf={({ hash }) => hash}
                search={({ actor, action, subject, detail }) => [actor, action, subject, detail].join(' ')}
                empty="Nothing is on record."
                columns={{
                  When: ({ at }) => when(at),
                  Who: ({ actor }) => actor,
                  Did: ({ action }) => named(action),
                  To: ({ subject, detail }) =>
                    detail === '{}' ? (
                      subject
                    ) : (
                      <details>
                        <summary>{subject}</summary>
                        <code>{detail}</code>
                      </details>
                    ),
                }}
              />
              <div className="row">
                {before && <Button onClick={() => setBefore(undefined)}>Newest entries</Button>}
                {entries.length === PAGE && (
                  <Button onClick={() => setBefore(entries.at(-1)?.sequence)}>The {PAGE} before these</Button>
                )}
              </div>
            </>
          )}
        </Loaded>
      </Card>
    </Page>
  )
}
