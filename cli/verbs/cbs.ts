import { type Command, InvalidArgumentError, Option } from 'commander'
import { toHex } from '../../core/bytes.ts'
import { type BroadcastOptions, broadcastsOf } from '../../core/cbs/broadcasts.ts'
import { overshootText } from '../../core/cbs/fit-area.ts'
import { serialNumber } from '../../core/cbs/pages.ts'
import { placed, readDocument } from '../../core/mxml/read.ts'
import { counted } from '../../core/text/plain.ts'
import { type CodepageFileOptions, codepageOption, readCodepages } from '../codepage-files.ts'
import { readInput } from '../files.ts'
import { examples, type JsonOptions, jsonOption } from '../options.ts'
import { report, warn } from '../output.ts'

type Options = CodepageFileOptions &
  JsonOptions & { code: number; update: number; length: string; identifier?: number }

export function define(command: Command): void {
  command
    .command('encode')
    .description('Print the pages of TS 23.041 and the coded area for an alert. Nothing is sent.')
    .argument('<file>', 'CAP or the mobile profile; "-" for standard input')
    .addOption(
      new Option('--length <characters>', 'which plain text the pages hold')
        .choices(['90', '360'])
        .default('360'),
    )
    .option('--identifier <number>', 'in place of the one that follows from the CAP values', upTo(65_535))
    .option('--code <number>', 'the message code of the serial number', upTo(1023), 0)
    .option('--update <number>', 'its update number', upTo(15), 0)
    .addOption(codepageOption())
    .addOption(jsonOption())
    .action(encodeFile)
  command.addHelpText('after', examples('tocsin cbs encode examples/flood-alert.xml'))
}

function upTo(most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= most) return Number(text)
    throw new InvalidArgumentError(`Give a whole number from 0 to ${most}.`)
  }
}

async function encodeFile(file: string, options: Options): Promise<void> {
  const { name, data } = await readInput(file, 16 * 2 ** 20)
  const read = readDocument(data, { name, codepages: await readCodepages(options) })
  const serial = serialNumber(options.code, options.update)
  const wishes: BroadcastOptions = {
    serial,
    identifier: options.identifier,
    text: options.length === '90' ? 'short' : 'long',
  }
  const { broadcasts, texts, area, notes } = placed(name, () => broadcastsOf(read, wishes))
  for (const warning of [...read.warnings, ...notes]) warn(warning)
  const listed = broadcasts.map((each) => ({ ...each, pages: each.pages.map(toHex) }))
  const coded = area && {
    coordinates: toHex(area.coordinates),
    shapes: area.descriptions.map(toHex),
    overshoot: area.overshoot,
  }
  report(options, { pages: listed[0]?.pages, serial, texts, broadcasts: listed, area: coded, notes }, [
    ...listed.flatMap(({ identifier, language, text, pages }) => [
      `Identifier ${identifier}, ${language ?? 'coded form'}, ${counted(pages.length, 'page')}${language ? `: ${text}` : ''}`,
      ...pages.map((page) => `  ${page}`),
    ]),
    ...(coded ? [`Warning area coordinates: ${coded.coordinates}`] : []),
    ...(coded?.overshoot ? [`  ${overshootText(coded.overshoot)}`] : []),
    ...(coded?.shapes ?? []).map((shape) => `TS 23.032 shape: ${shape}`),
  ])
}
