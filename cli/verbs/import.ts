import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import type { ImportKind, ImportOptions } from '../../publisher/index.ts'
import { COMMAND_LINE, parseFilter, runImport } from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { installationOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, repeated } from '../options.ts'
import { report, warn } from '../output.ts'

const LISTED_SKIPS = 20
const NOUNS: Record<ImportKind, [one: string, many?: string]> = {
  places: ['place'],
  people: ['person', 'people'],
  chemicals: ['place'],
  areas: ['area'],
  codes: ['code'],
}

type Options = LocalOptions & ImportOptions & { dryRun?: boolean }

export function define(command: Command): void {
  command.description('Read CSV, TSV, XLSX, JSON or GeoJSON. What is known by its id is updated.')
  importer(command, 'places', 'Add schools, hospitals, shelters, plants or other places.', [
    'hospitals.csv --type hospital --where STATUS=OPEN',
    'schools.xlsx --type school --parent District --parent-type schooldistrict --dry-run',
  ])
    .requiredOption(
      '--type <type>',
      'what they are: school, hospital, shelter, chemicalplant, or a word of your own',
    )
    .option('--name <column>', 'the column of names')
    .option('--latitude <column>', 'the column of latitudes, if it is not found')
    .option('--longitude <column>', 'the column of longitudes, if it is not found')
    .option('--parent <column>', 'the column that names what each is part of')
    .option('--parent-type <type>', 'what the parents are, such as schooldistrict')
  importer(command, 'people', 'Add people, with their contacts and the organizations that they decide for.', [
    'staff.csv --id "Employee number"',
  ]).option('--name <column>', 'the column of names')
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
}

function importer(parent: Command, kind: ImportKind, description: string, uses: string[]): Command {
  return localVerbs(parent)(`${kind} <file>`, description)
    .option('--id <column>', 'the column of ids, if it is not found')
    .option('--where <column=value>', 'take only such rows (repeatable)', repeated(parseFilter))
    .option('--sheet <name>', 'the sheet of an XLSX file (default: the first)')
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
  const { added, updated, parentsAdded = 0, skipped, filtered, warnings, dryRun } = result
  const listed = dryRun ? skipped : skipped.slice(0, LISTED_SKIPS)
  for (const { line, cause } of listed) warn(`${file.name} line ${line}: skipped: ${cause}`)
  if (skipped.length > listed.length)
    warn(`… and ${skipped.length - listed.length} more. --dry-run or --json lists all.`)
  warnings.forEach(warn)
  const parents = options.parentType ? `, and ${counted(parentsAdded, 'parent')}` : ''
  const left = options.where ? `, left out ${filtered} by --where` : ''
  const words = `Added ${counted(added, ...NOUNS[kind])}${parents}. Updated ${updated}, skipped ${skipped.length}${left}.`
  report(options, result, dryRun ? [words, 'This was a dry run: nothing was changed.'] : words)
}
