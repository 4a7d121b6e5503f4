import { execFile } from 'node:child_process'
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join, resolve } from 'node:path'
import { promisify } from 'node:util'

export const RELEASED_COMMIT = 'fd77664149a607b23f3a1589ff046d16ee121238'

const CACHE = resolve('.cache')
const FOLDER = join(CACHE, `released-${RELEASED_COMMIT}`)
const PARTS = 'bin cli client core examples node publisher scripts sim package.json tsconfig.json'.split(' ')

const run = promisify(execFile)
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'))

async function build() {
  mkdirSync(CACHE, { recursive: true })
  const draft = mkdtempSync(join(CACHE, 'draft-'))
  try {
    const archive = join(draft, 'source.tar')
    await run('git', ['archive', '--output', archive, RELEASED_COMMIT, ...PARTS]).catch(({ stderr }) => {
      throw new Error(`git cannot give the released commit. Try "git fetch --unshallow". ${stderr}`)
    })
    await run('tar', ['-xf', archive], { cwd: draft })
    rmSync(archive)
    symlinkSync('../../node_modules', join(draft, 'node_modules'))
    // A library's newer types must not stop code that is already released.
    const config = readJson(join(draft, 'tsconfig.json'))
    Object.assign(config.compilerOptions, { noCheck: true, declaration: false })
    writeFileSync(join(draft, 'tsconfig.json'), JSON.stringify(config))
    const env = { ...process.env, NODE_ENV: 'production' }
    await run(process.execPath, ['scripts/build.js'], { cwd: draft, env })
    // It appears whole or not at all. Of several test files that build at once, the first wins.
    renameSync(draft, FOLDER)
  } catch (error) {
    if (!existsSync(FOLDER)) throw error
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
}

async function prepare() {
  if (!existsSync(FOLDER)) await build()
  const { dependencies } = readJson(join(FOLDER, 'package.json'))
  const missing = Object.keys(dependencies).filter((name) => !existsSync(join('node_modules', name)))
  if (missing.length > 0)
    throw new Error(`the released program needs ${missing.join(', ')}. Keep them in devDependencies.`)
  return join(FOLDER, 'bin/tocsin.js')
}

let prepared = null

/** The released command line, for the option `bin` of cli.ts. It is built once, on this checkout's libraries. */
export function releasedBin() {
  prepared ??= prepare()
  return prepared
}
