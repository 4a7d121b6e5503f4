import { type Command, InvalidArgumentError, Option } from 'commander'
import { fromHex } from '../../core/bytes.ts'
import { gsmTextOf } from '../../core/cbs/pages.ts'
import type { Position } from '../../core/geo/position.ts'
import { Handset, type HandsetEvent, type HandsetOptions } from '../../core/handset/handset.ts'
import type { MobileInfo } from '../../core/mxml/profile.ts'
import { incompleteText } from '../../core/mxml/segments.ts'
import { Refusal } from '../../core/refusal.ts'
import { parseDecimal } from '../../core/text/plain.ts'
import { type CodepageFileOptions, codepageOption, readCodepages } from '../codepage-files.ts'
import {
  examples,
  type JsonOptions,
  jsonOption,
  parsed,
  parseKey,
  parsePosition,
  repeated,
} from '../options.ts'
import { report, warn } from '../output.ts'

/** Far longer than a page in hexadecimal or a whole broadcast on one line. */
const MAX_LINE_CHARACTERS = 8192

interface Options extends CodepageFileOptions, JsonOptions {
  at?: Position
  accuracy: number
  now?: number
  language?: string[]
  drills?: boolean
  data?: string
  from?: string
  root?: Uint8Array
  allowUnsigned?: boolean
}

const WITHHELD = {
  outside: 'this position is outside its area',
  expired: 'it has expired. Use --now to replay it.',
  drill: 'it is an exercise or a test. Use --drills to see those.',
  ended: 'it was already updated or cancelled',
  'not a warning': 'it is not a warning',
}

export function define(command: Command): void {
  command
    .description(
      'Read segments, or pages in hexadecimal, from standard input, and show the alerts that apply here.',
    )
    .option(
      '--at <lat,lon>',
      'where the handset is (default: unknown, which shows every alert)',
      parsed(parsePosition),
    )
    .option('--accuracy <metres>', 'how far off that may be', parseMetres, 0)
    .option('--now <time>', 'judge expiry as at this time', parseTime)
    .option('--language <tag>', 'the language to show (repeatable, most wanted first)', repeated(String))
    .option('--drills', 'show exercises and tests too')
    .addOption(codepageOption())
    .option('--data <dir>', "take codepages and publishers' keys from a logged-in client's folder")
    .addOption(new Option('--from <url>', 'or fetch them from a publisher').conflicts('data'))
    .option('--root <key>', "with --from: the network's root key, in hexadecimal", parsed(parseKey))
    .option('--allow-unsigned', 'with --data or --from: show unsigned alerts too, as unverified')
    .addOption(jsonOption())
    .addHelpText('after', examples('tocsin mxml encode alert.xml | tocsin handset --at 38.88,-77.17'))
    .action(async (options: Options) => {
      if (!options.from !== !options.root) command.error('error: --from and --root go together')
      await listen(new Handset(await settingsOf(options)), options)
    })
}

async function settingsOf(options: Options): Promise<HandsetOptions> {
  const { data, from, root, at, allowUnsigned, drills, language } = options
  const network = data || from ? await import('../../client/codepages.ts') : undefined
  const held =
    from && root
      ? await network?.fetchCodepages(from, root, at)
      : data
        ? network?.storedCodepages(data)
        : undefined
  const codepages = [...(await readCodepages(options)), ...(held?.codepages ?? [])]
  return { codepages, publishers: held?.publishers, allowUnsigned, drills, languages: language }
}

async function listen(handset: Handset, options: Options): Promise<void> {
  const { at, accuracy, now } = options
  handset.moveTo(at && { position: at, accuracyM: accuracy }, now ?? Date.now())
  let [number, understood] = [0, false]
  for await (const line of linesOfInput()) {
    number++
    const text = /^[\da-f]{176}$/i.test(line) ? (gsmTextOf(fromHex(line)) ?? line) : line
    for (const event of handset.receive(text, now ?? Date.now())) {
      understood ||= event.event !== 'refused'
      if (event.event === 'refused' && !options.json) warn(`standard input line ${number}: ${event.cause}`)
      else if (event.event === 'withheld' && !options.json)
        warn(`Not shown: ${event.identifier}: ${WITHHELD[event.cause]}`)
      else report(options, event, wordsOf(event))
    }
  }
  const [incomplete] = handset.incomplete
  if (incomplete) throw new Refusal(`standard input: ${incompleteText(incomplete)}`)
  if (number === 0)
    throw new Refusal('standard input: is empty. Give the lines that "tocsin mxml encode" prints.')
  if (!understood) process.exitCode = 1
}

/** Each line as it arrives, since a receiver may feed it for days. */
async function* linesOfInput(): AsyncGenerator<string> {
  let rest = ''
  let decoder: TextDecoder | undefined
  for await (const part of process.stdin) {
    // Windows PowerShell saves what a command prints as UTF-16.
    decoder ??= new TextDecoder(part[0] === 0xff ? 'utf-16le' : 'utf-8')
    const lines = (rest + decoder.decode(part, { stream: true })).split('\n')
    rest = lines.pop()?.slice(0, MAX_LINE_CHARACTERS) ?? ''
    for (const line of lines) yield line.slice(0, MAX_LINE_CHARACTERS).trim()
  }
  if (rest) yield rest.trim()
}

function wordsOf(event: HandsetEvent): string[] {
  if (event.event === 'cancelled' || event.event === 'replaced')
    return [`Alert ${event.identifier} was ${event.event}.`]
  if (event.event !== 'alert') return []
  const { status, identifier, info } = event.alert
  const label = status === 'Actual' ? 'ALERT' : status.toUpperCase()
  return [
    `${label} ${identifier} (${event.verified ? 'signature verified' : 'not verified'})`,
    ...info.flatMap(infoLines),
  ]
}

function infoLines(info: MobileInfo): string[] {
  return [
    info.headline ?? info.event,
    info.description,
    info.instruction,
    info.spreadable && 'The danger may spread.',
    `${info.severity}, ${info.urgency}, ${info.certainty}${info.expires ? `, until ${info.expires}` : ''}`,
  ].flatMap((line) => (line ? `  ${line.replaceAll('\n', '\n  ')}` : []))
}

function parseMetres(text: string): number {
  const metres = parseDecimal(text)
  if (metres === undefined || metres < 0) throw new InvalidArgumentError('Give a number of metres.')
  return metres
}

function parseTime(text: string): number {
  const timeMs = /T.*(Z|[-+]\d\d:?\d\d)$/.test(text) ? Date.parse(text) : Number.NaN
  if (Number.isNaN(timeMs)) throw new InvalidArgumentError('Write a time like 2026-05-24T16:49:00-07:00')
  return timeMs
}
