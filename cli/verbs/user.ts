import { type Command, Option } from 'commander'
import { counted } from '../../core/text/plain.ts'
import { revokeUser } from '../../publisher/accounts/revocation.ts'
import { addUser } from '../../publisher/accounts/users.ts'
import { USER_ROLES, type UserRole } from '../../publisher/store/tables.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption, repeated } from '../options.ts'
import { report } from '../output.ts'
import { readPassword } from '../password.ts'

type Options = DataOptions & JsonOptions

export function define(command: Command): void {
  command
    .command('add <name>')
    .description('Add a user. The password comes from a prompt or TOCSIN_PASSWORD.')
    .addOption(new Option('--role <role>', 'what the user may do').choices(USER_ROLES).makeOptionMandatory())
    .option(
      '--org <id>',
      'an organization that the user decides for or manages (repeatable)',
      repeated(String),
    )
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('tocsin user add principal --role decision-maker --org ontario-01'))
    .action((name: string, options: Options & { role: UserRole; org?: string[] }) =>
      withInstallation(options, async ({ database }) => {
        const { role, org: organizations = [] } = options
        await addUser(database, { name, role, organizations, password: await readPassword(name, 'new') })
        report(options, { user: name, role, organizations }, `Added the ${role} "${name}".`)
      }),
    )

  command
    .command('revoke <name>')
    .description('Shut a user out, with all their devices. A running publisher tells the network.')
    .addOption(dataOption())
    .addOption(jsonOption())
    .action((name: string, options: Options) =>
      withInstallation(options, async ({ database }) => {
        const devices = await revokeUser(database, name)
        report(options, { revoked: name, devices }, `Revoked "${name}" and ${counted(devices, 'device')}.`)
      }),
    )
}
