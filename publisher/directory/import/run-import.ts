import { Refusal } from '../../../core/refusal.ts'
import { counted, quoted } from '../../../core/text/plain.ts'
import type { ImportReport } from '../../api/index.ts'
import { offThread } from '../../background/off-thread.ts'
import { readCatalog } from '../../catalog/entries.ts'
import type { ImportKind } from '../../model/directory.ts'
import type { InputFile } from '../../model/event.ts'
import { advance, type Database, record, updateRows } from '../../store/index.ts'
import { Areas } from '../areas/areas.ts'
import { allAreaRecords, saveAreas, saveCodes } from '../areas/store.ts'
import { savePeople } from '../people.ts'
import type { ImportOptions } from './columns.ts'
import { type Imported, readImport } from './read-import.ts'
import { type Counts, savePlaces } from './save-places.ts'

export interface Import {
  kind: ImportKind
  file: InputFile
  options: ImportOptions
  /** Does all the work, reports it, and keeps none of it. */
  dryRun?: boolean
  by: string
}

type Of<K extends ImportKind> = Extract<Imported, { kind: K }>

/** Reads a file and applies it in one transaction. */
export async function runImport(database: Database, request: Import): Promise<ImportReport> {
  const { kind, file, options, dryRun = false, by } = request
  const job = { module: new URL('read-import.ts', import.meta.url).href, bytes: file.data.length }
  const read = await offThread(job, readImport, kind, file, options)
  const transaction = await database.startTransaction().execute()
  try {
    const counts = await save(transaction, read, request)
    await record(transaction, by, `import ${kind}`, file.name, { ...counts })
    await (dryRun ? transaction.rollback() : transaction.commit()).execute()
    const skipped = read.skipped.sort((a, b) => a.line - b.line)
    return { ...counts, dryRun, filtered: read.filtered, skipped, warnings: read.warnings }
  } catch (error) {
    await transaction.rollback().execute()
    throw error
  }
}

function save(transaction: Database, read: Imported, { file, options }: Import): Promise<Counts> {
  const { type, parent, parentType } = options
  switch (read.kind) {
    case 'places':
      if (!type) throw new Refusal('say with "type" what the places are, such as school')
      if (!parent !== !parentType) throw new Refusal('"parent" and "parentType" go together')
      return savePlaces(transaction, { file: file.name, places: read.places, type, parentType })
    case 'people':
      return importPeople(transaction, read, file.name)
    case 'chemicals':
      return importChemicals(transaction, read, file.name)
    case 'areas':
      return importAreas(transaction, read, file.name)
    case 'codes':
      return importCodes(transaction, read, file.name)
  }
}

async function importPeople(
  transaction: Database,
  { people, warnings }: Of<'people'>,
  file: string,
): Promise<Counts> {
  const ids = new Set(
    (await transaction.selectFrom('organizations').select('id').execute()).map(({ id }) => id),
  )
  const areas = new Areas(await allAreaRecords(transaction))
  const categories = (await readCatalog(transaction)).categories.map(({ name }) => name)
  for (const { line, category, duties = [], areas: codes = [] } of people) {
    if (category && !categories.includes(category))
      throw new Refusal(
        `${file} line ${line}: the category ${quoted(category)} is not one of ${categories.join(', ')}`,
      )
    const stray = duties.find(({ organization }) => !ids.has(organization))
    if (stray)
      throw new Refusal(
        `${file} line ${line}: there is no organization ${quoted(stray.organization)}. Import it first.`,
      )
    const unknown = codes.find((code) => areas.find(code).length === 0)
    if (unknown && warnings.length < 100)
      warnings.push(`${file} line ${line}: the area ${quoted(unknown)} is unknown. Write it like FIPS:06059.`)
  }
  return savePeople(
    transaction,
    people.map(({ line: _, ...person }) => person),
  )
}

/** A place in the file holds what the file lists for it, and no more. */
async function importChemicals(
  transaction: Database,
  { stocks, skipped }: Of<'chemicals'>,
  file: string,
): Promise<Counts> {
  let updated = 0
  for (const [id, rows] of Map.groupBy(stocks, (stock) => stock.id)) {
    const chemicals = JSON.stringify([...new Set(rows.flatMap((row) => row.chemicals))])
    const place = await updateRows(transaction, 'organizations', { id }, { chemicals })
    if (place) updated++
    else for (const { line } of rows) skipped.push({ line, cause: `there is no place ${quoted(id)}` })
  }
  if (updated === 0) throw new Refusal(`${file}: names no place of the directory. Import the places first.`)
  await advance(transaction, 'directory')
  return { added: 0, updated }
}

async function importAreas(
  transaction: Database,
  { areas, warnings }: Of<'areas'>,
  file: string,
): Promise<Counts> {
  const before = await allAreaRecords(transaction)
  const after = new Areas({ ...before, areas: [...before.areas, ...areas] })
  for (const area of areas) {
    const [parent] = area.parent ? after.find(area.parent) : []
    if (area.parent && !parent && warnings.length < 100)
      warnings.push(`${file}: the parent ${quoted(area.parent)} of ${quoted(area.name)} is not known yet`)
    area.parent = parent?.code ?? area.parent
  }
  const circular = areas.find(
    ({ code, parent }) => parent && after.lineage(parent).some((each) => each.code === code),
  )
  if (circular)
    throw new Refusal(`${file}: ${quoted(circular.name)} would be part of itself. Check the parents.`)
  await saveAreas(transaction, areas)
  return countsOf(areas, before.areas)
}

/** A row with an unknown area is kept, so that its code counts as unknown and never as only its other areas. */
async function importCodes(
  transaction: Database,
  { codes, warnings }: Of<'codes'>,
  file: string,
): Promise<Counts> {
  const before = await allAreaRecords(transaction)
  const known = new Areas(before)
  const unknown = codes.filter(({ area }) => known.find(area).length === 0)
  const [first] = unknown
  if (first) {
    const cause = `${file} line ${first.line}: the area ${quoted(first.area)} is unknown`
    if (unknown.length === codes.length)
      throw new Refusal(`${cause}, as are all others. Import the areas first.`)
    warnings.push(
      `${cause} (${counted(unknown.length, 'such row')}). Alerts with these codes wait for an operator.`,
    )
  }
  const rows = codes.flatMap(({ code, area }) => {
    const targets = known.find(area).map((each) => each.code)
    return (targets.length > 0 ? targets : [area]).map((target) => ({ code, area: target }))
  })
  await saveCodes(transaction, [...new Map(rows.map((row) => [`${row.code} ${row.area}`, row])).values()])
  return countsOf(codes, before.codes)
}

function countsOf(given: { code: string }[], before: { code: string }[]): Counts {
  const [now, old] = [new Set(given.map(({ code }) => code)), new Set(before.map(({ code }) => code))]
  return { added: now.difference(old).size, updated: now.intersection(old).size }
}
