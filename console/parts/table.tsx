import { type ReactNode, useDeferredValue, useState } from 'react'
import type { Loading } from '../api.ts'
import { figure } from '../words.ts'
import { Button, Field } from './form.tsx'
import { Empty, Loaded } from './page.tsx'

interface TableProps<Row, Rows = Row[]> {
  /** What the rows are, in the plural. */
  of: string
  rows: Rows
  keyOf(row: Row): string
  /** By heading. A heading that starts with a space is read out and not shown. */
  columns: Record<string, (row: Row) => ReactNode>
  /** The text that a search looks in. */
  search?(row: Row): string
  empty: ReactNode
  step?: number
}

/** Draws a few rows at a time, however many there are. They may still be loading. */
export function Table<Row>({ rows, ...rest }: TableProps<Row, Row[] | Loading<Row[]>>) {
  if (Array.isArray(rows)) return <Rows rows={rows} {...rest} />
  return <Loaded from={rows}>{(all) => <Rows rows={all} {...rest} />}</Loaded>
}

/** A cell with a smaller line below. */
export function noted(main: ReactNode, note: ReactNode) {
  return (
    <>
      {main}
      <small>{note}</small>
    </>
  )
}

function Rows<Row>({ of, rows, keyOf, columns, search, empty, step = 25 }: TableProps<Row>) {
  const [typed, setTyped] = useState('')
  const [pages, setPages] = useState(1)
  const wanted = useDeferredValue(typed.trim().toLowerCase())
  if (rows.length === 0) return <Empty>{empty}</Empty>
  const found = wanted && search ? rows.filter((row) => search(row).toLowerCase().includes(wanted)) : rows
  const shown = found.slice(0, pages * step)
  const cells = Object.entries(columns)
  return (
    <div className="stack">
      {search && (rows.length > step || typed) && (
        <Field label={`Search ${of}`} type="search" value={typed} onValue={setTyped} />
      )}
      <table aria-label={of}>
        <thead>
          <tr>
            {cells.map(([name]) => (
              <th key={name} scope="col">
                {name.startsWith(' ') ? <span className="unseen">{name}</span> : name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map((row) => (
            <tr key={keyOf(row)}>
              {cells.map(([name, cell]) => (
                <td key={name} data-name={name} className={name.startsWith(' ') ? 'deeds' : undefined}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {found.length === 0 && <Empty>None of the {of} matches.</Empty>}
      {found.length > shown.length && (
        <div className="row">
          <Button onClick={() => setPages(pages + 1)}>Show more</Button>
          <span className="muted">
            {figure(shown.length)} of {figure(found.length)}
          </span>
        </div>
      )}
    </div>
  )
}
