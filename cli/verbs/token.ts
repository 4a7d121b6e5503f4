import { type Command, Option } from 'commander'
import { addToken, removeToken, TOKEN_ROLES, type TokenRole } from '../../publisher/index.ts'
import { databaseOf, removing } from '../installation.ts'
import { examples, type LocalOptions, localVerbs } from '../options.ts'
import { report } from '../output.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb(
    'add <name>',
    'Print a new token, once. A source proposes plans, an operator also releases them, a relay joins.',
  )
    .addOption(new Option('--role <role>', 'what it may do').choices(TOKEN_ROLES).makeOptionMandatory())
    .addHelpText('after', examples('export TOCSIN_TOKEN=$(tocsin token add duty-desk --role operator)'))
    .action(async (name: string, options: LocalOptions & { role: TokenRole }) => {
      const token = await addToken(await databaseOf(options), name, options.role)
      report(options, { token }, token)
    })

  verb('remove <name>', 'Make a token worthless.').action(
    removing(removeToken, (name) => `Removed the token "${name}".`),
  )
}
