import { execFile } from 'node:child_process'
import { cpSync, existsSync, readdirSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { scratch } from '../support/folders.ts'

/** As a user's shell has it: the machine's own Node, and nothing of this checkout or of `npm test`. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_|VITEST|NODE_ENV)/.test(name)),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
}

async function run(cwd, program, ...args) {
  return (
    await promisify(execFile)(program, args, { cwd, env: { ...env, XDG_CACHE_HOME: join(cwd, 'cache') } })
  ).stdout
}

// npm builds and packs a git dependency as `npm pack` does, so this covers the tarball too.
test("the package installs from a git URL and plays the demo under the machine's own Node", {
  timeout: 480_000,
}, async () => {
  const [repository, project] = [scratch(), scratch()]
  const files = (
    await run(process.cwd(), 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  ).split('\0')
  for (const file of files.filter(existsSync)) cpSync(file, join(repository, file))
  await run(repository, 'git', 'init', '--quiet')
  await run(repository, 'git', 'add', '.')
  await run(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.org',
    'commit',
    '--quiet',
    '-m',
    'Copy',
  )

  await run(project, 'npm', 'init', '--yes')
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', `git+file://${repository}`)
  expect(readdirSync(join(project, 'node_modules/tocsin'))).toEqual(
    expect.arrayContaining(['dist', 'examples']),
  )
  const lines = (await run(project, 'npx', '--no', 'tocsin', 'demo', '--once', '--json')).trim().split('\n')

  const { arrivals } = lines.map((line) => JSON.parse(line)).find(({ event }) => event === 'exercise')
  expect(arrivals.length).toBeGreaterThanOrEqual(24)
  expect(arrivals.map(({ template }) => template)).toEqual(expect.arrayContaining(['evacuate', 'safe']))
  for (const { headline } of arrivals) expect(headline).toMatch(/^EXERCISE/)
})
