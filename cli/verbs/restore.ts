import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import { restore } from '../../publisher/index.ts'
import { examples, type LocalOptions, local } from '../options.ts'
import { report } from '../output.ts'

export function define(command: Command): void {
  local(command)
    .argument('<file>', 'from "tocsin backup"')
    .addHelpText('after', examples('tocsin restore monday.backup --data /var/lib/tocsin'))
    .action(async (file: string, options: LocalOptions) => {
      const restored = await restore(file, options.data, options.database)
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
