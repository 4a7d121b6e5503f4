// What the verbs print with --json, on a network that has been through the tour.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { start } from '../support/cli.ts'
import { scratch, scratchFile } from '../support/folders.ts'
import { flood, HEAD, SCHOOL } from './tour.ts'

const ALERT = 'examples/flood-alert.xml'

export async function runVerbs({ visit, dispatch, waiting, ticket, outside }) {
  const { run, local, remote } = visit
  const chains = [
    async () => {
      const { plan } = await remote(
        'send',
        scratchFile('event.json', JSON.stringify(flood('other'))),
        '--hold',
      )
      await remote('confirm', plan)
      await remote('review', waiting)
      await remote('status')
      await remote('status', dispatch)
      await remote('deliveries', dispatch)
      await local('plan', 'examples/earthquake-grid.xml')
      await local('user add', 'duty-officer', '--role', 'operator')
      await local('person set', 'duty-officer', '--contact', 'sms:+19095550111')
      await local('organization show', SCHOOL)
      await local('person show', HEAD)
      await local('policy save', 'examples/red-schools.pl')
      await local('policy history', 'red-schools')
      await local('import places', 'examples/shelters.csv', '--type', 'shelter')
      await local('feed show', 'weather')
      await local('channel add', 'voice', 'inbox://?kind=voice')
      const backup = join(scratch(), 'backup')
      await local('backup', backup)
      await run('restore', [backup, '--data', scratch()])
    },
    async () => {
      await joinAsRelay(visit)
      await local('condition set', 'closed', 'true', '--of', 'ontario-shelter-01')
      const lists = ['device', 'policy', 'condition', 'audit', 'feed', 'channel', 'codepage']
      const others = ['network show', 'settings', 'audit verify', 'person stale', 'channel inbox']
      for (const verb of [...lists.map((each) => `${each} list`), ...others]) await local(verb)
      await local('area', 'REGION:V1')
      await run('feed read', [`http://${outside.host}/feed`])
      await run('cap read', [ALERT])
      await run('cbs encode', [ALERT])
      const { segments } = await run('mxml encode', [ALERT])
      await run(
        'handset',
        ['--at', '33.68,-117.79', '--drills', '--allow-unsigned', '--now', sentOf(ALERT)],
        {
          input: segments.join('\n'),
        },
      )
      await run('sim run', ['--peers', '10', '--bytes', '1000'])
    },
  ]
  await Promise.all(chains.map((chain) => chain()))
  await visit.call('POST /people/{id}/test', { at: HEAD })
  await visit.call('POST /answers/{ticket}', { at: ticket })
}

function sentOf(path) {
  return /<sent>(.*)<\/sent>/.exec(readFileSync(path, 'utf8'))[1]
}

async function joinAsRelay({ local, call, hear, url, options }) {
  const { token } = await local('token add', 'relay', '--role', 'relay')
  const relay = start(['relay', '--join', url, '--data', scratch()], {
    ...options,
    env: { TOCSIN_TOKEN: token },
  })
  hear('event ready of relay', await relay.event('ready'))
  await relay.kill('SIGTERM')
  const { devices } = await call('GET /devices')
  await call('DELETE /devices/{key}', { at: devices.find(({ user }) => user !== HEAD).key })
}
