import type { Command } from 'commander'
import { readGrant, writeGrant } from '../../core/text/grants.ts'
import { endSignOn, readSignOn, type SignOnSettings, saveSignOn } from '../../publisher/index.ts'
import { databaseOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, repeated } from '../options.ts'
import { report } from '../output.ts'
import { readPassword } from '../password.ts'

type SetOptions = LocalOptions & Omit<SignOnSettings, 'issuer' | 'roles'> & { role: string[] }

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('set <issuer>', 'Use this OpenID provider. The client secret comes from a prompt or TOCSIN_PASSWORD.')
    .requiredOption('--client-id <id>', 'as the provider issued it')
    .requiredOption('--role <grant>', 'GROUP=ROLE, or GROUP=ROLE:ORGANIZATION (repeatable)', repeated(String))
    .option('--label <words>', 'what the button calls the provider')
    .option('--scopes <scopes>', 'to ask for (default: "openid profile")')
    .option('--name-claim <claim>', 'that holds the user name (default: preferred_username)')
    .option('--groups-claim <claim>', 'that holds the groups (default: groups)')
    .addHelpText(
      'after',
      examples('tocsin sign-on set https://id.example.org --client-id tocsin --role eoc-duty=operator'),
    )
    .action(async (issuer: string, options: SetOptions) => {
      const { clientId, label, scopes, nameClaim, groupsClaim } = options
      const [database, roles] = [await databaseOf(options), options.role.map(readGrant)]
      const clientSecret = await readPassword(clientId, 'known', 'client secret')
      const given = { issuer, clientId, clientSecret, label, scopes, nameClaim, groupsClaim, roles }
      report(
        options,
        await saveSignOn(database, given),
        'Saved. At the provider, register the console\'s address as the redirect URI, and run "tocsin doctor".',
      )
    })

  verb('show', 'Show the provider, and the role of each group.').action(async (options: LocalOptions) => {
    const settings = await readSignOn(await databaseOf(options))
    const lines = settings && [
      `${settings.issuer}, as ${settings.clientId}`,
      ...settings.roles.map(writeGrant),
    ]
    report(options, { settings }, lines ?? 'This network has no single sign-on.')
  })

  verb('off', 'End single sign-on. Its users keep their devices.').action(async (options: LocalOptions) => {
    await endSignOn(await databaseOf(options))
    report(options, { off: true }, 'Single sign-on is off.')
  })
}
