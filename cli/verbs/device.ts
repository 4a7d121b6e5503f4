import type { Command } from 'commander'
import { revokeDevice } from '../../publisher/accounts/revocation.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, dataOption, type JsonOptions, jsonOption } from '../options.ts'
import { report, table, timeText } from '../output.ts'

type Options = DataOptions & JsonOptions

export function define(command: Command): void {
  command
    .command('list')
    .description('Name each device in use, its owner, and when it last checked in.')
    .addOption(dataOption())
    .addOption(jsonOption())
    .action((options: Options) =>
      withInstallation(options, async ({ database }) => {
        const devices = await database
          .selectFrom('devices')
          .select(['key', 'name', 'user_name as user', 'token_name as token', 'seen'])
          .where('revoked', 'is', null)
          .orderBy('created')
          .execute()
        const rows = devices.map(({ key, name, user, token, seen }) => [
          key,
          name ?? '',
          user ?? `token ${token}`,
          timeText(seen),
        ])
        report(options, { devices }, rows.length > 0 ? table(rows) : 'No device has logged in.')
      }),
    )

  command
    .command('revoke <key>')
    .description('Shut out one device, such as a lost laptop. A running publisher tells the network.')
    .addOption(dataOption())
    .addOption(jsonOption())
    .action((key: string, options: Options) =>
      withInstallation(options, async ({ database }) => {
        await revokeDevice(database, key)
        report(options, { revoked: key }, 'Revoked the device.')
      }),
    )
}
