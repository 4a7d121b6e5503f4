import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { quoted } from '../../core/text/plain.ts'
import { type EndedLogins, endLogins, loginsOf } from '../accounts/leavers.ts'
import type { ImportChange, ImportReport } from '../api/index.ts'
import { describe, type Edit, isChange, tally } from '../directory/import/edits.ts'
import { forgetOldImports, keepImport } from '../directory/import/journal.ts'
import { type ImportOptions, importOptions } from '../directory/import/options.ts'
import type { PersonState } from '../directory/import/person-records.ts'
import { planImport, RECORDS } from '../directory/import/plan-import.ts'
import { type Imported, readOffThread } from '../directory/import/read-import.ts'
import type { ImportKind } from '../model/directory.ts'
import type { InputFile } from '../model/event.ts'
import { type Database, readSettings, record, tryOut } from '../store/index.ts'
import { watchPeople } from './import-effects.ts'

export interface Import {
  kind: ImportKind
  file: InputFile
  options: ImportOptions
  /** Does all the work, reports it, and keeps none of it. */
  dryRun?: boolean
  by: string
}

/** Reads a file and applies it in one transaction. */
export async function runImport(database: Database, request: Import): Promise<ImportReport> {
  const { kind, file, dryRun = false } = request
  const options = parseOrRefuse(importOptions.strip(), request.options, file.name)
  const country = options.country ?? (await readSettings(database)).country ?? undefined
  const { ignoredColumns, ...read } = await readOffThread(kind, file, { ...options, country })
  const outcome = await tryOut(database, dryRun, (transaction) =>
    apply(transaction, read, { ...request, options }),
  )
  const [skipped, notes] = [read.skipped.sort(byLine), read.notes.sort(byLine)]
  return {
    ...outcome,
    dryRun,
    filtered: read.filtered,
    skipped,
    warnings: read.warnings,
    notes,
    ignoredColumns,
  }
}

const byLine = (a: { line: number }, b: { line: number }): number => a.line - b.line

async function apply(transaction: Database, read: Imported, { kind, file, options, dryRun, by }: Import) {
  const { listed, implied, question } = await planImport(transaction, read, file.name, options)
  const [firstSkipped] = read.skipped.slice(-1)
  if (listed.length === 0)
    throw new Refusal(`${file.name} line ${firstSkipped?.line}: ${firstSkipped?.cause}`)
  const isOpen = question !== undefined && question.removals > (options.allowRemovals ?? 0)
  if (isOpen && !dryRun) {
    throw new Refusal(
      `${file.name}: nothing was changed, because ${question.cause}. See who with --dry-run. If that is right, add --allow-removals ${question.removals}.`,
      'conflict',
    )
  }
  // A release waits for this transaction, and the next edition of a list is mostly the same.
  const edits = [...implied, ...listed].filter(isChange)
  const effects = await watchPeople(transaction, kind === 'people' ? (edits as Edit<PersonState>[]) : [])
  await RECORDS[kind].write(transaction, edits)
  const changes = edits.map((edit) => describe(RECORDS[kind], edit))
  const logins = kind === 'people' ? await loginsToEnd(transaction, changes, read.warnings) : undefined
  const added = listed.filter(({ before }) => !before).length
  const counts = {
    ...tally(changes),
    added,
    updated: listed.length - added,
    parentsAdded: kind === 'places' ? implied.length : undefined,
    loginsEnded: logins?.users.length ?? 0,
    devicesRevoked: logins ? await endLogins(transaction, logins) : 0,
  }
  for (const warning of await effects()) read.warnings.push(warning)
  const entry = {
    kind,
    file: file.name,
    author: by,
    ...tally(changes),
    logins: JSON.stringify(logins ?? null),
  }
  const number = edits.length > 0 && !dryRun ? await keepImport(transaction, entry, edits) : undefined
  await forgetOldImports(transaction)
  await record(transaction, by, `import ${kind}`, file.name, { ...counts, number, sync: options.sync })
  return { ...counts, number, question: isOpen ? question : undefined, changes }
}

/** A file must not be able to lock the admins out. */
async function loginsToEnd(
  database: Database,
  changes: ImportChange[],
  warnings: string[],
): Promise<EndedLogins> {
  const loginsOfThose = (wanted: string) =>
    loginsOf(
      database,
      changes.flatMap(({ action, id }) => (action === wanted ? id : [])),
    )
  for (const { name, revoked } of await loginsOfThose('add'))
    if (revoked !== null) warnings.push(`${quoted(name)} is back, but their login and devices stay revoked`)
  const users: string[] = []
  for (const { name, role, revoked } of await loginsOfThose('remove')) {
    if (revoked !== null) continue
    if (role !== 'admin') users.push(name)
    else
      warnings.push(
        `${quoted(name)} has left, but is an admin and keeps their login and devices. End those with "tocsin user revoke".`,
      )
  }
  return { users, atMs: Date.now() }
}
