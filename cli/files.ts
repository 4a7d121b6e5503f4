import { createReadStream } from 'node:fs'
import { messageOf, Refusal } from '../core/refusal.ts'
import { decodeText } from '../core/text/decode.ts'
import type { InputFile } from '../publisher/index.ts'

const MAX_FILE_BYTES = 128 * 1024 * 1024

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'is a folder, not a file',
  EACCES: 'may not be read by this user',
}

/** Reads a file or a pipe, or standard input for "-". */
export async function readInput(name: string, maxBytes = MAX_FILE_BYTES): Promise<InputFile> {
  const parts: Buffer[] = []
  let size = 0
  try {
    for await (const part of name === '-'
      ? process.stdin
      : createReadStream(name, { highWaterMark: 2 ** 20 })) {
      size += part.length
      if (size > maxBytes) throw new Error(`is larger than ${maxBytes / 2 ** 20} MiB`)
      parts.push(part)
    }
  } catch (error) {
    throw new Refusal(`${name}: ${CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}`)
  }
  return { name: name === '-' ? 'standard input' : name, data: Buffer.concat(parts) }
}

export async function readUtf8(path: string, maxBytes: number): Promise<{ name: string; text: string }> {
  const { name, data } = await readInput(path, maxBytes)
  const { text, warning } = decodeText(data, name)
  // Its words go out as they are read, so no encoding is guessed.
  if (warning) throw new Refusal(`${name}: is not UTF-8. Save it as that.`)
  return { name, text }
}
