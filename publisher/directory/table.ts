import { CsvError, type Info, parse } from 'csv-parse/sync'
import { Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import type { InputFile } from '../intake/event.ts'

const MAX_ROW_BYTES = 1024 * 1024

export interface Row {
  line: number
  cells: string[]
}

export interface Table {
  name: string
  header: string[]
  rows: Row[]
  warnings: string[]
}

export function readTable({ name, data }: InputFile): Table {
  const { text, warning } = decodeText(data, name)
  if (text.includes('\0')) throw new Refusal(`${name}: is not a text file. Save it as CSV.`)
  const [header, ...rows] = parseRows(text, name).filter((row) => row.cells.some(Boolean))
  if (!header) throw new Refusal(`${name}: is empty`)
  const long = rows.find((row) => row.cells.slice(header.cells.length).some(Boolean))
  if (long) {
    throw new Refusal(
      `${name} line ${long.line}: has more fields than the header. Is a comma outside quotes?`,
    )
  }
  return { name, header: header.cells, rows, warnings: warning ? [warning] : [] }
}

function parseRows(text: string, name: string): Row[] {
  const firstLine = /.+/.exec(text)?.[0] ?? ''
  const [delimiter] = [',', ';', '\t'].sort((a, b) => firstLine.split(b).length - firstLine.split(a).length)
  const options = {
    delimiter,
    info: true,
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_ROW_BYTES,
  }
  try {
    const records = parse(text.replace(/\r\n?/g, '\n'), options) as unknown as {
      record: string[]
      info: Info
    }[]
    return records.map(({ record, info }) => ({ line: info.lines, cells: record.map(oneLine) }))
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    throw new Refusal(`${name} line ${error.lines}: ${shorten(oneLine(error.message), 120)}`)
  }
}

/** Headings match whatever their case, spacing and numbering: "12. LATITUDE" is "latitude". */
function simplify(heading: string): string {
  return heading.toLowerCase().replace(/^\d+\.\s|[^\p{L}\p{N}]/gu, '')
}

/** The first of these headings that the table has. */
export function findColumn({ header }: Table, headings: string[]): number | undefined {
  return headings
    .flatMap((heading) => [header.indexOf(heading), header.map(simplify).indexOf(simplify(heading))])
    .find((column) => column >= 0)
}

export function requireColumn(table: Table, headings: string[], hint = ''): number {
  const column = findColumn(table, headings)
  if (column !== undefined) return column
  const known = shorten(table.header.join(', '), 200)
  throw new Refusal(`${table.name}: has no column "${headings[0]}". ${hint}Its columns are: ${known}`)
}
