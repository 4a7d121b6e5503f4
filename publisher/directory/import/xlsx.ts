import { zipSync } from 'fflate'
import readXlsxFile from 'read-excel-file/universal'
import { messageOf, Refusal } from '../../../core/refusal.ts'
import { oneLine, quoted, shorten } from '../../../core/text/plain.ts'
import type { InputFile } from '../../model/event.ts'
import type { Row } from './columns.ts'
import { unzip } from './zip.ts'

/** The reader fills the whole rectangle, so one stray cell far out would cost gigabytes. */
const MAX_CELLS = 20_000_000

/** The rows of the named sheet, or of the first that holds any. A formula gives its last computed value. */
export async function readSheetRows(
  file: InputFile,
  wanted?: string,
): Promise<{ rows: Row[]; warnings: string[] }> {
  const sheets = (await readSheets(file)).filter(({ data }) => data.length > 0)
  const names = sheets.map(({ sheet }) => quoted(sheet)).join(', ')
  const chosen = sheets.find(
    ({ sheet }) => wanted === undefined || sheet.toLowerCase() === wanted.toLowerCase(),
  )
  if (!chosen)
    throw new Refusal(`${file.name}: ${names ? `has no such sheet. Its sheets are ${names}` : 'is empty'}`)
  const rows = chosen.data.map((cells, at) => ({
    line: at + 1,
    cells: cells.map((cell) => (cell instanceof Date ? cell.toISOString() : oneLine(String(cell ?? '')))),
  }))
  const isUnclear = sheets.length > 1 && wanted === undefined
  return {
    rows,
    warnings: isUnclear
      ? [`${file.name}: read the first of the sheets ${names}. Choose another with --sheet.`]
      : [],
  }
}

async function readSheets(file: InputFile): Promise<{ sheet: string; data: unknown[][] }[]> {
  const parts = unzip(file, /^xl\/.*\.(xml|rels)$/)
  if (parts.length === 0)
    throw new Refusal(
      `${file.name}: is a zip file, but not XLSX, KMZ or a shapefile. Save it as XLSX or CSV.`,
    )
  if (parts.reduce((sum, part) => sum + extentOf(part), 0) > MAX_CELLS)
    throw new Refusal(
      `${file.name}: spans more than 20 million cells, the limit. Is there a stray cell far out?`,
    )
  // Only what passed the limits reaches the reader.
  const members = parts.map(({ name, data }) => [name.slice(file.name.length + 1), data])
  const { buffer } = zipSync(Object.fromEntries(members), { level: 0 }).slice()
  try {
    return await readXlsxFile(buffer, { parseNumber: numberText })
  } catch (error) {
    throw new Refusal(`${file.name}: is a damaged XLSX file: ${shorten(oneLine(messageOf(error)), 120)}`)
  }
}

/** Excel stores 34.1 as 34.100000000000001, and long whole numbers as they are. */
function numberText(stored: string): string {
  return /^\d+$/.test(stored) ? stored : String(Number(stored))
}

function extentOf({ data }: InputFile): number {
  let [columns, rows] = [1, 0]
  for (const [, letters = '', row] of new TextDecoder()
    .decode(data)
    .matchAll(/\sr\s*=\s*["']([A-Z]*)(\d+)["']/g)) {
    columns = Math.max(
      columns,
      [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0),
    )
    rows = Math.max(rows, Number(row))
  }
  return columns * rows
}
