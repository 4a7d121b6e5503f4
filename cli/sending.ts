// What "send" and "say" have in common.

import { basename, extname } from 'node:path'
import { Option } from 'commander'
import { MAX_BUNDLE_BYTES } from '../core/wire/notice.ts'
import type { InputFile } from '../publisher/index.ts'
import { readInput } from './files.ts'
import { repeated } from './options.ts'

const MEDIA_TYPES: Record<string, string> = {
  '.gif': 'image/gif',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.mp3': 'audio/mpeg',
  '.mp4': 'video/mp4',
  '.pdf': 'application/pdf',
  '.png': 'image/png',
  '.txt': 'text/plain',
  '.wav': 'audio/wav',
  '.webm': 'video/webm',
  '.webp': 'image/webp',
}

export const DROP_OUTS = { stay: 'stay', 'no-longer-applies': 'dropped', 'all-clear': 'all-clear' } as const

export function dropOutsOption(): Option {
  return new Option(
    '--drop-outs <word>',
    'what those who drop out of this revision are told; by default they stay under their earlier words',
  ).choices(Object.keys(DROP_OUTS))
}

export function attachOption(): Option {
  return new Option('--attach <file>', 'a picture or document to send along (repeatable)').argParser(
    repeated(String),
  )
}

export async function addAttachments(form: FormData, paths: string[] = []): Promise<void> {
  for (const path of paths) addFile(form, 'attachment', await readInput(path, MAX_BUNDLE_BYTES))
}

export function addFile(form: FormData, field: string, file: InputFile | undefined): void {
  if (!file) return
  const type = MEDIA_TYPES[extname(file.name).toLowerCase()]
  form.append(field, new File([file.data as Uint8Array<ArrayBuffer>], basename(file.name), { type }))
}
