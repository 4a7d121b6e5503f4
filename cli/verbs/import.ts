import { type Command, InvalidArgumentError } from 'commander'
import { counted, quoted } from '../../core/text/plain.ts'
import type { ImportKind, ImportOptions, ImportReport } from '../../publisher/index.ts'
import { COMMAND_LINE, listImports, parseFilter, runImport, undoImport } from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { changeLines } from '../import-words.ts'
import { installationOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, repeated } from '../options.ts'
import { report, table, timeText, warn } from '../output.ts'

const LISTED_FAULTS = 20
const DRY_RUN = 'This was a dry run: nothing was changed.'
const NOUNS: Record<ImportKind, [one: string, many?: string]> = {
  places: ['place'],
  people: ['person', 'people'],
  chemicals: ['place'],
  areas: ['area'],
  codes: ['code'],
}

type Options = LocalOptions & ImportOptions & { dryRun?: boolean }

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number.')
  return Number(text)
}

export function define(command: Command): void {
  command.description(
    'Read CSV, TSV, XLSX, JSON, GeoJSON, KML, KMZ or a zipped shapefile. What is known by its id is updated.',
  )
  importer(command, 'places', 'Add schools, hospitals, shelters, plants or other places.', [
    'hospitals.csv --type hospital --where STATUS=OPEN',
    'schools.xlsx --type school --parent District --parent-type schooldistrict --dry-run',
  ])
    .option(
      '--type <type>',
      'what they are: school, hospital, shelter, chemicalplant, or a word of your own. An export needs none',
    )
    .option('--name <column>', 'the column of names')
    .option('--latitude <column>', 'the column of latitudes, if it is not found')
    .option('--longitude <column>', 'the column of longitudes, if it is not found')
    .option('--parent <column>', 'the column that names what each is part of')
    .option('--parent-type <type>', 'what the parents are, such as schooldistrict')
  importer(command, 'people', 'Add people, with their contacts and the organizations that they decide for.', [
    'staff.csv --id "Employee number" --column Handy=mobile',
    'nightly.csv --sync staff',
  ])
    .option('--name <column>', 'the column of names')
    .option('--country <code>', "that of numbers with no country code (default: the network's setting)")
    .option(
      '--sync <list>',
      'the file is the whole of this list: remove whoever has left it, with their login and devices',
    )
    .option(
      '--allow-removals <n>',
      'with --sync, go on although up to this many leave or lose something',
      wholeNumber,
    )
  importer(command, 'chemicals', 'Say which chemicals the known places hold.', [
    'inventory.csv --id Facility --chemical Substance',
  ]).option('--chemical <column>', 'the column of chemicals')
  importer(command, 'areas', 'Add administrative areas from GeoJSON, for alerts that give only geocodes.', [
    'regions.geojson --scheme EMMA_ID --id code --level region',
    'zones.geojson --scheme UGC --where STATE=CA',
  ])
    .requiredOption('--scheme <name>', 'the valueName that alerts give these codes')
    .option('--name <column>', 'the property of names')
    .option('--level <word>', 'what they are, such as province')
    .option('--parent <column>', 'the property with the code of the area that each is part of')
    .option('--area-scheme <name>', "the parents' scheme, if it is another")
  importer(command, 'codes', "Add a table from codes to known areas, such as the NWS's zones to counties.", [
    'bp05mr24.dbx',
    'districts.csv --scheme DISTRICT --id District --area County',
  ])
    .option('--scheme <name>', 'the valueName that alerts give these codes')
    .option('--area <column>', 'the column of the areas that they stand for')
    .option('--area-scheme <name>', "those areas' scheme (default: FIPS)")
  localVerbs(command)('history', 'List the imports that can be undone.').action(history)
  localVerbs(command)('undo', 'Put back what an import replaced.')
    .argument('[number]', 'as "tocsin import history" lists it (default: the latest)', wholeNumber)
    .option('--partly', 'undo the rest, although some records have changed since or are in use')
    .option('--dry-run', 'report what would happen, and change nothing')
    .addHelpText('after', examples('tocsin import undo', 'tocsin import undo 12 --dry-run'))
    .action(undo)
}

function importer(parent: Command, kind: ImportKind, description: string, uses: string[]): Command {
  return localVerbs(parent)(`${kind} <file>`, description)
    .option('--id <column>', 'the column of ids, if it is not found')
    .option('--where <column=value>', 'take only such rows (repeatable)', repeated(parseFilter))
    .option(
      '--column <heading=as>',
      'read a column as if it had that heading, or with none not at all (repeatable)',
      repeated(parseFilter),
    )
    .option(
      '--sheet <name>',
      'the sheet of an XLSX file (default: the first), or the layer of a zipped shapefile',
    )
    .option('--encoding <name>', 'for text that is not UTF-8, UTF-16 or Windows-1252')
    .option('--dry-run', 'report what would happen, and change nothing')

    .addHelpText('after', examples(...uses.map((use) => `tocsin import ${kind} ${use}`)))
    .action((path: string, options: Options, self: Command) => {
      if (kind === 'places' && !options.parent !== !options.parentType)
        self.error('error: --parent and --parent-type go together')
      return run(kind, path, options)
    })
}

async function run(kind: ImportKind, path: string, options: Options): Promise<void> {
  const file = await readInput(path)
  const { database } = await installationOf(options)
  const result = await runImport(database, { kind, file, options, dryRun: options.dryRun, by: COMMAND_LINE })
  const { added, updated, changed, removed, parentsAdded = 0, skipped, filtered, question, dryRun } = result
  warnOfFaults(file.name, result)
  const parents = options.parentType ? `, and ${counted(parentsAdded, 'parent')}` : ''
  const left = options.where ? `, left out ${filtered} by --where` : ''
  const ended =
    result.loginsEnded > 0
      ? `, with ${counted(result.loginsEnded, 'login')} and ${counted(result.devicesRevoked, 'device')}`
      : ''
  report(options, result, [
    `Added ${counted(added, ...NOUNS[kind])}${parents}. Updated ${updated}, skipped ${skipped.length}${left}.`,
    ...(updated + removed > 0 ? [`Changed ${changed}, removed ${removed}${ended}.`] : []),
    ...changeLines(result.changes, dryRun),
    ...(question
      ? [
          `The import would stop, because ${question.cause}. --allow-removals ${question.removals} lets it go on.`,
        ]
      : []),
    ...(result.number ? [`To undo this: tocsin import undo ${result.number}`] : []),
    ...(dryRun ? [DRY_RUN] : []),
  ])
}

function warnOfFaults(
  file: string,
  { skipped, notes, warnings, ignoredColumns, dryRun }: ImportReport,
): void {
  for (const lines of [
    skipped.map(({ line, cause }) => `${file} line ${line}: skipped: ${cause}`),
    notes.map(({ line, column, cause }) => `${file} line ${line}, ${column}: ${cause}`),
  ]) {
    const listed = dryRun ? lines : lines.slice(0, LISTED_FAULTS)
    listed.forEach(warn)
    if (lines.length > listed.length)
      warn(`… and ${lines.length - listed.length} more. --dry-run or --json lists all.`)
  }
  warnings.forEach(warn)
  if (ignoredColumns.length > 0)
    warn(
      `${file}: columns not used: ${ignoredColumns.map(quoted).join(', ')}. --column HEADING=AS reads one.`,
    )
}

async function history(options: LocalOptions): Promise<void> {
  const imports = await listImports((await installationOf(options)).database)
  const rows = imports.map(({ number, created, author, kind, file, added, changed, removed }) => [
    String(number),
    timeText(created),
    author,
    kind,
    file,
    `${added} added, ${changed} changed, ${removed} removed`,
  ])
  report(options, { imports }, table(rows, 'There is no import to undo.'))
}

async function undo(
  number: number | undefined,
  options: LocalOptions & { partly?: boolean; dryRun?: boolean },
): Promise<void> {
  const { database } = await installationOf(options)
  const result = await undoImport(database, { ...options, number, by: COMMAND_LINE })
  const { import: undone, loginsRestored, devicesRestored, dryRun } = result
  for (const { id, cause } of result.kept) warn(`${quoted(id)} stays as it is: ${cause}`)
  report(options, result, [
    undone.kind === 'edit'
      ? `Undid "${undone.file}".`
      : `Undid import ${undone.number}, of ${undone.kind} from ${undone.file}.`,
    ...changeLines(result.changes, dryRun),
    ...(loginsRestored > 0
      ? [`Gave back ${counted(loginsRestored, 'login')} and ${counted(devicesRestored, 'device')}.`]
      : []),
    ...(dryRun ? [DRY_RUN] : []),
  ])
}
