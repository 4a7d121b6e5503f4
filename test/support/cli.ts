import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { expect, onTestFinished } from 'vitest'

export const PASSWORD = 'a test password'
export const BIN = resolve('bin/tocsin.js')

/** `prefix` is a command to run it under, such as `ip netns exec NAME`. For `bin`, see released.ts. */
function launch(args, { env = {}, prefix = [], node = [], bin = BIN }) {
  const [program, ...rest] = [...prefix, process.execPath, ...node, bin, ...args]
  const child = spawn(program, rest, { env: { ...process.env, TOCSIN_PASSWORD: PASSWORD, ...env } })
  const output = { stderr: '' }
  child.stderr.setEncoding('utf8').on('data', (text) => {
    output.stderr += text
  })
  return { child, output, closed: once(child, 'close') }
}

/** Runs the built command line to its end. */
export async function tocsin(args, options = {}) {
  const { child, output, closed } = launch(args, options)
  child.stdin.end(options.input)
  const stdout = Buffer.concat(await child.stdout.toArray()).toString()
  const [status] = await closed
  return { status, stdout, stderr: output.stderr }
}

/** Runs a verb that must succeed, and returns what it prints with --json. */
export async function tocsinJson(args, options = {}) {
  const { status, stdout, stderr } = await tocsin([...args, '--json'], options)
  expect(status, stderr).toBe(0)
  return JSON.parse(stdout)
}

/** Starts a long-running verb with --json. It is killed when the test ends. */
export function start(args, options = {}) {
  const { child, output, closed } = launch([...args, '--json'], options)
  const events = []
  createInterface(child.stdout).on('line', (line) => events.push(JSON.parse(line)))
  const kill = async (signal = 'SIGKILL') => {
    child.kill(signal)
    return (await closed)[0]
  }
  onTestFinished(() => kill().then(() => {}))
  const all = (name, fields = {}) =>
    events.filter((event) =>
      Object.entries({ event: name, ...fields }).every(([key, value]) => event[key] === value),
    )
  /** Waits for an event, which may have come already. */
  const event = async (name, fields = {}) => {
    await expect
      .poll(() => all(name, fields).length > 0 || child.exitCode !== null || output.stderr)
      .toBe(true)
    expect(all(name, fields), `no "${name}" came: ${output.stderr}`).not.toHaveLength(0)
    return all(name, fields)[0]
  }
  return { pid: child.pid, output, events, all, event, kill }
}
