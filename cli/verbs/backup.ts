import type { Command } from 'commander'
import { backUp, SECRETS_FILE } from '../../publisher/index.ts'
import { installationOf } from '../installation.ts'
import { examples, type LocalOptions, local, repeated } from '../options.ts'
import { report, warn } from '../output.ts'
import { readPassword } from '../password.ts'

export function define(command: Command): void {
  local(command)
    .argument('<file>', 'a new file')
    .option('--encrypt', 'in the age format, with a passphrase from a prompt or TOCSIN_PASSWORD')
    .option(
      '--recipient <key>',
      'encrypt to this public key from age-keygen instead (repeatable)',
      repeated(String),
    )
    .addHelpText(
      'after',
      examples(
        'tocsin backup monday.age --encrypt',
        'tocsin backup /var/backups/tocsin/$(date +%F).age --recipient age1…',
      ),
    )
    .action(async (file: string, options: LocalOptions & { encrypt?: boolean; recipient?: string[] }) => {
      const installation = await installationOf(options)
      const { encrypt, recipient: recipients } = options
      const passphrase = encrypt && !recipients ? await readPassword(file, 'new', 'passphrase') : undefined
      const encryption = passphrase === undefined ? recipients && { recipients } : { passphrase }
      const { hasRoot, lacksSecretsKey, auditFault } = await backUp(installation, file, encryption)
      if (auditFault) warn(`The backup is whole, but: ${auditFault}`)
      if (lacksSecretsKey)
        warn(
          `The backup cannot open the passwords of gateways and feeds: this folder lacks the store's ${SECRETS_FILE}.`,
        )
      if (!encryption)
        warn(
          "The backup is not encrypted. Whoever has it can sign warnings, and read the passwords of gateways and feeds and everyone's contacts. See --encrypt.",
        )
      const keys = hasRoot ? 'the publisher key and the root key' : 'the publisher key, but not the root key'
      const care = encryption
        ? `Nothing opens it but the ${recipients ? 'secret key' : 'passphrase'}.`
        : 'Keep it as safe as those.'
      report(
        options,
        { file, hasRoot, encrypted: Boolean(encryption) },
        `Wrote ${file}. It holds the store, ${keys}. ${care}`,
      )
    })
}
