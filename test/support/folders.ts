import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll } from 'vitest'

let root = ''

afterAll(() => root && rmSync(root, { recursive: true, force: true, maxRetries: 5 }))

/** A new folder that is removed after the file's tests. */
export function scratch() {
  root ||= mkdtempSync(join(tmpdir(), 'tocsin-test-'))
  return mkdtempSync(join(root, 'f'))
}

export function scratchFile(name, content) {
  const path = join(scratch(), name)
  writeFileSync(path, content)
  return path
}
