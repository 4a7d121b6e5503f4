import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { parseXml } from '@rgrove/parse-xml'
import { beforeAll, expect, test } from 'vitest'
import { logIn } from '../../client/login.ts'
import { serviceFor } from '../../client/service/install.ts'
import { BIN, PASSWORD, tocsin, tocsinJson } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'
import { scratch } from '../support/folders.ts'
import { needs, needsTool } from '../support/needs.ts'
import { standIns } from '../support/screens.ts'

const folder = join(scratch(), 'my "50%" $HOME & more')

beforeAll(async () => {
  const eoc = await startEoc()
  await logIn({
    folder,
    address: eoc.url,
    allowHttp: false,
    credentials: async () => ({ user: 'admin', password: PASSWORD }),
  })
  await eoc.close()
})

/** A home of its own, and nothing on PATH but a stand-in for systemctl. */
function sandbox(context, systemctl = '') {
  needs(context, process.platform === 'linux', 'the stand-in is for systemd')
  const home = scratch()
  const { folder: PATH, log } = standIns({ systemctl })
  const calls = () => readFileSync(log, 'utf8').trim().split('\n')
  return { units: join(home, '.config/systemd/user'), calls, env: { HOME: home, XDG_CONFIG_HOME: '', PATH } }
}

test('install writes a unit that systemd accepts and has a stand-in manager start it, and uninstall undoes that', async (context) => {
  const analyze = needsTool(context, 'systemd-analyze')
  const { units, calls, env } = sandbox(context)
  const { path } = await tocsinJson(
    ['client', 'install', '--data', folder, '--position=-33.5,151', '--no-sound'],
    { env },
  )
  const [unit] = readdirSync(units)
  expect(path).toBe(join(units, unit))
  expect(calls()).toEqual(
    ['daemon-reload', `enable ${unit}`, `restart ${unit}`].map((call) => `systemctl --user ${call}`),
  )
  expect(readFileSync(path, 'utf8')).toContain(
    `"${BIN}" "client" "run" "--data" "${dirname(folder)}/my \\"50%%\\" $$HOME & more" "--position=-33.500000,151.000000" "--no-sound"\n`,
  )
  const verified = spawnSync(analyze, ['verify', '--user', path], {
    encoding: 'utf8',
    env: { ...env, XDG_RUNTIME_DIR: scratch() },
  })
  expect([verified.status, verified.stderr]).toEqual([0, expect.not.stringContaining(unit)])

  await tocsinJson(['client', 'uninstall', '--data', folder], { env })
  expect([calls().at(-1), existsSync(path)]).toEqual([`systemctl --user disable --now ${unit}`, false])
})

test('install leaves nothing behind when the manager refuses or the folder has not logged in', async (context) => {
  const { units, env } = sandbox(context, 'echo "Failed to connect to bus" >&2; exit 1')
  const refused = await tocsin(['client', 'install', '--data', folder], { env })
  expect(refused).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^systemctl .*to bus\. Nothing was changed.*\n$/),
  })
  const early = await tocsin(['client', 'install'], { env })
  expect(early).toMatchObject({ status: 1, stderr: expect.stringContaining('has not logged in') })
  expect(readdirSync(units)).toEqual([])
})

test('the files for launchd and Task Scheduler are well-formed and keep a path as one argument', () => {
  const named = (node, name) =>
    node.name === name ? [node] : (node.children ?? []).flatMap((child) => named(child, name))
  const [array] = named(parseXml(serviceFor(folder, ['--no-sound'], 'darwin').text), 'array')
  expect(named(array, 'string').map(({ text }) => text)).toEqual([
    process.execPath,
    BIN,
    'client',
    'run',
    '--data',
    folder,
    '--no-sound',
  ])
  const [words] = named(parseXml(serviceFor('/R&D "a"\\', [], 'win32').text), 'Arguments')
  expect(words.text).toContain(String.raw`"--data" "/R&D \"a\"\\"`)
  expect(() => serviceFor(folder, [], 'win32')).toThrow(/would read % as a variable/)
})
