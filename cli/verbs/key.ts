import { join } from 'node:path'
import type { Command } from 'commander'
import { toHex } from '../../core/bytes.ts'
import type { Installation, KeyGrant } from '../../publisher/index.ts'
import {
  addPublisherFolder,
  checkUnused,
  installKeyGrant,
  locateStore,
  nextKey,
  ROOT_FILE,
  readKeyGrant,
  readRoot,
  SECRETS_FILE,
  signKeyGrant,
  writeKeyGrant,
} from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { installationOf } from '../installation.ts'
import { examples, type LocalOptions, localVerbs, parsed, parseKey, repeated } from '../options.ts'
import { report } from '../output.ts'

type Options = LocalOptions & { root?: string }

const ROOT_OPTION = ['--root <file>', `the root key (default: ${ROOT_FILE} in the data folder)`] as const

export function define(command: Command): void {
  const verb = localVerbs(command)

  verb('add <folder>', 'Make the data folder of one more publisher, with a key of its own.')
    .option(...ROOT_OPTION)
    .action(async (folder: string, options: Options) => {
      await checkUnused(folder)
      const location = await locateStore(options.data, options.database)
      const { key, shared, hasSecretsKey } = await addPublisherFolder(
        folder,
        location,
        await rootOf(options),
        options.data,
      )
      report(options, { data: folder, key }, [
        `${folder} holds the new publisher key ${key}.`,
        ...(hasSecretsKey
          ? []
          : [
              `Copy ${SECRETS_FILE} into it from a publisher that has one, or it can use no gateway or feed.`,
            ]),
        `Move it to the other machine, and run "tocsin publisher" there${shared ? '' : ' with --database postgres://…'}.`,
      ])
    })
  verb('replace', 'Sign with a new publisher key from now on.')
    .option('--revoke', 'also revoke the present key, because someone else may have it')
    .option(...ROOT_OPTION)
    .action((options: Options & { revoke?: boolean }) =>
      install(options, async ({ folder, authority }) =>
        signKeyGrant(
          await rootOf(options),
          await nextKey(folder),
          options.revoke ? [authority.signer.publicKey] : [],
        ),
      ),
    )
  verb('revoke', 'Revoke a publisher key that is no longer in use.')
    .argument('<key>', 'in hexadecimal', parsed(parseKey))
    .option(...ROOT_OPTION)
    .action((key: Uint8Array, options: Options) =>
      install(options, async () => signKeyGrant(await rootOf(options), undefined, [key])),
    )

  verb('next', 'With an offline root, step 1: make the next key and print it.').action(
    async (options: Options) => {
      const { folder } = await installationOf(options)
      const key = toHex(await nextKey(folder))
      report(options, { key }, key)
    },
  )
  verb('sign', 'Step 2, on the offline machine: print a grant that certifies and revokes keys.')
    .option('--certify <key>', 'the key from step 1', parsed(parseKey))
    .option('--revoke <key>', 'a key to revoke (repeatable)', repeated(parseKey))
    .option(...ROOT_OPTION)
    .action(async (options: Options & { certify?: Uint8Array; revoke?: Uint8Array[] }, self: Command) => {
      if (!options.certify && !options.revoke) self.error('error: give --certify, --revoke or both')
      const grant = await signKeyGrant(await rootOf(options), options.certify, options.revoke ?? [])
      console.log(await writeKeyGrant(grant))
    })
  verb('install <grant>', 'Step 3: put the grant in force.').action((file: string, options: Options) =>
    install(options, async () => readKeyGrant({ ...(await readInput(file, 2 ** 20)), name: file })),
  )
  command.addHelpText('after', examples('tocsin key replace --revoke --root /media/stick/root-key.json'))
}

function rootOf({ root, data }: Options): ReturnType<typeof readRoot> {
  return readRoot(root ?? join(data, ROOT_FILE))
}

async function install(
  options: Options,
  grantFor: (installation: Installation) => Promise<KeyGrant>,
): Promise<void> {
  const installation = await installationOf(options)
  const given = await grantFor(installation)
  const key = toHex(await installKeyGrant(installation, given))
  const revoked = given.revocations.length
  report(options, { key, revoked }, `The publisher signs with ${key}. Keys revoked: ${revoked}.`)
}
