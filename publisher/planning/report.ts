import type { Criticality } from '../../core/cap/alert.ts'
import type { Detail } from '../../core/wire/bundle.ts'
import { channelFor } from '../delivery/channels/channels.ts'
import type { ChannelKind } from '../model/delivery.ts'
import type { Withdrawal } from '../model/plan.ts'
import { detailsOf, type Plan, type Wording } from '../model/plan.ts'

export interface MessageReport extends Criticality {
  template: string
  rule?: string
  texts: Wording[]
  /** Where it holds, in words. */
  area?: string
  /** Whether any client in its area shows it, and the public channels that carry it. */
  public: boolean
  broadcast?: string[]
  organizations: string[]
  /** Those of them that have no decision maker yet. */
  nobodyToReach: string[]
  /** Those at risk in their own right, by id. */
  people: string[]
  /** The lists that one of its organizations gets beside the words. */
  sample?: { name: string; details: Detail[] }
  /** By organization id. */
  details?: Record<string, Detail[]>
}

/** A plan as the command line and the API give it. */
export interface PlanReport {
  event: Plan['event']
  fast: boolean
  withdraws?: Withdrawal
  updates: string[]
  messages: MessageReport[]
  signals: { command: string; rule?: string; devices: { organization: string; device: string }[] }[]
  /** How many different people hear of it, and how many at risk have no way to. */
  people: number
  unreachable: string[]
  channels: { kind: ChannelKind | 'client'; atOnce: number; later: number; configured: boolean }[]
  warnings: string[]
}

export function reportPlan(
  plan: Plan,
  channels: { name: string; kind: ChannelKind }[],
  withDetails: boolean,
): PlanReport {
  const recipients = new Map(plan.recipients.map((recipient) => [recipient.number, recipient]))
  const ids = new Map(plan.people.map(({ number, id }) => [number, id]))
  const messages = plan.messages.map((message): MessageReport => {
    const { template, rule, urgency, severity, certainty } = message
    const own = message.audience.flatMap((number) => recipients.get(number) ?? [])
    const listed = own.find(({ lists }) => lists.length > 0)
    return {
      template,
      rule,
      urgency,
      severity,
      certainty,
      texts: message.wordings,
      area: message.scene.areas.map(({ name }) => name).join('; ') || plan.event.place,
      public: message.area !== undefined,
      broadcast: message.broadcast?.channels,
      organizations: own.map(({ id }) => id),
      nobodyToReach: own.filter(({ staffed }) => !staffed).map(({ id }) => id),
      people: message.people.flatMap((number) => ids.get(number) ?? []),
      sample: listed && { name: listed.name, details: detailsOf(plan, listed) },
      details: withDetails
        ? Object.fromEntries(own.map((each) => [each.id, detailsOf(plan, each)]))
        : undefined,
    }
  })
  const routed = new Set(plan.routes.map(({ person }) => person))
  const lost = plan.people.filter(
    ({ id, hasClient, organization }) => !hasClient && !routed.has(id) && !organization,
  )
  return {
    event: plan.event,
    fast: plan.fast,
    withdraws: plan.withdraws,
    updates: plan.follows,
    messages,
    signals: plan.signals.map(({ command, rule, devices }) => {
      return { command, rule, devices: devices.map(({ id, device }) => ({ organization: id, device })) }
    }),
    people: ids.size,
    unreachable: lost.map(({ id }) => id),
    channels: channelCounts(plan, channels),
    warnings: plan.warnings,
  }
}

function channelCounts(
  { people, routes }: Plan,
  channels: { name: string; kind: ChannelKind }[],
): PlanReport['channels'] {
  const clients = new Set(people.filter(({ hasClient }) => hasClient).map(({ number }) => number))
  const others = Array.from(
    Map.groupBy(routes, ({ kind }) => kind),
    ([kind, own]) => {
      const atOnce = own.filter(({ step }) => step === 0).length
      return {
        kind,
        atOnce,
        later: own.length - atOnce,
        configured: channelFor(channels, { kind }) !== undefined,
      }
    },
  )
  return [{ kind: 'client', atOnce: clients.size, later: 0, configured: true }, ...others]
}
