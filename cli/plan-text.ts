import { counted } from '../core/text/plain.ts'
import type {
  DeliveryPreview,
  Explanation,
  MessageReport,
  PlanPreview,
  Released,
} from '../publisher/index.ts'
import type { RemoteOptions } from './remote.ts'

const LISTED_IDS = 8

/** A plan as an operator reads it: live or not, each message in its real words, who gets it, and how. */
export function planText(plan: PlanPreview): string[] {
  const { event, messages, signals, people, unreachable, channels, updates, broadcasts } = plan
  const title = `${event.status === 'Actual' ? 'LIVE' : event.status.toUpperCase()}: ${event.hazard} ${event.id}`
  const sounded = signals.filter(({ devices }) => devices.length > 0)
  if (messages.length + sounded.length === 0) return [title, '', 'No organization gets a message.']
  return [
    title,
    ...updates.map((dispatch) => `It replaces dispatch ${dispatch}`),
    ...messages.flatMap((message) => ['', ...messageText(message)]),
    '',
    ...sounded.map(({ command, devices }) => `Signal "${command}" to ${counted(devices.length, 'device')}`),
    `${counted(people, 'person', 'people')} in all.`,
    ...channels.map(({ kind, atOnce, later, configured }) => {
      return `  ${kind}: ${atOnce} at once${later > 0 ? `, ${later} more if nobody answers` : ''}${configured ? '' : ' (NOT CONFIGURED)'}`
    }),
    ...(unreachable.length > 0 ? [`  No client and no contact: ${listed(unreachable)}`] : []),
    ...broadcasts.flatMap(broadcastText),
  ]
}

function broadcastText(preview: DeliveryPreview): string[] {
  if (preview.state !== 'ready') return ['', `NOT BROADCAST by ${preview.kind}: ${preview.cause}`]
  const lines = [...preview.text.split('\n'), ...(preview.notes ?? [])]
  return ['', `Broadcast by ${preview.channel}:`, ...lines.map((line) => `  ${line}`)]
}

export function listed(ids: string[]): string {
  return `${ids.slice(0, LISTED_IDS).join(', ')}${ids.length > LISTED_IDS ? ', … (--json lists all)' : ''}`
}

export function audienceText({ organizations, people, broadcast, public: isPublic }: MessageReport): string {
  return [
    organizations.length > 0 && counted(organizations.length, 'organization'),
    people.length > 0 && counted(people.length, 'person', 'people'),
    isPublic && 'any client in the area',
    broadcast && `everyone in the area by ${broadcast.join(' and ')}`,
  ]
    .filter(Boolean)
    .join(', ')
}

function messageText(message: MessageReport): string[] {
  const { template, rule, texts, area, organizations, people, nobodyToReach } = message
  const ids = [...organizations, ...people]
  return [
    `${template} to ${audienceText(message) || 'people at risk'}${rule ? `, by ${rule}` : ''}`,
    ...texts.flatMap(({ language, headline, instruction }) => [
      `  [${language}] ${headline}`,
      `  ${instruction}`,
    ]),
    ...changeText(message),
    ...(area ? [`  Area: ${area}`] : []),
    ...(ids.length > 0 ? [`  To: ${listed(ids)}`] : []),
    ...(nobodyToReach.length > 0 ? [`  Nobody to reach yet at ${nobodyToReach.length} of them.`] : []),
  ]
}

function changeText({ was = [], group, withdraws }: MessageReport): string[] {
  if (group && !withdraws)
    return [
      '  They drop out of this revision, and STAY under these words. To release them, send it with --drop-outs.',
    ]
  return was.map(({ headline, recipients, same }) =>
    same
      ? `  ${recipients} had these words before, and hear nothing now.`
      : `  Was, for ${recipients}: ${headline}`,
  )
}

export function confirmCommand(
  { plan, digest }: { plan: string; digest?: string },
  { to, user }: RemoteOptions,
): string {
  return `tocsin confirm ${plan}${digest ? ` --digest ${digest}` : ''} --to ${to}${user ? ` --user ${user}` : ''}`
}

export function outcomeText(outcome: Released & { digest?: string }, remote: RemoteOptions): string {
  const { plan, dispatch, repeated, secondPerson } = outcome
  if (secondPerson) {
    return `Nothing was sent yet: ${secondPerson}, so a second person must approve it: tocsin review ${plan} --to ${remote.to} --user NAME`
  }
  if (!dispatch) return `Nothing was sent yet. To release it: ${confirmCommand(outcome, remote)}`
  return repeated
    ? `This went out before, as dispatch ${dispatch}, and was not sent again.`
    : `Sent as dispatch ${dispatch}`
}

export function explanationText({ id, template, rule, measures, rules }: Explanation): string[] {
  const { intensity, distanceKm } = measures
  const measured = [
    intensity && `intensity ${intensity}`,
    distanceKm !== undefined && `${distanceKm} km from the event`,
  ]
  return [
    template ? `${id} gets ${template}${rule ? `, by ${rule}` : ''}.` : `${id} gets no message.`,
    ...(measured.some(Boolean) ? [`At its position: ${measured.filter(Boolean).join(', ')}.`] : []),
    '',
    ...rules.flatMap(({ rule, verdict, action, because, facts }) => {
      const causes = {
        chosen: 'chosen',
        outranked: `outranked by ${because}`,
        'not a recipient': `${because} does not hold`,
        silent: `${because} does not hold`,
        filtered: because,
        removed: 'taken out by an operator',
        fault: `FAULT: ${because}`,
      }
      const line = `${rule}${action ? ` (${action})` : ''}: ${causes[verdict]}`
      return verdict === 'chosen' ? [line, ...facts.map((fact) => `    ${fact}`)] : line
    }),
  ]
}
