import { Option } from 'commander'
import { type Codepage, MAX_CODEPAGE_BYTES, parseCodepage } from '../core/mxml/codepage.ts'
import { decodeText } from '../core/text/decode.ts'
import { parseJson } from '../core/text/json.ts'
import { readInput } from './files.ts'
import { repeated } from './options.ts'
import { warn } from './output.ts'

export interface CodepageFileOptions {
  codepage?: string[]
}

export function codepageOption(): Option {
  return new Option('--codepage <file>', 'one from "tocsin codepage make" (repeatable)').argParser(
    repeated(String),
  )
}

export async function readText(file: string, maxBytes: number): Promise<{ name: string; text: string }> {
  const { name, data } = await readInput(file, maxBytes)
  const { text, warning } = decodeText(data, name)
  if (warning) warn(warning)
  return { name, text }
}

export async function readCodepage(file: string): Promise<Codepage> {
  const { name, text } = await readText(file, 4 * MAX_CODEPAGE_BYTES)
  return parseCodepage(parseJson(text, name), name)
}

export function readCodepages({ codepage = [] }: CodepageFileOptions): Promise<Codepage[]> {
  return Promise.all(codepage.map(readCodepage))
}
