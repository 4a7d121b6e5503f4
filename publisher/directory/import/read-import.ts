import { Refusal } from '../../../core/refusal.ts'
import { quoted } from '../../../core/text/plain.ts'
import { offThread } from '../../background/off-thread.ts'
import type { ImportKind } from '../../model/directory.ts'
import type { InputFile } from '../../model/event.ts'
import { chooseColumn, ignoredColumns, type Table } from './columns.ts'
import { PLACE_HEADINGS } from './headings.ts'
import type { ImportOptions } from './options.ts'
import { readAreas, readCodes, zoneCountyTable } from './read-areas.ts'
import { type PeopleList, readPeople } from './read-people.ts'
import { chemicalsIn, type PlaceList, readPlaces } from './read-places.ts'
import { openTable } from './table.ts'
import { type Leftovers, takeRows } from './take-rows.ts'

export interface ChemicalList extends Leftovers {
  stocks: { line: number; id: string; chemicals: string[] }[]
}

/** A file as read and checked, before the store is touched. */
export type Imported =
  | ({ kind: 'places' } & PlaceList)
  | ({ kind: 'people' } & PeopleList)
  | ({ kind: 'chemicals' } & ChemicalList)
  | ({ kind: 'areas' } & ReturnType<typeof readAreas>)
  | ({ kind: 'codes' } & ReturnType<typeof readCodes>)

export function readOffThread(...args: Parameters<typeof readImport>): ReturnType<typeof readImport> {
  return offThread({ module: import.meta.url, bytes: args[1].data.length }, readImport, ...args)
}

export async function readImport(
  kind: ImportKind,
  file: InputFile,
  options: ImportOptions,
): Promise<Imported & { ignoredColumns: string[] }> {
  const zones = kind === 'codes' ? zoneCountyTable(file) : undefined
  const table = zones ?? (await openTable(file, options))
  const read = readKind(kind, table, zones ? { scheme: 'UGC', ...options } : options)
  const heeded = new Set(table.readAs.filter((_, at) => table.used.has(at)))
  const unheeded = options.column?.find(({ value }) => value.trim() && !heeded.has(value.trim()))
  if (unheeded)
    throw new Refusal(
      `${file.name}: the column ${quoted(unheeded.column)} cannot be read as ${quoted(unheeded.value)}: an import of ${kind} has no use for that, or takes it from another column`,
    )
  return { ...read, ignoredColumns: ignoredColumns(table) }
}

function readKind(kind: ImportKind, table: Table, options: ImportOptions): Imported {
  switch (kind) {
    case 'places':
      return { kind, ...readPlaces(table, options) }
    case 'people':
      return { kind, ...readPeople(table, options) }
    case 'chemicals':
      return { kind, ...readChemicals(table, options) }
    case 'areas':
      return { kind, ...readAreas(table, options) }
    case 'codes':
      return { kind, ...readCodes(table, options) }
  }
}

function readChemicals(table: Table, named: ImportOptions): ChemicalList {
  if (table.header.includes('SM_ISO'))
    throw new Refusal(`${table.name}: holds the guidebook's distances. Load it with "tocsin substance save".`)
  const idAt = chooseColumn(table, 'id', named.id, [...PLACE_HEADINGS.id, 'organization'])
  const chemicalAt = chooseColumn(table, 'chemical', named.chemical, PLACE_HEADINGS.chemical)
  const stocks: ChemicalList['stocks'] = []
  const rest = takeRows(table, named.where, 'chemical', (cells, { line }) => {
    const [id, chemicals] = [cells.exact(idAt), chemicalsIn(table, cells, chemicalAt)]
    if (!id || chemicals.length === 0) return id ? 'has no chemical' : 'has no id'
    stocks.push({ line, id, chemicals })
  })
  return { stocks, ...rest }
}
