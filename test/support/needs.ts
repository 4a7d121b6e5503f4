import { existsSync } from 'node:fs'
import { delimiter, join, resolve } from 'node:path'

const SHARED = resolve(process.env.TOCSIN_SHARED ?? '../shared')

/** The path of a real file from other people. Call `needsShared` first. */
export function shared(path) {
  return join(SHARED, 'data', path)
}

/** Fails in CI, and elsewhere skips the test with the reason. */
export function needs(context, condition, reason) {
  if (condition) return
  if (process.env.CI) throw new Error(reason)
  context.skip(reason)
}

export function needsShared(context) {
  needs(context, existsSync(shared('')), `the real data is not in ${SHARED}. Set TOCSIN_SHARED.`)
}

/** Returns the program's path. */
export function needsTool(context, name) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin', '/sbin']
  const path = folders.map((folder) => join(folder, name)).find(existsSync)
  needs(context, path, `${name} is not installed`)
  return path
}
