import type { Command } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { counted } from '../../core/text/plain.ts'
import { importPlaces } from '../../publisher/directory/import.ts'
import { type PlaceColumns, readPlaces } from '../../publisher/directory/places.ts'
import { readTable } from '../../publisher/directory/table.ts'
import { readInput } from '../files.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption, repeated } from '../options.ts'
import { report, warn } from '../output.ts'

const LISTED_SKIPS = 10

type Options = DataOptions & JsonOptions & PlaceColumns & { type: string; parentType?: string }

export function define(command: Command): void {
  command
    .command('places <file>')
    .description('Add places from a CSV file, and update those whose id is known.')
    .requiredOption(
      '--type <type>',
      'what they are: school, hospital, shelter, chemicalplant, or a word of your own',
    )
    .option('--id <column>', 'the column of ids (default: "id", or else the name)')
    .option('--name <column>', 'the column of names')
    .option('--latitude <column>', 'the column of latitudes, if it is not found')
    .option('--longitude <column>', 'the column of longitudes, if it is not found')
    .option('--where <column=value>', 'take only such rows (repeatable)', repeated(parseFilter))
    .option('--parent <column>', 'the column that names what each is part of')
    .option('--parent-type <type>', 'what the parents are, such as schooldistrict')
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'tocsin import places hospitals.csv --type hospital --where STATUS=OPEN',
        'tocsin import places schools.csv --type school --parent District --parent-type schooldistrict',
      ),
    )
    .action(async (file: string, options: Options, self: Command) => {
      const { type, parent, parentType } = options
      if (!parent !== !parentType) self.error('error: --parent and --parent-type go together')
      const { places, skipped, filtered, warnings } = readPlaces(readTable(await readInput(file)), options)
      const result = await withInstallation(options, ({ database }) =>
        importPlaces(database, { file, places, type, parentType }),
      )
      for (const { line, cause } of skipped.slice(0, LISTED_SKIPS))
        warn(`${file} line ${line}: skipped: ${cause}`)
      if (skipped.length > LISTED_SKIPS)
        warn(`… and ${skipped.length - LISTED_SKIPS} more. --json lists all.`)
      warnings.forEach(warn)
      const parents = parentType ? `, and ${counted(result.parentsAdded, 'parent')}` : ''
      report(
        options,
        { ...result, filtered, skipped, warnings },
        `Added ${counted(result.added, 'place')}${parents}. Updated ${result.updated}, skipped ${skipped.length}, left out ${filtered} by --where.`,
      )
    })
}

function parseFilter(text: string): { column: string; value: string } {
  const [, column, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (!column) throw new Refusal('Write it as COLUMN=VALUE.')
  return { column, value }
}
