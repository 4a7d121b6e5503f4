import { CsvError, parse } from 'csv-parse/sync'
import { Refusal } from '../../../core/refusal.ts'
import { decodeText } from '../../../core/text/decode.ts'
import { lineAt, oneLine, shorten } from '../../../core/text/plain.ts'
import { unguard } from '../../../core/text/spreadsheet.ts'
import type { InputFile } from '../../model/event.ts'
import { MAX_ROWS, matchColumns, type Row, type Table, tableOf } from './columns.ts'
import { isKnownHeading, simplify } from './headings.ts'
import { readJsonTable } from './json-table.ts'
import type { ImportOptions } from './options.ts'
import { readSheetRows } from './xlsx.ts'
import { isZip, unzip } from './zip.ts'

const MAX_ROW_BYTES = 1024 * 1024
/** Of a KMZ or a shapefile. macOS adds a hidden twin of each file that it zips. */
const MAP_MEMBER = /^(?!__MACOSX\/).*\.(kml|shp|dbf|prj|cpg)$/i
/** How far down the header may stand. */
const SAMPLE_ROWS = 30
/** What another script looks like when it is read as Windows-1252 or UTF-8. */
const GARBLED = /[\u0080-\u02dc\u2013-\u2122]{4}|\ufffd.?.?\ufffd/

/** Reads CSV, TSV, JSON, GeoJSON, XLSX, KML, KMZ or a zipped shapefile. The content decides which, never the name. */
export async function openTable(file: InputFile, options: ImportOptions): Promise<Table> {
  const table = isZip(file) ? await readZipped(file, options) : await readText(file, options)
  matchColumns(table, options.column)
  return table
}

async function readZipped(file: InputFile, options: ImportOptions): Promise<Table> {
  const members = unzip(file, MAP_MEMBER)
  if (members.some(({ name }) => /\.shp$/i.test(name)))
    return (await import('./shapefile.ts')).readShapefile(file.name, members, options)
  const [kml, ...others] = members.filter(({ name }) => /\.kml$/i.test(name))
  if (kml) {
    const table = await readText(kml, options)
    if (others.length > 0)
      table.warnings.push(`${file.name}: has more KML files than ${kml.name}, which were not read`)
    return table
  }
  const { rows, warnings } = await readSheetRows(file, options.sheet)
  return underHeader(file.name, rows, warnings, options)
}

async function readText({ name, data }: InputFile, options: ImportOptions): Promise<Table> {
  if (data[2] === 0x27 && data[3] === 0x0a && data[0] === 0 && data[1] === 0)
    throw new Refusal(
      `${name}: is one part of a shapefile. Zip it with its .dbf and .prj, and import the zip.`,
    )
  if (data[0] === 0xd0 && data[1] === 0xcf)
    throw new Refusal(`${name}: is an old or password-protected Excel file. Save it as XLSX or CSV.`)
  const { text, warning } = decodeText(data, name, options.encoding)
  if (text.includes('\0')) throw new Refusal(`${name}: is not a text file. Save it as CSV.`)
  const garbled = warning && GARBLED.exec(text)
  if (garbled) {
    throw new Refusal(
      `${name} line ${lineAt(text, garbled.index)}: is in another encoding. Save it as UTF-8, or name it with --encoding, such as windows-1251 or shift_jis.`,
    )
  }
  const warnings = warning ? [warning] : []
  if (/^\s*(\/\/.*\s*|```.*\s*)?(\{|\[\s*[{\]])/.test(text)) return { ...readJsonTable(text, name), warnings }
  if (/^\s*</.test(text) && /<kml[\s>]/.test(text)) {
    const table = (await import('./kml.ts')).readKml(text, name)
    return { ...table, warnings: [...warnings, ...table.warnings] }
  }
  return underHeader(name, parseRows(text, name), warnings, options)
}

function underHeader(name: string, all: Row[], warnings: string[], options: ImportOptions): Table {
  const filled = all.filter((row) => row.cells.some(Boolean))
  const at = headerIndex(filled.slice(0, SAMPLE_ROWS), options)
  const header = filled[at]?.cells
  if (!header) throw new Refusal(`${name}: is empty`)
  // Printed lists repeat their header on each page.
  const rows = filled
    .slice(at + 1)
    .filter(({ cells }) => cells.some((cell, column) => cell !== header[column]))
  for (const row of rows)
    if (row.cells.slice(header.length).some(Boolean))
      row.fault = 'has more fields than the header. Is a comma outside quotes?'
  if (at > 0)
    warnings.push(
      `${name}: line ${filled[at]?.line} was taken as the header, and what is above it as a title`,
    )
  return tableOf(name, header, rows, warnings)
}

/** The row with the most known headings, or else the first that is about as full as most. A title is shorter. */
function headerIndex(rows: Row[], { id, name, latitude, longitude, column = [] }: ImportOptions): number {
  const given = [id, name, latitude, longitude, ...column.map((match) => match.column)]
  const named = new Set(given.flatMap((heading) => (heading ? simplify(heading) : [])))
  const known = rows.map(
    ({ cells }) =>
      new Set(cells.filter((cell) => cell && (isKnownHeading(cell) || named.has(simplify(cell))))).size,
  )
  const most = Math.max(...known)
  if (most > 1) return known.indexOf(most)
  const counts = rows.map(({ cells }) => cells.filter(Boolean).length)
  const usual = counts.toSorted((a, b) => a - b)[counts.length >> 1] ?? 0
  return counts.findIndex((count) => count > 0.7 * usual)
}

export function parseRows(source: string, name: string): Row[] {
  const [hint = '', declared] = /^"?sep=(.)"?(?=[\r\n])/i.exec(source) ?? []
  const text = source.slice(hint.length).replace(/\r\r?\n|\r/g, '\n')
  const rows: Row[] = []
  let line = 1
  try {
    parse(text, {
      delimiter: declared ?? delimiterOf(text),
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      ltrim: true,
      max_record_size: MAX_ROW_BYTES,
      on_record(record: string[], { lines }) {
        const breaks = record.reduce(
          (sum, cell) => sum + (cell.includes('\n') ? cell.split('\n').length - 1 : 0),
          0,
        )
        if (rows.push({ line: lines - breaks, cells: record.map(cleanCell) }) > MAX_ROWS)
          throw new Refusal(`${name}: has more than 2 million rows, the limit`)
        line = lines + 1
        return null
      },
    })
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED'
    const cause = isOpen
      ? 'a quote is never closed. Is the file cut short?'
      : shorten(oneLine(error.message), 120)
    throw new Refusal(`${name} line ${line}: ${cause}`)
  }
  return rows
}

function cleanCell(cell: string): string {
  return cell && unguard(oneLine(cell.replace(/[\u200b\ufeff]/g, '')))
}

/** The one that splits the most lines into the same, largest number of fields. */
function delimiterOf(text: string): string {
  const lines = text
    .trimStart()
    .slice(0, 100_000)
    .replace(/"[^"]*"/g, '')
    .split('\n')
    .filter(Boolean)
    .slice(0, SAMPLE_ROWS)
  const score = (delimiter: string): number => {
    const alike = Map.groupBy(lines, (line) => line.split(delimiter).length - 1)
    return Math.max(0, ...Array.from(alike, ([count, same]) => Math.sqrt(count) * same.length ** 2))
  }
  return ['\t', ';', '|', ','].reduce((best, each) => (score(each) > score(best) ? each : best))
}
