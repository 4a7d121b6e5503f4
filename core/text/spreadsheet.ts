import { strToU8, zipSync } from 'fflate'
import { escapeXml } from './xml.ts'

/** A number is written as a number, and text as text whatever it looks like. */
export type Cell = string | number | null | undefined

/** What a spreadsheet would run as a formula, or turn into another number or a date. */
const MISREAD = /^'*(?:\s*[=+\-@]|[\t\r]|(?:0\d+|\d{12,}|\d+e\d+|\d+[-/]\d+)$)/i

/** Text that would be misread gets an apostrophe in front. */
export function csvCell(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '')
  const text = MISREAD.test(cell) ? `'${cell}` : cell
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

/** With a byte-order mark, by which Excel knows UTF-8. */
export function writeCsv(rows: Cell[][]): string {
  return `\ufeff${rows.map((row) => `${row.map(csvCell).join(',')}\r\n`).join('')}`
}

/** Undoes the apostrophe of `csvCell`, and the ="…" by which other programs keep text. */
export function unguard(cell: string): string {
  if (cell[0] === "'") return MISREAD.test(cell) ? cell.slice(1) : cell
  return cell[0] === '=' ? (/^="([^"]*)"$/.exec(cell)?.[1] ?? cell) : cell
}

const FORMATS = 'http://schemas.openxmlformats.org'
const MAIN = `${FORMATS}/spreadsheetml/2006/main`
const RELATIONS = `${FORMATS}/officeDocument/2006/relationships`
const MEDIA_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml'

export const XLSX_MEDIA_TYPE = `${MEDIA_TYPE}.sheet`

/** One sheet, whose text cells are formatted as text, so that they stay text when edited. */
export function writeXlsx(rows: Cell[][]): Uint8Array {
  const relations = (targets: Record<string, string>): string =>
    `<Relationships xmlns="${FORMATS}/package/2006/relationships">${Object.entries(targets)
      .map(([type, target]) => `<Relationship Id="${type}" Type="${RELATIONS}/${type}" Target="${target}"/>`)
      .join('')}</Relationships>`
  const overrides = Object.entries({
    workbook: 'sheet.main',
    'worksheets/sheet1': 'worksheet',
    styles: 'styles',
  })
    .map(([part, type]) => `<Override PartName="/xl/${part}.xml" ContentType="${MEDIA_TYPE}.${type}+xml"/>`)
    .join('')
  const parts = {
    '[Content_Types].xml': `<Types xmlns="${FORMATS}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${overrides}</Types>`,
    '_rels/.rels': relations({ officeDocument: 'xl/workbook.xml' }),
    'xl/_rels/workbook.xml.rels': relations({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }),
    'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONS}"><sheets><sheet name="Tocsin" sheetId="1" r:id="worksheet"/></sheets></workbook>`,
    'xl/styles.xml': `<styleSheet xmlns="${MAIN}"><fonts><font/></fonts><fills><fill><patternFill patternType="none"/></fill></fills><borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="49" applyNumberFormat="1"/></cellXfs><cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`,
    'xl/worksheets/sheet1.xml': `<worksheet xmlns="${MAIN}"><sheetData>${rows.map(rowXml).join('')}</sheetData></worksheet>`,
  }
  const declared = (xml: string): Uint8Array => strToU8(`<?xml version="1.0" encoding="UTF-8"?>${xml}`)
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, declared(xml)])))
}

function rowXml(row: Cell[], at: number): string {
  const cells = row.map((cell, column) => {
    const place = `${columnName(column)}${at + 1}`
    if (typeof cell === 'number') return `<c r="${place}"><v>${cell}</v></c>`
    return cell
      ? `<c r="${place}" s="1" t="inlineStr"><is><t xml:space="preserve">${escapeXml(cell)}</t></is></c>`
      : ''
  })
  return `<row r="${at + 1}">${cells.join('')}</row>`
}

function columnName(column: number): string {
  return (
    (column >= 26 ? columnName(Math.floor(column / 26) - 1) : '') + String.fromCharCode(65 + (column % 26))
  )
}
