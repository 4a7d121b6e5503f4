import type { Command } from 'commander'
import { counted } from '../../core/text/plain.ts'
import { readAudit, verifyAudit } from '../../publisher/index.ts'
import { databaseOf, installationOf } from '../installation.ts'
import { type LocalOptions, localVerbs } from '../options.ts'
import { report, table, timeText } from '../output.ts'

const LISTED_ENTRIES = 200

export function define(command: Command): void {
  const verb = localVerbs(command)
  verb('list [subject]', 'Show the latest entries, or those about one plan, dispatch or name.').action(
    async (subject: string | undefined, options: LocalOptions) => {
      const { database } = await installationOf(options)
      const entries = (await readAudit(database, { subject, limit: LISTED_ENTRIES })).reverse()
      const rows = entries.map((it) => [
        String(it.sequence),
        timeText(it.at),
        it.actor,
        it.action,
        it.subject,
      ])
      report(options, { entries }, table(rows, 'There is no such entry.'))
    },
  )
  verb('verify', 'Check that no entry was altered or removed.')
    .option('--anchor <hash>', 'a hash from an earlier run, which the log must still contain')
    .action(async (options: LocalOptions & { anchor?: string }) => {
      const { entries, head } = await verifyAudit(await databaseOf(options), options.anchor)
      report(options, { entries, head }, [
        `The chain of ${counted(entries, 'entry', 'entries')} is whole.`,
        `Keep this elsewhere, and give it as --anchor next time: ${head}`,
      ])
    })
}
