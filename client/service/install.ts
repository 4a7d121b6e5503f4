import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { homedir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import { launchdService } from './launchd.ts'
import type { Job, Service, Step } from './service.ts'
import { systemdService } from './systemd.ts'
import { windowsService } from './windows.ts'

const STEP_TIMEOUT_MS = 30_000
const BIN = join(createRequire(import.meta.url).resolve('tocsin/package.json'), '../bin/tocsin.js')

const MANAGERS: Partial<Record<NodeJS.Platform, (job: Job) => Service>> = {
  linux: systemdService,
  darwin: launchdService,
  win32: windowsService,
}

/** The service that runs `tocsin client run` with these arguments. Each folder has its own. */
export function serviceFor(given: string, args: string[], platform = process.platform): Service {
  const describe = MANAGERS[platform]
  if (!describe)
    throw new Refusal(
      `no service manager is known for ${platform}. Start "tocsin client run" at login yourself.`,
    )
  const folder = resolve(given)
  const command = [process.execPath, BIN, 'client', 'run', '--data', folder, ...args]
  const odd = command.find((word) => /\p{Cc}/u.test(word))
  if (odd)
    throw new Refusal(
      `${JSON.stringify(odd)}: a service cannot take a control character. Choose another path.`,
    )
  const isUsual = folder === join(homedir(), '.tocsin')
  const suffix = isUsual ? '' : `-${createHash('sha256').update(folder).digest('hex').slice(0, 8)}`
  return describe({ name: `tocsin-client${suffix}`, command, folder })
}

/** Writes the service and starts it. If the manager refuses, the file is left as it was. */
export function installService({ path, text, encoding, start, stop }: Service): void {
  if (/[\\/]_npx[\\/]/.test(BIN))
    throw new Refusal(
      'npx keeps Tocsin in a cache that it may empty. Install it with "npm install --global" first.',
    )
  const before = existsSync(path) ? readFileSync(path) : undefined
  mkdirSync(dirname(path), { recursive: true })
  // The arguments may hold the user's position.
  writeFileSync(path, encoding ? `\ufeff${text}` : text, { encoding, mode: 0o600 })
  try {
    for (const step of start) take(step)
  } catch (error) {
    if (before) writeFileSync(path, before)
    for (const step of before ? start : stop) take({ ...step, mayFail: true })
    if (!before) rmSync(path)
    throw new Refusal(
      `${messageOf(error)}. Nothing was changed. You can start "tocsin client run" at login yourself.`,
    )
  }
}

export function uninstallService({ path, stop }: Service): void {
  if (!existsSync(path))
    throw new Refusal(
      `${path}: is not installed. If it runs in another folder, name that with --data.`,
      'missing',
    )
  for (const step of stop) take(step)
  rmSync(path)
}

function take({ command: [program = '', ...args], mayFail }: Step): void {
  const { status, stderr, error } = spawnSync(program, args, { encoding: 'utf8', timeout: STEP_TIMEOUT_MS })
  if (status === 0 || mayFail) return
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT')
    throw new Refusal(`${program} is not installed`)
  const cause = oneLine(error?.message ?? stderr).replace(/\.$/, '') || `ended with status ${status}`
  throw new Refusal(`${[program, ...args].join(' ')}: ${shorten(cause, 300)}`)
}
