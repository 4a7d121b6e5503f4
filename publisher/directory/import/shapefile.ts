import { parseDbf, parseShp } from 'shpjs'
import { messageOf, Refusal } from '../../../core/refusal.ts'
import { oneLine, quoted, shorten } from '../../../core/text/plain.ts'
import type { InputFile } from '../../model/event.ts'
import { MAX_ROWS, type Table } from './columns.ts'
import { tableOfRecords } from './json-table.ts'
import type { ImportOptions } from './options.ts'

const MAX_CELLS = 20_000_000

/** A row for each record of one layer, whose number stands for its line. `members` are those of the zip `name`. */
export function readShapefile(name: string, members: InputFile[], { sheet, encoding }: ImportOptions): Table {
  const layers = members.filter((member) => /\.shp$/i.test(member.name))
  const layerName = (layer: InputFile): string => layer.name.replace(/^.*\/|\.shp$/gi, '')
  const [layer, second] = layers.filter(
    (each) => !sheet || layerName(each).toLowerCase() === sheet.toLowerCase(),
  )
  if (!layer || second)
    throw new Refusal(
      `${name}: has the layers ${shorten(layers.map((each) => quoted(layerName(each))).join(', '), 200)}. Choose one with --sheet.`,
    )
  const beside = (ending: string): Uint8Array | undefined =>
    members.find((member) => member.name.toLowerCase() === layer.name.slice(0, -3).toLowerCase() + ending)
      ?.data
  const table = beside('dbf')
  if (!table)
    throw new Refusal(`${name}: has no .dbf beside its .shp, and so no names. Zip all the layer's files.`)
  try {
    checkExtent(table, name)
    const shapes = parseShp(layer.data, beside('prj'))
    const rows = parseDbf(table, encoding ?? new TextDecoder().decode(beside('cpg')))
    if (shapes.length !== rows.length)
      throw new Error(`it has ${shapes.length} shapes for ${rows.length} records`)
    const garbled = rows.findIndex((row) =>
      Object.values(row).some((value) => String(value).includes('\ufffd')),
    )
    if (garbled >= 0)
      throw new Refusal(
        `${name} line ${garbled + 1}: is in another encoding. Name it with --encoding, such as windows-1252.`,
      )
    const records = rows.map((properties, at) => ({ properties, geometry: shapes[at] }))
    return tableOfRecords(
      name,
      records,
      rows.map((_, at) => at + 1),
    )
  } catch (error) {
    if (error instanceof Refusal) throw error
    throw new Refusal(`${name}: is a damaged shapefile: ${shorten(oneLine(messageOf(error)), 120)}`)
  }
}

/** The reader makes as many records as the header claims, whether they are there or not. */
function checkExtent(table: Uint8Array, name: string): void {
  const header = new DataView(table.buffer, table.byteOffset, table.byteLength)
  const [records, headerBytes, recordBytes] = [
    header.getUint32(4, true),
    header.getUint16(8, true),
    header.getUint16(10, true),
  ]
  if (headerBytes + records * recordBytes > table.length) throw new Error('its .dbf is cut short')
  if (records > MAX_ROWS || (records * headerBytes) / 32 > MAX_CELLS)
    throw new Refusal(`${name}: has more than 2 million records or 20 million cells, the limit`)
}
