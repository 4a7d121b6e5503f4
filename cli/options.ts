import { homedir } from 'node:os'
import { join } from 'node:path'
import { type Command, InvalidArgumentError, Option } from 'commander'
import { fromHex } from '../core/bytes.ts'
import { type Position, positionFault } from '../core/geo/position.ts'
import { messageOf, Refusal } from '../core/refusal.ts'
import { parseDecimal } from '../core/text/plain.ts'

export interface DataOptions {
  data: string
  /** The store's URL, for the verbs of a publisher. */
  database?: string
}

export interface JsonOptions {
  json?: boolean
}

/** Those of a verb that works on the data folder and reports. */
export type LocalOptions = DataOptions & JsonOptions

export function dataOption(): Option {
  return new Option('--data <dir>', 'the folder that holds keys and store')
    .env('TOCSIN_DATA')
    .default(join(homedir(), '.tocsin'), '~/.tocsin')
}

/** Gives --database to a verb and to those under it, wherever they take a data folder. */
export function offerDatabase(command: Command): void {
  const takes = (flag: string): boolean =>
    command.options.some(({ long, hidden }) => long === flag && !hidden)
  if (takes('--data') && !takes('--database')) {
    const help = 'the store, as postgres://… or sqlite:PATH (default: what the data folder has or names)'
    command.addOption(new Option('--database <url>', help).env('TOCSIN_DATABASE'))
  }
  for (const inner of command.commands) offerDatabase(inner)
}

export function jsonOption(): Option {
  return new Option('--json', 'print JSON, one object a line')
}

/** The options of a verb that works on the data folder and reports. */
export function local(command: Command): Command {
  return command.addOption(dataOption()).addOption(jsonOption())
}

/** Adds subcommands that work on the data folder. */
export function localVerbs(command: Command): (usage: string, description: string) => Command {
  return (usage, description) => local(command.command(usage).description(description))
}

/** Makes a parser's refusal a fault of usage. */
export function parsed<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text)
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error))
    }
  }
}

/** For an option that may be given several times. */
export function repeated<T>(parse: (text: string) => T): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, parsed(parse)(text)]
}

export function parsePosition(text: string): Position {
  const [latitude, longitude, ...rest] = text.split(',').map(parseDecimal)
  if (latitude === undefined || longitude === undefined || rest.length > 0)
    throw new Refusal('Write latitude,longitude, such as 34.06,-117.65.')
  const fault = positionFault([longitude, latitude])
  if (fault) throw new Refusal(`The ${fault}. Latitude comes first.`)
  return [longitude, latitude]
}

export function parseKey(text: string): Uint8Array {
  if (!/^[\da-f]{64}$/i.test(text)) throw new Refusal('A key is 64 hexadecimal digits.')
  return fromHex(text)
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`
}
