import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { expect, onTestFinished, test } from 'vitest'
import { logIn } from '../../client/login.ts'
import { PASSWORD, start, tocsin } from '../support/cli.ts'
import { callPage, pageView } from '../support/deployment.ts'
import { startEoc } from '../support/eoc.ts'
import { scratch, scratchFile } from '../support/folders.ts'
import { needsTool } from '../support/needs.ts'
import { capAlert, release, standIns } from '../support/screens.ts'
import { FLOODED } from '../support/warnings.ts'

/** A real X server, session bus and notification daemon, which end with the test. */
async function startDesktop(context) {
  const run = (name, args, env = {}) => {
    const child = spawn(needsTool(context, name), args, {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'ignore'],
    })
    onTestFinished(() => void child.kill())
    return child
  }
  const firstLine = async (child) => (await once(createInterface(child.stdout), 'line'))[0]
  needsTool(context, 'notify-send')
  const framebuffer = scratch()
  const DISPLAY = `:${await firstLine(run('Xvfb', ['-displayfd', '1', '-screen', '0', '640x360x24', '-fbdir', framebuffer]))}`
  const bus = await firstLine(run('dbus-daemon', ['--session', '--nofork', '--print-address']))
  const env = { DISPLAY, DBUS_SESSION_BUS_ADDRESS: bus, WAYLAND_DISPLAY: '' }
  const { log, folder } = standIns({ note: '' })
  const config = `[urgency_critical]\nbackground = "#a1b2c3"\n[note]\nappname = Tocsin\nscript = ${folder}/note\n`
  run('dunst', ['-config', scratchFile('dunstrc', config)], env)
  const call = (program, ...args) =>
    execFileSync(program, args, { env: { ...process.env, ...env }, encoding: 'utf8' })
  const names = () =>
    call(
      'dbus-send',
      '--session',
      '--print-reply',
      '--dest=org.freedesktop.DBus',
      '/',
      'org.freedesktop.DBus.ListNames',
    )
  await expect.poll(names).toContain('org.freedesktop.Notifications')
  const pixels = () => readFileSync(join(framebuffer, 'Xvfb_screen0'))
  return {
    env,
    shown: () => readFileSync(log, 'utf8').match(/^note .*/gm),
    dunstctl: (...args) => call('dunstctl', ...args),
    showsCritical: () => pixels().includes(Buffer.from([0xc3, 0xb2, 0xa1])),
  }
}

test('a warning is drawn by dunst, opens one window and sounds, and its update and cancellation take its place', async (context) => {
  const desktop = await startDesktop(context)
  const eoc = await startEoc()
  onTestFinished(() => eoc.close())
  await eoc.user('head', 'decision-maker', [FLOODED[0]])
  const folder = scratch()
  await logIn({
    folder,
    address: eoc.url,
    allowHttp: false,
    credentials: async () => ({ user: 'head', password: PASSWORD }),
  })
  const programs = standIns({ 'xdg-open': '', paplay: '' })
  const calls = (name) =>
    readFileSync(programs.log, 'utf8')
      .split('\n')
      .filter((line) => line.startsWith(name))
  const env = { ...desktop.env, PATH: `${programs.folder}:${process.env.PATH}` }
  const running = start(['client', 'run', '--data', folder, '--language', 'es'], { env })
  const client = await running.event('ready')
  expect(desktop.showsCritical()).toBe(false)

  const first = capAlert('rising', [
    ['en-US', 'Flood', 'Go up.'],
    ['es', 'Inundación', 'Suba <ya> & espere.'],
  ])
  await release(eoc, first.xml)
  await expect.poll(desktop.showsCritical).toBe(true)
  await expect.poll(() => calls('paplay').length).toBeGreaterThan(1)
  expect(calls('xdg-open')).toEqual([expect.stringMatching(/ http:\/\/127\.0\.0\.1:\d+\/#ticket=[\w-]+$/)])

  const window = await callPage(client, 'events')
  const dispatch = await release(
    eoc,
    capAlert('breach', [['es', 'Se rompió el dique', 'Salga <ya> & avise.']], { updates: first.reference })
      .xml,
  )
  await running.event('alert', { dispatch })
  await callPage(client, `warnings/${(await pageView(client)).warnings[0].id}/acknowledged`, 'POST')
  await eoc.call(`POST dispatches/${dispatch}/cancel`, {})
  await running.event('cancelled')
  expect(calls('xdg-open')).toHaveLength(1)
  await expect
    .poll(() => desktop.shown())
    .toEqual(['Inundación', 'Se rompió el dique', 'CANCELADO'].map((words) => expect.stringContaining(words)))
  expect(desktop.dunstctl('count', 'displayed').trim()).toBe('1')

  await callPage(client, 'window/behind', 'POST')
  const another = await release(eoc, capAlert('another', [['es', 'Otra crecida', 'Suba.']]).xml)
  await expect.poll(() => calls('xdg-open')).toHaveLength(2)
  const over = await eoc.call(`POST dispatches/${another}/all-clear`, {})
  await running.event('alert', { dispatch: over.dispatch, ending: 'all-clear' })
  await expect.poll(() => desktop.shown().at(-1)).toMatch(/FIN DEL PELIGRO: Otra crecida.* NORMAL$/)
  await window.body.cancel()

  expect((await tocsin(['client', 'open', '--data', folder], { env })).stdout).toContain('#ticket=')
  expect([await running.kill('SIGTERM'), running.output.stderr]).toEqual([0, ''])
  expect((await tocsin(['client', 'open', '--data', folder], { env })).stderr).toContain(
    'no client is running',
  )
})
