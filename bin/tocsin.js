#!/usr/bin/env node
// Finds a Node that is new enough and starts the command line in it. This file must run on Node 20.
import { spawn, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { constants, homedir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const NODE_MAJOR = 24
const NODE_VERSION = '24.21.0'

const windows = process.platform === 'win32'
const binary = windows ? 'node.exe' : 'node'
const main = new URL('../dist/cli/main.js', import.meta.url)

/** @param {string} message @returns {never} */
function fail(message) {
  console.error(message)
  process.exit(1)
}

function findRuntime() {
  const inCheckout = fileURLToPath(new URL(`../node_modules/node/bin/${binary}`, import.meta.url))
  if (existsSync(inCheckout)) return inCheckout
  const appleSilicon = process.platform === 'darwin' && process.arch === 'arm64'
  const name = `node-${appleSilicon ? 'bin-' : ''}${windows ? 'win' : process.platform}-${process.arch}`
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'tocsin')
  const kept = join(cache, `${name}-${NODE_VERSION}`)
  if (!existsSync(kept)) fetchRuntime(name, cache, kept)
  return join(kept, 'bin', binary)
}

/** @param {string} name @param {string} cache @param {string} kept */
function fetchRuntime(name, cache, kept) {
  console.error(`Tocsin needs Node ${NODE_MAJOR}. Fetching ${NODE_VERSION} with npm, once, into ${cache}`)
  mkdirSync(cache, { recursive: true })
  const scratch = mkdtempSync(join(cache, 'fetch-'))
  const install = ['install', '--prefix=.', '--global=false', '--loglevel=error', `${name}@${NODE_VERSION}`]
  spawnSync('npm', install, { cwd: scratch, stdio: ['ignore', 'ignore', 'inherit'], shell: windows })
  const fetched = join(scratch, 'node_modules', name)
  // The rename makes the runtime appear whole or not at all, also when two launchers race.
  try {
    renameSync(fetched, kept)
  } catch {}
  rmSync(scratch, { recursive: true, force: true })
  if (!existsSync(kept)) fail(`Could not fetch ${name}. Install Node ${NODE_MAJOR} or newer and try again.`)
}

if (!existsSync(main)) fail('Tocsin is not built yet. Run "npm install" in its folder.')

if (Number.parseInt(process.versions.node, 10) >= NODE_MAJOR) {
  await import(main.href)
} else {
  // The channel lets the child notice that this launcher was killed, and end too.
  const child = spawn(findRuntime(), [fileURLToPath(main), ...process.argv.slice(2)], {
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
  })
  process.on('SIGINT', () => child.kill('SIGINT'))
  process.on('SIGTERM', () => child.kill('SIGTERM'))
  child.on('error', (error) => fail(`Could not start Node ${NODE_VERSION}: ${error.message}`))
  child.on('exit', (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code))
}
