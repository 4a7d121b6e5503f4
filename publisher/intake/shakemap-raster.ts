import type { ShakeMap } from '../../core/geo/shakemap.ts'
import { Refusal } from '../../core/refusal.ts'
import { decodeText } from '../../core/text/decode.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import type { InputFile } from '../model/event.ts'

/** ShakeMap itself stops at 500,000. */
const MAX_GRID_POINTS = 10_000_000
export const MAX_MMI = 12

export function checkGridSize(grid: Omit<ShakeMap, 'mmi'>, place: string): void {
  const { columns, rows, stepLatitude, stepLongitude } = grid
  if (
    ![columns, rows].every((size) => Number.isInteger(size) && size >= 2) ||
    columns * rows > MAX_GRID_POINTS
  ) {
    throw new Refusal(`${place}: a grid of ${columns} by ${rows} points is not between 2 by 2 and 10 million`)
  }
  if (!(stepLatitude > 0 && stepLongitude > 0 && Math.abs(grid.north) <= 90)) {
    throw new Refusal(`${place}: the grid's corners are not a box of longitudes and latitudes`)
  }
}

/** Reads 32-bit floats with an ESRI header, in its BIL form (ULXMAP) or its grid form (XLLCORNER). */
export function readRaster(raster: InputFile, header: InputFile): ShakeMap {
  const lines = decodeText(header.data, header.name)
    .text.toUpperCase()
    .split(/[\r\n]+/)
  const entries = new Map(lines.map((line) => line.trim().split(/\s+/, 2) as [string, string]))
  const number = (name: string): number => {
    const value = parseDecimal(entries.get(name))
    if (value === undefined) throw new Refusal(`${header.name}: ${name} is missing or not a number`)
    return value
  }
  const [columns, rows] = [number('NCOLS'), number('NROWS')]
  const byCorner = entries.has('XLLCORNER')
  const stepLongitude = number(byCorner ? 'CELLSIZE' : 'XDIM')
  const stepLatitude = number(byCorner ? 'CELLSIZE' : 'YDIM')
  const west = byCorner ? number('XLLCORNER') + stepLongitude / 2 : number('ULXMAP')
  const north = byCorner ? number('YLLCORNER') + stepLatitude * (rows - 0.5) : number('ULYMAP')
  const grid = { west, north, stepLongitude, stepLatitude, columns, rows }
  checkGridSize(grid, header.name)
  if (raster.data.length !== columns * rows * 4) {
    throw new Refusal(
      `${raster.name}: has ${raster.data.length} bytes, but ${header.name} promises ${columns * rows * 4}. Is it cut short?`,
    )
  }
  const noData = Math.fround(Number(entries.get('NODATA') ?? entries.get('NODATA_VALUE')))
  const littleEndian = !entries.get('BYTEORDER')?.startsWith('M')
  const view = new DataView(raster.data.buffer, raster.data.byteOffset)
  const mmi = new Float32Array(columns * rows).map((_, at) => {
    const value = view.getFloat32(at * 4, littleEndian)
    if (value === noData) return Number.NaN
    if (value < 0 || value > MAX_MMI) {
      throw new Refusal(
        `${raster.name}: ${value.toPrecision(3)} is not an intensity. Give the MMI raster, mmi_mean.flt.`,
      )
    }
    return value
  })
  return { ...grid, mmi }
}
