import { type Command, Option } from 'commander'
import { Refusal } from '../../core/refusal.ts'
import { formatContact, listenAddresses } from '../../node/addresses.ts'
import { startPublisher } from '../../publisher/publisher.ts'
import { withInstallation } from '../installation.ts'
import { stopRequested } from '../lifetime.ts'
import { type ListenOptions, listens } from '../listening.ts'
import { type DataOptions, dataOption, examples, type JsonOptions, jsonOption, parsed } from '../options.ts'
import { report, warn } from '../output.ts'

type Options = DataOptions &
  JsonOptions &
  ListenOptions & { http: { host: string; port: number }; database?: string }

export function define(command: Command): void {
  listens(command, 'TCP and WebSockets on the two ports after the HTTP port')
    .addOption(
      new Option('--http <host:port>', 'where the API listens; port 0 picks a free one')
        .argParser(parsed(parseHostAndPort))
        .default({ host: '127.0.0.1', port: 7470 }, '127.0.0.1:7470'),
    )
    .option(
      '--database <url>',
      'the store, as sqlite:PATH, if it is not in the data folder',
      parsed(parseDatabaseUrl),
    )
    .addOption(dataOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('tocsin publisher', 'tocsin publisher --listen /ip4/0.0.0.0/tcp/7471'))
    .action((options: Options) =>
      withInstallation(options, async (installation) => {
        const { http, announce } = options
        const listen = options.listen ?? listenAddresses(http.host, http.port && http.port + 1)
        const stopped = stopRequested()
        const { url, contact, stop } = await startPublisher(installation, { http, listen, announce, warn })
        const addresses = formatContact(contact)
        report(options, { event: 'ready', url, addresses }, [
          `${installation.name} is ready at ${url}`,
          ...addresses.map((address) => `Peers reach it at ${address}`),
        ])
        await stopped
        await stop()
      }),
    )
}

function parseHostAndPort(text: string): { host: string; port: number } {
  const [, host, port] = /^(?:\[?([\w.:-]+?)\]?)?:(\d{1,5})$/.exec(text) ?? []
  if (port === undefined || Number(port) > 65_533) throw new Refusal('Write it like 127.0.0.1:7470.')
  return { host: host ?? '127.0.0.1', port: Number(port) }
}

function parseDatabaseUrl(text: string): string {
  const path = /^(?:sqlite|file):(?:\/\/)?(.+)$/.exec(text)?.[1]
  if (!path) throw new Refusal('Write it like sqlite:/var/lib/tocsin/tocsin.sqlite.')
  return path
}
