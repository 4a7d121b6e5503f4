import type { Command } from 'commander'
import { backUp } from '../../publisher/index.ts'
import { installationOf } from '../installation.ts'
import { examples, type LocalOptions, local } from '../options.ts'
import { report, warn } from '../output.ts'

export function define(command: Command): void {
  local(command)
    .argument('<file>', 'a new file. It will hold keys and passwords of gateways, unencrypted.')
    .addHelpText('after', examples('tocsin backup /var/backups/tocsin/$(date +%F).backup'))
    .action(async (file: string, options: LocalOptions) => {
      const installation = await installationOf(options)
      const { hasRoot, auditFault } = await backUp(installation, file)
      if (auditFault) warn(`The backup is whole, but: ${auditFault}`)
      const keys = hasRoot ? 'the publisher key and the root key' : 'the publisher key, but not the root key'
      report(
        options,
        { file, hasRoot },
        `Wrote ${file}. It holds the store, ${keys}. Keep it as safe as those.`,
      )
    })
}
