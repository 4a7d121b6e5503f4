import type { Command } from 'commander'
import { listDevices, revokeDevice } from '../../publisher/index.ts'
import { withInstallation } from '../installation.ts'
import type { LocalOptions } from '../options.ts'
import { localVerbs } from '../options.ts'
import { report, table, timeText } from '../output.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('list', 'Name each device in use, its owner, and when it last checked in.').action(
    (options: LocalOptions) =>
      withInstallation(options, async ({ database }) => {
        const all = await listDevices(database, undefined, Number.MAX_SAFE_INTEGER)
        const devices = all.map(({ created: _, ...device }) => device)
        const rows = devices.map(({ key, name, user, token, seen }) => [
          key,
          name ?? '',
          user ?? `token ${token}`,
          timeText(seen),
        ])
        report(options, { devices }, rows.length > 0 ? table(rows) : 'No device has logged in.')
      }),
  )

  verb(
    'revoke <key>',
    'Shut out one device, such as a lost laptop. A running publisher tells the network.',
  ).action((key: string, options: LocalOptions) =>
    withInstallation(options, async ({ database }) => {
      await revokeDevice(database, key)
      report(options, { revoked: key }, 'Revoked the device.')
    }),
  )
}
