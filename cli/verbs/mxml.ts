import { type Command, Option } from 'commander'
import { codepageId } from '../../core/mxml/codepage.ts'
import { writeXml } from '../../core/mxml/document.ts'
import { decode, encode, METHODS, type Method } from '../../core/mxml/message.ts'
import { primePower, tokenTree } from '../../core/mxml/prime-power.ts'
import { placed, readDocument } from '../../core/mxml/read.ts'
import { incompleteText, Reassembler } from '../../core/mxml/segments.ts'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { counted } from '../../core/text/plain.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import { type CodepageFileOptions, codepageOption, readCodepages, readText } from '../codepage-files.ts'
import { readInput } from '../files.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption } from '../options.ts'
import { report, warn } from '../output.ts'

const MAX_INPUT_BYTES = 16 * 2 ** 20

type Options = CodepageFileOptions & JsonOptions
type EncodeOptions = Options & DataOptions & { method: Method | 'prime'; length: string; sign?: boolean }

export function define(command: Command): void {
  command
    .command('encode')
    .description('Print an alert as segments, one a line.')
    .argument('<file>', 'CAP, the mobile profile, or a document of a given codepage; "-" for standard input')
    .addOption(
      new Option('--method <method>', 'how to code it').choices([...METHODS, 'prime']).default('packed'),
    )
    .addOption(new Option('--length <characters>', 'of a segment').choices(['90', '360']).default('90'))
    .option('--sign', "sign with the publisher's key in the data folder")
    .addOption(codepageOption())
    .addOption(dataOption())
    .addOption(jsonOption())
    .action(encodeFile)
  command
    .command('decode')
    .description(
      'Print the XML of segments, given one a line in any order. "tocsin handset" checks signatures.',
    )
    .argument('[file]', 'the segments', '-')
    .addOption(codepageOption())
    .addOption(jsonOption())
    .action(decodeFile)
  command.addHelpText(
    'after',
    examples(
      'tocsin mxml encode examples/flood-alert.xml | tocsin mxml decode',
      'tocsin mxml encode alert.xml --method jit --json',
    ),
  )
}

async function encodeFile(file: string, options: EncodeOptions): Promise<void> {
  const { method, sign } = options
  const { name, data } = await readInput(file, MAX_INPUT_BYTES)
  const { document, codepage, warnings } = readDocument(data, {
    name,
    codepages: await readCodepages(options),
  })
  if (method === 'prime') {
    const integer = String(placed(name, () => primePower(tokenTree(document, codepage.roots))))
    return report(options, { integer }, integer)
  }
  const authority = sign ? await authorityOf(options) : undefined
  const segmentLength = options.length === '360' ? 360 : 90
  const { message, segments } = placed(name, () =>
    encode(document, { codepage, method, segmentLength, authority }),
  )
  for (const warning of warnings) warn(warning)
  if (!options.json) warn(`${counted(message.length, 'byte')} in ${counted(segments.length, 'segment')}`)
  report(options, { bytes: message.length, segments, method, codepage: codepageId(codepage) }, segments)
}

async function authorityOf(options: DataOptions): Promise<Authority> {
  const { installationOf } = await import('../installation.ts')
  return (await installationOf(options)).authority
}

/** Prints every document that is whole, and fails if one is not. A damaged line may be made good by a repeat. */
async function decodeFile(file: string, options: Options): Promise<void> {
  const codepages = await readCodepages(options)
  const { name, text } = await readText(file, MAX_INPUT_BYTES)
  const { messages, damaged, incomplete } = reassemble(text, name)
  const faults = incomplete.map((each) => `${name}: ${incompleteText(each)}`)
  for (const message of messages) {
    try {
      const { document, codepage, method } = placed(name, () => decode(message, codepages))
      const xml = writeXml(document, codepage)
      report(options, { xml, method, codepage: codepageId(codepage) }, xml.trimEnd())
    } catch (error) {
      faults.push(messageOf(error))
    }
  }
  if (messages.length === 0 && faults.length === 0)
    throw new Refusal(
      damaged[0] ?? `${name}: holds no segment. Give the lines that "tocsin mxml encode" prints.`,
    )
  if (faults.length > 0) throw new Refusal([...damaged.slice(0, 1), ...faults.slice(0, 3)].join('. '))
  for (const fault of damaged) warn(fault)
}

function reassemble(text: string, name: string) {
  const reassembler = new Reassembler()
  const messages = new Map<string, Uint8Array>()
  const damaged: string[] = []
  for (const [at, line] of text.split(/\r\n|\r|\n/).entries()) {
    try {
      const message = line.trim() && reassembler.add(line.trim())
      if (message) messages.set(String(message), message)
    } catch (error) {
      damaged.push(`${name} line ${at + 1}: ${messageOf(error)}`)
    }
  }
  return { messages: [...messages.values()], damaged, incomplete: reassembler.incomplete }
}
