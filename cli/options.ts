import { homedir } from 'node:os'
import { join } from 'node:path'
import { InvalidArgumentError, Option } from 'commander'
import { messageOf } from '../core/refusal.ts'

export interface DataOptions {
  data: string
}

export interface JsonOptions {
  json?: boolean
}

export function dataOption(): Option {
  return new Option('--data <dir>', 'the folder that holds keys and store')
    .env('TOCSIN_DATA')
    .default(join(homedir(), '.tocsin'), '~/.tocsin')
}

export function jsonOption(): Option {
  return new Option('--json', 'print JSON, one object a line')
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

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`
}
