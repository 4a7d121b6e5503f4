import { Refusal } from '../../../core/refusal.ts'
import type { ImportReport, PastImport } from '../../api/index.ts'
import { readCatalog } from '../../catalog/entries.ts'
import type { Database } from '../../store/index.ts'
import { areaRecords, codeRecords } from './area-records.ts'
import { directoryRecords } from './directory-records.ts'
import type { Edit, Records } from './edits.ts'
import type { ImportOptions } from './options.ts'
import { personRecords } from './person-records.ts'
import { placeRecords } from './place-records.ts'
import { planAreas, planCodes } from './plan-areas.ts'
import { planLeavers } from './plan-leavers.ts'
import { planPeople } from './plan-people.ts'
import { planChemicals, planPlaces } from './plan-places.ts'
import { unnamedType } from './policy-types.ts'
import type { Imported } from './read-import.ts'

export const RECORDS: Record<PastImport['kind'], Records<unknown>> = {
  places: placeRecords,
  people: personRecords,
  chemicals: placeRecords,
  areas: areaRecords,
  codes: codeRecords,
  edit: directoryRecords,
}

export interface ImportPlan extends Pick<ImportReport, 'question'> {
  /** One for each record that the file names, whether it changes or not. */
  listed: Edit<unknown>[]
  /** What follows for others: new parents, and people who have left. */
  implied: Edit<unknown>[]
}

/** Compares a file with the directory, and adds to its skipped rows, notes and warnings. */
export async function planImport(
  transaction: Database,
  read: Imported,
  file: string,
  { type: given, parent, parentType, sync }: ImportOptions,
): Promise<ImportPlan> {
  if (sync !== undefined && read.kind !== 'people') throw new Refusal('only a list of people can be synced')
  switch (read.kind) {
    case 'places': {
      const type = given ?? read.places[0]?.type
      if (!type) throw new Refusal('say with "type" what the places are, such as school')
      if (!parent !== !parentType) throw new Refusal('"parent" and "parentType" go together')
      const edits = await planPlaces(transaction, read, { file, type, parentType })
      const { policies } = await readCatalog(transaction)
      for (const word of [type, parentType]) {
        const warning = word && unnamedType(word, policies)
        if (warning) read.warnings.push(`${file}: ${warning}`)
      }
      return { listed: edits.filter(({ line }) => line), implied: edits.filter(({ line }) => !line) }
    }
    case 'people': {
      const listed = await planPeople(transaction, read, file, sync)
      if (sync === undefined) return { listed, implied: [] }
      const { edits, question } = await planLeavers(transaction, sync, read, listed)
      return { listed, implied: edits, question }
    }
    case 'chemicals':
      return { listed: await planChemicals(transaction, read, file), implied: [] }
    case 'areas':
      return { listed: await planAreas(transaction, read, file), implied: [] }
    case 'codes':
      return { listed: await planCodes(transaction, read, file), implied: [] }
  }
}
