import type { Command } from 'commander'
import { listDevices, revokeDevice } from '../../publisher/index.ts'
import { databaseOf } from '../installation.ts'
import { type LocalOptions, localVerbs } from '../options.ts'
import { report, table, timeText } from '../output.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('list', 'Name each device in use, its owner, and when it last checked in.').action(
    async (options: LocalOptions) => {
      const all = await listDevices(await databaseOf(options), undefined, Number.MAX_SAFE_INTEGER)
      const devices = all.map(({ created: _, ...device }) => device)
      const rows = devices.map(({ key, name, user, token, seen }) => [
        key,
        name ?? '',
        user ?? `token ${token}`,
        timeText(seen),
      ])
      report(options, { devices }, table(rows, 'No device has logged in.'))
    },
  )

  verb(
    'revoke <key>',
    'Shut out one device, such as a lost laptop. A running publisher tells the network.',
  ).action(async (key: string, options: LocalOptions) => {
    await revokeDevice(await databaseOf(options), key)
    report(options, { revoked: key }, 'Revoked the device.')
  })
}
