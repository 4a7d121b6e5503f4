import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import { moveStore } from '../../publisher/index.ts'
import { examples, type LocalOptions, local } from '../options.ts'
import { report } from '../output.ts'

export function define(command: Command): void {
  local(command)
    .argument('<url>', 'an empty PostgreSQL database')
    .addHelpText('after', examples('PGPASSWORD=… tocsin move postgres://tocsin@db.example.org/tocsin'))
    .action(async (url: string, options: LocalOptions) => {
      const { database, rows, kept } = await moveStore(options.data, url)

      report(options, { database, rows, kept }, [
        `Moved ${counted(rows, 'row')} to ${database}, which every verb uses from now on.`,
        `The old store is kept as ${kept}.`,
      ])
    })
}
