import { Refusal } from '../../../core/refusal.ts'
import type { ImportKind } from '../../model/directory.ts'
import type { InputFile } from '../../model/event.ts'
import { chooseColumn, type ImportOptions, type Leftovers, type Table, takeRows } from './columns.ts'
import { readAreas, readCodes, zoneCountyTable } from './read-areas.ts'
import { type PeopleList, readPeople } from './read-people.ts'
import { CHEMICAL_HEADINGS, chemicalsIn, ID_HEADINGS, type PlaceList, readPlaces } from './read-places.ts'
import { openTable } from './table.ts'

interface ChemicalList extends Leftovers {
  stocks: { line: number; id: string; chemicals: string[] }[]
}

/** A file as read and checked, before the store is touched. */
export type Imported =
  | ({ kind: 'places' } & PlaceList)
  | ({ kind: 'people' } & PeopleList)
  | ({ kind: 'chemicals' } & ChemicalList)
  | ({ kind: 'areas' } & ReturnType<typeof readAreas>)
  | ({ kind: 'codes' } & ReturnType<typeof readCodes>)

export async function readImport(
  kind: ImportKind,
  file: InputFile,
  options: ImportOptions,
): Promise<Imported> {
  const zones = kind === 'codes' && zoneCountyTable(file)
  if (zones) return { kind, ...readCodes(zones, { scheme: 'UGC', ...options }) }
  const table = await openTable(file, options)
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
  const idAt = chooseColumn(table, 'id', named.id, [...ID_HEADINGS, 'organization'])
  const chemicalAt = chooseColumn(table, 'chemical', named.chemical, CHEMICAL_HEADINGS)
  const stocks: ChemicalList['stocks'] = []
  const rest = takeRows(table, named.where, 'chemical', (cells, { line }) => {
    const [id, chemicals] = [cells.exact(idAt), chemicalsIn(table, cells, chemicalAt)]
    if (!id || chemicals.length === 0) return id ? 'has no chemical' : 'has no id'
    stocks.push({ line, id, chemicals })
  })
  return { stocks, ...rest }
}
