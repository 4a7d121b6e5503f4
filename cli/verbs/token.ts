import { type Command, Option } from 'commander'
import { addToken, removeToken } from '../../publisher/accounts/credentials.ts'
import { TOKEN_ROLES, type TokenRole } from '../../publisher/store/tables.ts'
import { withInstallation } from '../installation.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption } from '../options.ts'
import { report } from '../output.ts'

type Options = DataOptions & JsonOptions

export function define(command: Command): void {
  command
    .command('add <name>')
    .description(
      'Print a new token, once. A source proposes plans, an operator also releases them, a relay joins.',
    )
    .addOption(new Option('--role <role>', 'what it may do').choices(TOKEN_ROLES).makeOptionMandatory())
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('export TOCSIN_TOKEN=$(tocsin token add duty-desk --role operator)'))
    .action((name: string, options: Options & { role: TokenRole }) =>
      withInstallation(options, async ({ database }) => {
        const token = await addToken(database, name, options.role)
        report(options, { token }, token)
      }),
    )

  command
    .command('remove <name>')
    .description('Make a token worthless.')
    .addOption(dataOption())
    .addOption(jsonOption())
    .action((name: string, options: Options) =>
      withInstallation(options, async ({ database }) => {
        await removeToken(database, name)
        report(options, { removed: name }, `Removed the token "${name}".`)
      }),
    )
}
