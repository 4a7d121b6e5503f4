import { useState } from 'react'
import type { ImportReport } from '../../publisher/api/index.ts'
import { call } from '../api.ts'
import { Act, Field, Form, Select, type Values } from '../parts/form.tsx'
import { Card, Figures, Page } from '../parts/page.tsx'
import { Table } from '../parts/table.tsx'
import { link } from '../place.ts'
import { useDirectory } from '../session.ts'

const KINDS = [
  ['places', 'Places'],
  ['people', 'People'],
  ['chemicals', 'Chemicals kept at places'],
  ['areas', 'Named areas'],
  ['codes', 'Area codes'],
] as const

const OPTIONS: Record<string, Record<string, string>> = {
  places: {
    id: 'Id column',
    name: 'Name column',
    latitude: 'Latitude column',
    longitude: 'Longitude column',
    parent: 'Parent column',
    parentType: 'Type of the parents',
  },
  chemicals: { id: 'Id column', chemical: 'Chemical column' },
  areas: {
    id: 'Code column',
    name: 'Name column',
    scheme: 'Code scheme',
    level: 'Level',
    parent: 'Parent column',
  },
  codes: { id: 'Code column', scheme: 'Code scheme', area: 'Area column', areaScheme: 'Scheme of the areas' },
}

export function Import() {
  const types = [...useDirectory().values()].map(({ type }) => type)
  const [kind, setKind] = useState('places')
  const [run, setRun] = useState<{ route: string; file: File; report: ImportReport }>()
  const tryOut = async ({ data, files }: Values) => {
    const file = files('file')[0] as File
    const given = [...data].flatMap(([name, value]) =>
      typeof value === 'string' && value.trim() ? [[name, value.trim()]] : [],
    )
    const route = `imports/${kind}?${new URLSearchParams([...given, ['file', file.name]])}`
    setRun({ route, file, report: await call('POST', `${route}&dryRun=true`, file) })
  }
  return (
    <Page reading title="Import" lead="A dry run shows what would change. Nothing does until you say so.">
      <div onChange={() => setRun(undefined)}>
        <Card>
          <Form action="Dry run" submit={tryOut}>
            <div className="fields">
              <Select label="The file holds" options={KINDS} value={kind} onValue={setKind} />
              {kind === 'places' && (
                <Field
                  label="Type of place"
                  name="type"
                  hint="One word, like school or hospital."
                  required
                  suggest={['school', 'hospital', 'shelter', 'chemicalplant', ...types]}
                />
              )}
            </div>
            <Field
              label="File"
              hint="CSV, Excel or GeoJSON. Columns are found by their headings."
              type="file"
              name="file"
              required
            />
            <details>
              <summary>Columns and filter</summary>
              <div className="fields">
                {Object.entries({ ...OPTIONS[kind], sheet: 'Sheet' }).map(([name, label]) => (
                  <Field key={name} label={label} name={name} />
                ))}
                <Field label="Only rows where" name="where" hint="Like STATUS=OPEN" />
              </div>
            </details>
          </Form>
        </Card>
      </div>
      {run && (
        <Result report={run.report}>
          <Act
            tone="primary"
            run={async () => setRun({ ...run, report: await call('POST', run.route, run.file) })}
          >
            Import {run.file.name}
          </Act>
        </Result>
      )}
    </Page>
  )
}

function Result({ report, children }: { report: ImportReport; children: React.ReactNode }) {
  const { dryRun, added, updated, parentsAdded = 0, filtered, skipped, warnings } = report
  const counts = {
    New: added + parentsAdded,
    Updated: updated,
    'Filtered out': filtered,
    Skipped: skipped.length,
  }
  return (
    <Card title={dryRun ? 'What would change' : 'Imported'}>
      <Figures counts={counts} />
      {warnings.map((warning) => (
        <p key={warning} className="note caution">
          {warning}
        </p>
      ))}
      <Table
        of="skipped rows"
        rows={skipped}
        step={10}
        keyOf={({ line, cause }) => `${line} ${cause}`}
        empty="No row is skipped."
        columns={{ Line: ({ line }) => line, 'Skipped because it': ({ cause }) => cause }}
      />
      <div className="row">{dryRun ? children : <a href={link('directory')}>See the directory</a>}</div>
    </Card>
  )
}
