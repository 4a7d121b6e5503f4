import { useState } from 'react'
import type { ImportReport } from '../../publisher/api/index.ts'
import { call } from '../api.ts'
import { Act, Field, Form, Select, type Values } from '../parts/form.tsx'
import { Card, Page } from '../parts/page.tsx'
import { useDirectory } from '../session.ts'
import { ImportHistory } from './import-history.tsx'
import { ImportResult } from './import-result.tsx'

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
  people: { id: 'Id column', name: 'Name column', country: 'Country of phone numbers' },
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

/** The headings that a column can be read as. */
const MEANINGS: Record<string, string[]> = {
  places: ['id', 'name', 'latitude', 'longitude', 'address', 'city', 'chemicals'],
  chemicals: ['id', 'chemical'],
  people: [
    ...['id', 'name', 'first name', 'last name', 'mobile', 'phone', 'email', 'fax', 'language', 'time zone'],
    ...['category', 'organization', 'hazard', 'rank', 'areas', 'home latitude', 'home longitude'],
  ],
}

interface Upload {
  kind: string
  file: File
  options: string[][]
  /** From a column's heading to the one that it is read as. */
  matches: Map<string, string>
}

type Run = Upload & { report: ImportReport }
/** A file that lacks a column which it needs, with the headings that it has. */
type Unmatched = Upload & { columns: string[] }

const NO_COLUMN =
  /^(.*: has no column ".*?)(?:Name it with --\w+\. |, or name their columns with --.*?\. )Its columns are: (.*)$/s

async function send(upload: Upload, more: Record<string, string>): Promise<Run> {
  const { kind, file, options, matches } = upload
  const columns = Array.from(matches, ([column, meaning]) => ['column', `${column}=${meaning}`])
  const query = new URLSearchParams([...options, ...columns, ['file', file.name], ...Object.entries(more)])
  return { ...upload, report: await call('POST', `imports/${kind}?${query}`, file) }
}

export function Import() {
  const types = [...useDirectory().values()].map(({ type }) => type)
  const [kind, setKind] = useState('places')
  const [run, setRun] = useState<Run>()
  const [unmatched, setUnmatched] = useState<Unmatched>()
  const [isUntried, setUntried] = useState(false)
  const forget = () => {
    setRun(undefined)
    setUnmatched(undefined)
  }
  const dryRun = async (upload: Upload) => {
    try {
      setRun(await send(upload, { dryRun: 'true' }))
      setUnmatched(undefined)
      setUntried(false)
    } catch (error) {
      const [, cause, columns] = NO_COLUMN.exec((error as Error).message) ?? []
      if (!cause || !columns || !MEANINGS[upload.kind]) throw error
      if (!run)
        setUnmatched({
          ...upload,
          columns: columns.split(', ').filter((each) => each && !each.endsWith('…')),
        })
      throw new Error(
        `${cause.replace(/\.? ?$/, '.')} Match one by hand below, or name it under “Columns and filter”.`,
      )
    }
  }
  const tryOut = async ({ data, files }: Values) => {
    const file = files('file')[0] as File
    const given = [...data].flatMap(([name, value]) =>
      typeof value === 'string' && value.trim() ? [[name, value.trim()]] : [],
    )
    await dryRun({ kind, file, options: given, matches: run?.matches ?? new Map() })
  }
  const question = run?.report.question
  return (
    <Page reading title="Import" lead="A dry run shows what would change. Nothing does until you say so.">
      <div onChange={forget}>
        <Card>
          <Form action="Dry run" submit={tryOut}>
            <div className="fields">
              <Select label="The file holds" options={KINDS} value={kind} onValue={setKind} />
              {kind === 'places' && (
                <Field
                  label="Type of place"
                  name="type"
                  hint="One word, like school or hospital. Tocsin's own export needs none."
                  suggest={['school', 'hospital', 'shelter', 'chemicalplant', ...types]}
                />
              )}
              {kind === 'people' && (
                <Field
                  label="List to keep in step (optional)"
                  name="sync"
                  hint="A name, like staff. The file is then the whole list: whoever has left is removed, with their login and devices."
                />
              )}
            </div>
            <Field
              label="File"
              hint="CSV, Excel, GeoJSON, KML, KMZ or a zipped shapefile. Columns are found by their headings."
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
      {unmatched && (
        <Card>
          <Matching upload={unmatched} unused={unmatched.columns} open onMatch={dryRun} />
        </Card>
      )}
      {run && (
        <ImportResult report={run.report}>
          <div onChange={() => setUntried(true)}>
            <Matching
              upload={run}
              unused={run.report.ignoredColumns}
              open={run.matches.size > 0}
              onMatch={dryRun}
            />
          </div>
          {isUntried ? (
            <p className="note caution">Try with these columns first, to see what they change.</p>
          ) : (
            <div className="row">
              <Act
                tone={question ? 'danger' : 'primary'}
                run={async () => setRun(await send(run, { allowRemovals: String(question?.removals ?? 0) }))}
              >
                Import {run.file.name}
                {question && ', with these removals'}
              </Act>
            </div>
          )}
        </ImportResult>
      )}
      <ImportHistory onUndone={() => setRun(undefined)} />
    </Page>
  )
}

interface MatchingProps {
  upload: Upload
  unused: string[]
  open: boolean
  onMatch(upload: Upload): Promise<void>
}

/** Offers each column that was not used, and each that has been matched already. */
function Matching({ upload, unused, open, onMatch }: MatchingProps) {
  const columns = [...new Set([...upload.matches.keys(), ...unused])]
  const meanings = MEANINGS[upload.kind]
  if (!meanings || columns.length === 0) return null
  const submit = ({ data }: Values) => {
    const chosen = columns.map((column, at): [string, string] => [column, String(data.get(`column${at}`))])
    return onMatch({ ...upload, matches: new Map(chosen.filter(([, meaning]) => meaning)) })
  }
  return (
    <details open={open}>
      <summary>Match columns by hand</summary>
      <Form action="Try with these columns" submit={submit}>
        <div className="fields">
          {columns.map((column, at) => (
            <Select
              key={column}
              label={column}
              name={`column${at}`}
              options={[['', 'Not used'], ...meanings]}
              defaultValue={upload.matches.get(column) ?? ''}
            />
          ))}
        </div>
      </Form>
    </details>
  )
}
