import { grouped, groupedDone } from '../store/grouped.ts'
import type { Installation } from '../store/installation.ts'
import { recordReport } from './answers.ts'
import { causeOf } from './attempt.ts'
import type { Channel } from './channels/channels.ts'
import type { Gateway, Report } from './gateway/driver.ts'
import { loadSecrets, type SecretFor } from './gateway/secrets.ts'

/** What all gateways of one process share. */
export interface Surroundings {
  installation: Pick<Installation, 'database' | 'authority'>
  secretFor: SecretFor
  warn(warning: string): void
}

export async function surroundingsOf(
  installation: Surroundings['installation'],
  warn: Surroundings['warn'],
): Promise<Surroundings> {
  const { database } = installation
  return { installation, warn, secretFor: await loadSecrets(database) }
}

export async function connect(channel: Channel, surroundings: Surroundings): Promise<Gateway> {
  const { installation, secretFor, warn } = surroundings
  const scrubbed = (report: Report): Report =>
    'cause' in report && report.cause ? { ...report, cause: causeOf(channel, report.cause) } : report
  return channel.carrier.connect({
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
  installation: Surroundings['installation'],
  warn: Surroundings['warn'],
  work: (gateway: Gateway) => Promise<Result> | Result,
): Promise<Result> {
  const surroundings = await surroundingsOf(installation, warn)
  const gateway = await connect(channel, surroundings)
  try {
    return await work(gateway)
  } finally {
    await gateway.close?.()
    await groupedDone(installation.database)
  }
}
