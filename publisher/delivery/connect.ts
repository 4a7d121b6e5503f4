import { messageOf } from '../../core/refusal.ts'
import { oneLine, shorten } from '../../core/text/plain.ts'
import { grouped, type Installation } from '../store/index.ts'
import { recordReport } from './answers.ts'
import type { Channel } from './channels/channels.ts'
import type { Gateway, GatewayContext, Report } from './gateway/driver.ts'
import { findWork } from './jobs.ts'

/** What all gateways of one process share. */
export interface GatewayHost extends Pick<GatewayContext, 'secretFor' | 'attachmentsOf' | 'warn'> {
  installation: Pick<Installation, 'database' | 'authority'>
}

/** `onReport` hears of each report once it is stored, with its delivery if that is known. */
export async function connect(
  channel: Channel,
  host: GatewayHost,
  onReport?: (report: Report, delivery?: string) => void,
): Promise<Gateway> {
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
    deliveryOf: (id) => findWork(installation.database, id),
    async report(heard) {
      const report = scrubbed(heard)
      const delivery = await grouped(installation.database, (database) =>
        recordReport(database, channel.name, report),
      )
      onReport?.(report, delivery)
    },
    warn: (warning) => warn(`Channel "${channel.name}": ${causeOf(channel, warning)}`),
  })
}

const MAX_CAUSE_LENGTH = 300

/** Gives a gateway the channel's time, and stops waiting even for one that ignores the signal. */
export function withinTimeout<Result>(
  { timeoutMs }: Channel,
  work: (signal: AbortSignal) => Promise<Result>,
  stopping = new AbortController(),
): Promise<Result> {
  const { signal } = stopping
  const timer = setTimeout(
    () => stopping.abort(new Error(`no answer within ${timeoutMs / 1000} s`)),
    timeoutMs,
  )
  return new Promise<Result>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason))
    work(signal).then(resolve, reject)
  }).finally(() => clearTimeout(timer))
}

/** One short line without the channel's secrets, fit for logs and reports. */
export function causeOf({ url }: Channel, error: unknown): string {
  const inner = error instanceof AggregateError ? error.errors[0] : error
  return shorten(oneLine(url.scrub(messageOf(inner))), MAX_CAUSE_LENGTH)
}
