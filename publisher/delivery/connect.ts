import { grouped } from '../store/grouped.ts'
import type { Installation } from '../store/installation.ts'
import { recordReport } from './answers.ts'
import { causeOf } from './attempt.ts'
import type { Channel } from './channels/channels.ts'
import type { AttachmentsOf, Gateway, Report } from './gateway/driver.ts'
import type { SecretFor } from './gateway/secrets.ts'

/** What all gateways of one process share. */
export interface GatewayHost {
  installation: Pick<Installation, 'database' | 'authority'>
  secretFor: SecretFor
  attachmentsOf: AttachmentsOf
  warn(warning: string): void
}

export async function connect(channel: Channel, host: GatewayHost): Promise<Gateway> {
  const { installation, secretFor, attachmentsOf, warn } = host
  const scrubbed = (report: Report): Report =>
    'cause' in report && report.cause ? { ...report, cause: causeOf(channel, report.cause) } : report
  return channel.sender.connect({
    database: installation.database,
    authority: () => installation.authority,
    window: channel.window,
    timeoutMs: channel.timeoutMs,
    secretFor,
    attachmentsOf,
    report: (report) =>
      grouped(installation.database, (database) => recordReport(database, channel.name, scrubbed(report))),
    warn: (warning) => warn(`Channel "${channel.name}": ${causeOf(channel, warning)}`),
  })
}
