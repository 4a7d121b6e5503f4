import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import { encryptSecrets } from '../../publisher/index.ts'
import { installationOf } from '../installation.ts'
import { type LocalOptions, localVerbs } from '../options.ts'
import { report } from '../output.ts'

export function define(command: Command): void {
  localVerbs(command)(
    'encrypt',
    'Encrypt the secrets that the store holds in the clear, under a key in the data folder.',
  )
    .option('--new-key', 'give up a key that is lost, and all that was encrypted under it')
    .action(async (options: LocalOptions & { newKey?: boolean }) => {
      const done = await encryptSecrets(await installationOf(options), { newKey: options.newKey })
      report(options, done, [
        `Encrypted ${counted(done.encrypted, 'secret')}.`,
        ...(done.isNew
          ? [`Copy ${done.file} to the data folder of every other publisher now, and make a backup.`]
          : []),
        ...(options.newKey ? ['"tocsin doctor" lists what must be set up again.'] : []),
      ])
    })
}
