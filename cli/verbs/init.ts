import type { Command } from 'commander'
import { toHex } from '../../core/bytes.ts'
import { checkUnused, createInstallation, machineTimeZone } from '../../publisher/index.ts'
import { examples, type LocalOptions, local } from '../options.ts'
import { report } from '../output.ts'
import { readPassword } from '../password.ts'

export function define(command: Command): void {
  local(command)
    .option('--name <name>', 'the sender, as recipients will see it', 'Emergency operations centre')
    .addHelpText('after', examples('tocsin init --name "Example County EOC"'))
    .action(async (options: LocalOptions & { name: string }) => {
      const { data, name } = options
      await checkUnused(data)
      const root = toHex(
        await createInstallation(data, name, await readPassword('admin', 'new'), options.database),
      )
      const timeZone = await machineTimeZone()
      report(options, { data, name, root, timeZone }, [
        `Founded "${name}" in ${data}, with the user "admin".`,
        `Root fingerprint: ${root}`,
        `Messages give times in ${timeZone}, this machine's zone. "tocsin settings --time-zone" changes that.`,
        'Next: "tocsin import places", "tocsin user add" and "tocsin publisher".',
      ])
    })
}
