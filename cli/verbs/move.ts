import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import { moveStore } from '../../publisher/admin/move.ts'
import { shownLocation } from '../../publisher/store/engine.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption } from '../options.ts'
import { report } from '../output.ts'

export function define(command: Command): void {
  command
    .argument('<url>', 'an empty PostgreSQL database')
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('PGPASSWORD=… tocsin move postgres://tocsin@db.example.org/tocsin'))
    .action(async (url: string, options: DataOptions & JsonOptions) => {
      const { rows, kept } = await moveStore(options.data, url)
      const database = shownLocation(url)
      report(options, { database, rows, kept }, [
        `Moved ${counted(rows, 'row')} to ${database}, which every verb uses from now on.`,
        `The old store is kept as ${kept}.`,
      ])
    })
}
