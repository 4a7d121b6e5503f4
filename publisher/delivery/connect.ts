import { grouped, groupedDone } from '../store/grouped.ts'
import type { Installation } from '../store/installation.ts'
import { recordReport } from './answers.ts'
import { causeOf } from './attempt.ts'
import type { Channel } from './channels/channels.ts'
import type { Gateway, Report } from './gateway/driver.ts'
import { loadSecrets, type SecretFor } from './gateway/secrets.ts'

/** What all gateways of one process share. */
export interface GatewayHost {
  installation: Pick<Installation, 'database' | 'authority'>
  secretFor: SecretFor
  warn(warning: string): void
}

export async function gatewayHostOf(
  installation: GatewayHost['installation'],
  warn: GatewayHost['warn'],
): Promise<GatewayHost> {
  const { database } = installation
  return { installation, warn, secretFor: await loadSecrets(database) }
}

export async function connect(channel: Channel, host: GatewayHost): Promise<Gateway> {
  const { installation, secretFor, warn } = host
  const scrubbed = (report: Report): Report =>
    'cause' in report && report.cause ? { ...report, cause: causeOf(channel, report.cause) } : report
  return channel.sender.connect({
    database: installation.database,
    authority: () => installation.authority,
    window: channel.window,
    timeoutMs: channel.timeoutMs,
    secretFor,
    report: (report) =>
      grouped(installation.database, (database) => recordReport(database, channel.name, scrubbed(report))),
    warn: (warning) => warn(`Channel "${channel.name}": ${causeOf(channel, warning)}`),
  })
}

/** A connection of its own for one piece of work, with or without a running publisher. */
export async function withGateway<Result>(
  channel: Channel,
  installation: GatewayHost['installation'],
  warn: GatewayHost['warn'],
  work: (gateway: Gateway) => Promise<Result> | Result,
): Promise<Result> {
  const host = await gatewayHostOf(installation, warn)
  const gateway = await connect(channel, host)
  try {
    return await work(gateway)
  } finally {
    await gateway.close?.()
    await groupedDone(installation.database)
  }
}
