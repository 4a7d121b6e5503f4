// Compiles the source into dist/, bundles the web pages, and puts each folder's Prolog and data beside its code.
import { execFile } from 'node:child_process'
import { cpSync, existsSync, readdirSync, rmSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { build } from 'vite'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
rmSync('dist', { recursive: true, force: true })

/** A folder with a vite.config.js is bundled, to the outDir that it names, instead of being copied. */
const configs = ['console', 'client'].flatMap((folder) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => basename(path) === 'vite.config.js')
    .map((path) => join(folder, path)),
)
const bundled = configs.map(dirname)

const compiled = promisify(execFile)(process.execPath, ['node_modules/typescript/bin/tsc']).catch((error) => {
  console.error(error.stdout || error.message)
  process.exitCode = 1
})
for (const configFile of configs) {
  await build({ configFile, root: dirname(configFile), configLoader: 'native', logLevel: 'warn' })
}
for (const folder of ['core', 'node', 'publisher', 'client', 'sim', 'cli'].filter(existsSync)) {
  cpSync(folder, `dist/${folder}`, {
    recursive: true,
    filter: (path) => !path.endsWith('.ts') && !bundled.includes(path),
  })
}
await compiled
