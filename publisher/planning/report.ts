import { quoted } from '../../core/text/plain.ts'
import type { MessageReport, PlanReport } from '../api/index.ts'
import { channelFor } from '../delivery/channels/channels.ts'
import type { ChannelKind } from '../model/delivery.ts'
import { type Change, detailsOf, type Plan } from '../model/plan.ts'
import { notesOnPicked } from './policy/say.ts'

export function reportPlan(
  plan: Plan,
  channels: { name: string; kind: ChannelKind }[],
  withDetails: boolean,
): PlanReport {
  const recipients = new Map(plan.recipients.map((recipient) => [recipient.number, recipient]))
  const ids = new Map(plan.people.map(({ number, id }) => [number, id]))
  const messages = plan.messages.map((message, at): MessageReport => {
    const { template, rule, urgency, severity, certainty, responseType, withdraws, group, stale } = message
    const own = message.audience.flatMap((number) => recipients.get(number) ?? [])
    const listed = own.find(({ lists }) => lists.length > 0)
    return {
      template,
      rule,
      urgency,
      severity,
      certainty,
      responseType,
      withdraws,
      group: plan.withdraws ? undefined : group,
      stale,
      was: plan.difference && earlierWords(plan.difference.changes.filter((change) => change.message === at)),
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
  const routed = new Set([...plan.routes, ...(plan.earlierRoutes ?? [])].map(({ person }) => person))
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
    warnings: warningsOf(plan),
  }
}

/** Its own, after one for each ending that cannot be broadcast yet, and those on who was picked. */
export function warningsOf(plan: Plan): string[] {
  const { difference, messages, warnings } = plan
  const held = (difference?.broadcasts ?? []).flatMap(({ state, channel, message = -1 }) =>
    state === 'withheld'
      ? `${quoted(messages[message]?.wordings[0]?.headline ?? '')} is held back on ${channel} where it could reach people who are still warned. That ground hears it once they no longer are.`
      : [],
  )
  return [...new Set(held), ...notesOnPicked(plan), ...warnings]
}

function earlierWords(changes: Change[]): MessageReport['was'] {
  const named = changes.filter(({ numbers }) => numbers.length > 0)
  return Array.from(Map.groupBy(named, ({ was, same }) => `${was.headline} ${!same}`).values(), (alike) => {
    const [{ was, same }] = alike as [Change]
    const recipients = alike.reduce((sum, { numbers }) => sum + numbers.length, 0)
    return {
      template: was.template,
      headline: was.headline,
      responseType: was.responseType,
      recipients,
      same: same !== undefined,
    }
  })
}

function channelCounts(
  { people, routes }: Plan,
  channels: { name: string; kind: ChannelKind }[],
): PlanReport['channels'] {
  const clients = new Set(people.filter(({ hasClient }) => hasClient).map(({ number }) => number))
  const others = [...Map.groupBy(routes, ({ kind }) => kind)].map(([kind, own]) => {
    const atOnce = own.filter(({ step, delayMs }) => step === 0 && !delayMs).length
    return {
      kind,
      atOnce,
      later: own.length - atOnce,
      configured: channelFor(channels, { kind }) !== undefined,
    }
  })
  return [{ kind: 'client', atOnce: clients.size, later: 0, configured: true }, ...others]
}
