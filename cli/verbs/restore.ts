import type { Command } from 'commander'
import { decodeText } from '../../core/text/decode.ts'
import { counted } from '../../core/text/plain.ts'
import { restore } from '../../publisher/index.ts'
import { readInput } from '../files.ts'
import { examples, type LocalOptions, local } from '../options.ts'
import { report } from '../output.ts'
import { readPassword } from '../password.ts'

export function define(command: Command): void {
  local(command)
    .argument(
      '<file>',
      'from "tocsin backup". Its passphrase, if any, comes from a prompt or TOCSIN_PASSWORD.',
    )
    .option('--identity <file>', 'from age-keygen, for a backup that is encrypted to a public key')
    .addHelpText('after', examples('tocsin restore monday.backup --data /var/lib/tocsin'))
    .action(async (file: string, options: LocalOptions & { identity?: string }) => {
      const restored = await restore(file, options.data, options.database, {
        passphrase: () => readPassword(file, 'known', 'passphrase'),
        identities:
          options.identity && decodeText((await readInput(options.identity)).data, options.identity).text,
      })
      const { name, live, withdrawn } = restored
      report(options, { data: options.data, ...restored }, [
        `Restored "${name}" in ${options.data}.`,
        ...(withdrawn > 0
          ? [`Withdrew ${counted(withdrawn, 'delivery', 'deliveries')} that had not gone out then.`]
          : []),
        ...live.map(
          ({ id, headline }) => `In force at the backup. Cancel it if it has ended: ${id} ${headline}`,
        ),
        'Do again what was done since: revocations first, then imports, users and logins.',
      ])
    })
}
