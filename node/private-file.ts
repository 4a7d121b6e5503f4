import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import type { ZodType } from 'zod'
import { parseOrRefuse } from '../core/refusal.ts'
import { parseJson } from '../core/text/json.ts'

export { base64, base64Key } from './base64.ts'

/** Writes JSON that only its owner can read. It appears whole or not at all. */
export function writePrivateFile<T>(path: string, schema: ZodType<T>, value: T): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
  const scratch = `${path}.${process.pid}.new`
  writeFileSync(scratch, `${JSON.stringify(schema.encode(value), null, 2)}\n`, { mode: 0o600, flush: true })
  renameSync(scratch, path)
}

export function readPrivateFile<T>(path: string, schema: ZodType<T>): T {
  return parseOrRefuse(schema, parseJson(readFileSync(path, 'utf8'), path), path)
}
