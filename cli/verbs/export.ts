import { writeFile } from 'node:fs/promises'
import { extname } from 'node:path'
import { Argument, type Command, Option } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { counted } from '../../core/text/plain.ts'
import { EXPORT_FORMATS, EXPORT_KINDS, type Export, exportDirectory } from '../../publisher/index.ts'
import { installationOf } from '../installation.ts'
import { examples, type LocalOptions, local } from '../options.ts'
import { report } from '../output.ts'

type Options = LocalOptions & Partial<Export>

export function define(command: Command): void {
  local(command)
    .addArgument(new Argument('<what>').choices(EXPORT_KINDS))
    .argument('[file]', 'where to write it (default: standard output)')
    .addOption(
      new Option('--format <format>', "default: the file's extension, or csv").choices(EXPORT_FORMATS),
    )
    .option('--type <type>', 'only places of this type')
    .addHelpText(
      'after',
      examples('tocsin export places schools.xlsx --type school', 'tocsin export people > people.csv'),
    )
    .action(async (kind: Export['kind'], file: string | undefined, options: Options) => {
      const implied = file ? extname(file).slice(1).toLowerCase() : options.json ? 'json' : 'csv'
      const format = options.format ?? EXPORT_FORMATS.find((each) => each === implied)
      if (!format)
        throw new Refusal(`${file}: end the name in ${EXPORT_FORMATS.join(', ')}, or give --format`)
      const { database } = await installationOf(options)
      const { data, rows } = await exportDirectory(database, { kind, format, type: options.type })
      if (!file) return void process.stdout.write(data)
      await writeFile(file, data, { mode: kind === 'people' ? 0o600 : 0o666 }).catch((error) => {
        throw new Refusal(`${file}: cannot be written (${error.code})`)
      })
      report(options, { file, rows }, `Wrote ${counted(rows, 'row')} to ${file}.`)
    })
}
