import { execFileSync, spawnSync } from 'node:child_process'
import { expect, onTestFinished, test } from 'vitest'
import { deploy, EXAMPLE_PLACES, runClient } from '../support/deployment.ts'
import { needs, needsTool } from '../support/needs.ts'
import { FLOODED, floodAlert } from '../support/warnings.ts'

/** Two hosts of our own on one wire, which reaches nothing else. */
function twoHosts(context) {
  const [ip, nft] = [needsTool(context, 'ip'), needsTool(context, 'nft')]
  const names = ['eoc', 'school'].map((name) => `tocsin-${name}-${process.pid}`)
  for (const name of names) {
    needs(
      context,
      spawnSync(ip, ['netns', 'add', name]).status === 0,
      'making a network namespace takes root',
    )
    onTestFinished(() => void spawnSync(ip, ['netns', 'delete', name]))
  }
  execFileSync(ip, [
    '-n',
    names[0],
    'link',
    'add',
    'wire',
    'type',
    'veth',
    'peer',
    'name',
    'wire',
    'netns',
    names[1],
  ])
  return names.map((name, at) => {
    execFileSync(ip, ['-n', name, '-batch', '-'], {
      input: `address add 192.0.2.${at + 1}/24 dev wire\nlink set wire up\nlink set lo up\n`,
    })
    const prefix = [ip, 'netns', 'exec', name]
    const dropOutgoing = (match) => {
      const rules = `flush ruleset\ntable inet firewall { chain out { type filter hook postrouting priority 0; ${match} drop; }; }\n`
      execFileSync(ip, [...prefix.slice(1), nft, '-f', '-'], { input: rules })
    }
    return { prefix, dropOutgoing }
  })
}

test('a client behind a partition says so, and when only WebSockets get through again it catches up', async (context) => {
  const [eoc, school] = twoHosts(context)
  const network = await deploy(EXAMPLE_PLACES.slice(0, 1), { http: '192.0.2.1:7470', prefix: eoc.prefix })
  const near = await runClient(await network.logIn(FLOODED[0]), [], { prefix: eoc.prefix })
  const far = await runClient(await network.logIn(FLOODED[1]), [], { prefix: school.prefix })

  for (const host of [eoc, school]) host.dropOutgoing('oifname "wire"')
  const send = async (name) => (await network.operator('send', floodAlert(name), '--confirm')).dispatch
  const [cancelled, live] = [await send('a'), await send('b')]
  await near.event('alert', { dispatch: cancelled })
  await network.operator('cancel', cancelled)
  expect((await far.event('connection', { state: 'cut-off' })).text).toMatch(/^NOT CONNECTED/)

  eoc.dropOutgoing('tcp sport 7471')
  school.dropOutgoing('tcp dport 7471')
  await far.event('details', { dispatch: live })
  await far.event('connection', { state: 'connected' })
  expect(far.all('alert')).toMatchObject([{ dispatch: live }])
})
