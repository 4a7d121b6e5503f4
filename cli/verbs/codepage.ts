import { type Command, InvalidArgumentError } from 'commander'
import { type Codepage, type CodepageOptions, codepageId, makeCodepage } from '../../core/mxml/codepage.ts'
import { PROFILE_SCHEMA } from '../../core/mxml/profile-schema.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import type { CodepageSummary } from '../../publisher/index.ts'
import { addCodepage, COMMAND_LINE, listCodepages, removeCodepage } from '../../publisher/index.ts'
import { readCodepage, readText } from '../codepage-files.ts'
import { databaseOf, removing } from '../installation.ts'
import { examples, type LocalOptions, localVerbs } from '../options.ts'
import { report, table, warn } from '../output.ts'

const MAX_SOURCE_BYTES = 2 ** 20

export function define(command: Command): void {
  command
    .command('make')
    .description('Print a codepage for an XML Schema.')
    .argument('[schema]', 'an .xsd file (default: the mobile profile)')
    .requiredOption('--region <name>', 'such as florida')
    .option('--version <number>', 'a higher one replaces a lower one of its region', Number, 1)
    .option('--bounds <west,south,east,north>', 'where it applies (default: everywhere)', parseBounds)
    .option('--phrases <file>', 'typical warnings and place names, one a line, for the text model')
    .action(make)
  command
    .command('schema')
    .description("Print the mobile profile's XML Schema.")
    .action(() => console.log(PROFILE_SCHEMA.trimEnd()))
  const verb = localVerbs(command)
  verb('add <file>', 'Have the publisher sign a codepage and hand it to every client.').action(
    async (file: string, options: LocalOptions) => {
      const codepage = await readCodepage(file)
      const added = await addCodepage(await databaseOf(options), codepage, COMMAND_LINE)
      report(options, added, `Added codepage ${added.id}: ${added.region}, version ${added.version}`)
    },
  )
  verb('list', "List the publisher's codepages.").action(async (options: LocalOptions) => {
    const codepages = await listCodepages(await databaseOf(options))
    report(
      options,
      { codepages },
      table([['ID', 'REGION', 'VERSION', 'BOUNDS', 'NAMESPACE'], ...codepages.map(rowOf)]),
    )
  })
  verb('remove <id>', 'Stop using and handing out a codepage.').action(
    removing(removeCodepage, (id) => `Removed codepage ${id}`),
  )
  command.addHelpText(
    'after',
    examples(
      'tocsin codepage make --region florida --bounds=-88,24,-79,31 --phrases florida.txt > florida.json',
      'tocsin codepage add florida.json',
    ),
  )
}

async function make(file: string | undefined, { phrases, ...edition }: CodepageOptions): Promise<void> {
  const schema = file === undefined ? undefined : await readText(file, MAX_SOURCE_BYTES)
  const learned =
    phrases === undefined ? '' : (await readText(phrases, MAX_SOURCE_BYTES)).text.replace(/\r\n?/g, '\n')
  const codepage = makeCodepage({ ...edition, schema: schema?.text, name: schema?.name, phrases: learned })
  console.log(JSON.stringify(codepage))
  warn(`Codepage ${codepageId(codepage)} for ${codepage.namespace}`)
}

function rowOf({ id, region, version, bounds, namespace }: CodepageSummary): string[] {
  return [id, region, String(version), bounds?.join() ?? 'everywhere', namespace]
}

function parseBounds(text: string): Codepage['bounds'] {
  const bounds = text.split(',').map(parseDecimal)
  if (bounds.length !== 4 || bounds.includes(undefined))
    throw new InvalidArgumentError('Write west,south,east,north in degrees, such as -88,24,-79,31')
  return bounds as Codepage['bounds']
}
