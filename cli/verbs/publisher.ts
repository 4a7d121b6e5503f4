import type { Command } from 'commander'
import { formatContact } from '../../node/addresses.ts'
import { jsonLog, startPublisher, textLog } from '../../publisher/index.ts'
import { installationOf } from '../installation.ts'
import { stopRequested } from '../lifetime.ts'
import { examples } from '../options.ts'
import { report, warn } from '../output.ts'
import { type ServingOptions, serves, servingOf } from '../serving.ts'

export function define(command: Command): void {
  serves(command)
    .addHelpText('after', examples('tocsin publisher', 'tocsin publisher --listen /ip4/0.0.0.0/tcp/7471'))
    .action(async (options: ServingOptions) => {
      const installation = await installationOf(options)
      const log = await (options.log === 'json' ? jsonLog() : textLog(warn))
      const stopped = stopRequested()
      const { url, contact, metricsUrl, stop } = await startPublisher(installation, {
        ...servingOf(options),
        ...log,
      })
      const addresses = formatContact(contact)
      report(options, { event: 'ready', url, addresses, metrics: metricsUrl }, [
        `${installation.name} is ready at ${url}`,
        ...addresses.map((address) => `Peers reach it at ${address}`),
        ...(metricsUrl ? [`Its metrics are at ${metricsUrl}`] : []),
      ])
      log.info('ready', { url })
      await stopped
      await stop()
      log.info('stopped')
    })
}
