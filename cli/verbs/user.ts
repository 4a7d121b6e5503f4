import { type Command, Option } from 'commander'
import { counted } from '../../core/text/plain.ts'
import {
  addUser,
  liftLockOut,
  listLockOuts,
  resetSecondFactor,
  revokeUser,
  setPassword,
  USER_ROLES,
  type UserRole,
} from '../../publisher/index.ts'
import { defineMove } from '../edit-directory.ts'
import { databaseOf, installationOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, repeated } from '../options.ts'
import { report } from '../output.ts'
import { readPassword } from '../password.ts'

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('add <name>', 'Add a user. The password comes from a prompt or TOCSIN_PASSWORD.')
    .addOption(new Option('--role <role>', 'what the user may do').choices(USER_ROLES).makeOptionMandatory())
    .option(
      '--org <id>',
      'an organization that the user decides for or manages (repeatable)',
      repeated(String),
    )
    .addHelpText('after', examples('tocsin user add principal --role decision-maker --org ontario-01'))
    .action(async (name: string, options: LocalOptions & { role: UserRole; org?: string[] }) => {
      const { database } = await installationOf(options)
      const { role, org: organizations = [] } = options
      await addUser(database, { name, role, organizations, password: await readPassword(name, 'new') })
      report(options, { user: name, role, organizations }, `Added the ${role} "${name}".`)
    })

  verb(
    'password <name>',
    "Set a user's password, from a prompt or TOCSIN_PASSWORD. It ends their sessions and lock-outs.",
  ).action(async (name: string, options: LocalOptions) => {
    await setPassword(await databaseOf(options), { name, password: await readPassword(name, 'new') })
    report(options, { user: name }, `Set the password of "${name}". Their devices go on getting warnings.`)
  })

  verb(
    'reset-second-factor <name>',
    "Remove a user's second factor, after a lost phone. It ends their sessions.",
  ).action(async (name: string, options: LocalOptions) => {
    await resetSecondFactor(await databaseOf(options), name)
    report(
      options,
      { user: name },
      `"${name}" now logs in with a password alone, and can set up a new second factor.`,
    )
  })

  verb('locked', 'Show who is locked out after wrong passwords.').action(async (options: LocalOptions) => {
    const lockOuts = await listLockOuts(await databaseOf(options))
    const lines = lockOuts.map(
      ({ user, source, expires }) =>
        `${user ?? 'Every user'}, from ${source}, until ${new Date(expires).toISOString()}`,
    )
    report(options, { lockOuts }, lines.length > 0 ? lines : 'Nobody is locked out.')
  })

  verb('unlock <name>', 'Lift the lock-out of a user or of an address.').action(
    async (name: string, options: LocalOptions) => {
      await liftLockOut(await databaseOf(options), name)
      report(options, { unlocked: name }, `Lifted the lock-out of "${name}".`)
    },
  )

  defineMove(verb('move <name>', 'Take a user, with their duties and devices, to another organization.'))

  verb(
    'revoke <name>',
    'Shut a user out, with all their devices. A running publisher tells the network.',
  ).action(async (name: string, options: LocalOptions) => {
    const devices = await revokeUser(await databaseOf(options), name)
    report(options, { revoked: name, devices }, `Revoked "${name}" and ${counted(devices, 'device')}.`)
  })
}
