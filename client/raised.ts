import { sameBytes } from '../core/bytes.ts'
import type { Warning } from '../core/inbox.ts'
import {
  type AlarmInput,
  type Content,
  type Credential,
  INTERNAL_MESSAGE_LIMITS,
} from '../core/wire/internal-message.ts'
import type { Heard } from './topics.ts'

/** An alarm that one of an organization's own people raised. */
export interface Raised extends AlarmInput {
  id: string
  organization: { number: number; name: string }
  by: string
  /** Whether the reader raised it, on this device or another. */
  isOwn: boolean
  isFromHere: boolean
  at: number
  state: 'live' | 'withdrawn' | 'expired' | 'distrusted'
  /** What the operations centre has of it, or once it is withdrawn, of that. */
  centre: 'waiting' | 'stored' | 'taken'
  popsUp: boolean
  seenBy: string[]
  /** Until the reader has said that they have seen it. */
  sounds: boolean
}

export interface Reader {
  user: string
  device: Uint8Array
  nowMs: number
  nameOf(organization: number): string | undefined
  isTrusted(credential: Credential): boolean
  /** Whether a publisher has answered that it has this alarm or withdrawal. */
  isStored(id: string): boolean
}

export interface Acknowledgements {
  /** Colleagues, by name. */
  by: string[]
  /** Whether the reader has acknowledged it on another device, or by another channel. */
  elsewhere: boolean
}

function saying(heard: Heard[], type: Content['type'], about: string): Heard[] {
  return heard.filter(({ content }) => content.type === type && 'about' in content && content.about === about)
}

function speakerOf({ content, credential }: Heard): { user: string; name: string } {
  return (content.type === 'acknowledged' && content.by) || credential
}

/** Follows from the set of internal messages alone, so their order cannot matter. Live ones first, and each the newest first. */
export function alarmsAmong(heard: Heard[], reader: Reader): Raised[] {
  const trusted = heard.filter(({ credential }) => reader.isTrusted(credential))
  const alarms = heard.flatMap(({ id, at, credential, content, popsUp }): Raised[] => {
    const [isOwn, name] = [credential.user === reader.user, reader.nameOf(credential.organization)]
    if (content.type !== 'alarm' || name === undefined || !(popsUp || isOwn)) return []
    const own = trusted.filter((each) => each.credential.organization === credential.organization)
    // Were it anyone's to withdraw, one stolen device could silence a true alarm.
    const withdrawal = saying(own, 'withdrawal', id).find((each) => each.credential.user === credential.user)
    const latest = withdrawal?.id ?? id
    const isTaken = !withdrawal && saying(own, 'taken', id).length > 0
    const isStored = reader.isStored(latest) || saying(own, 'stored', latest).length > 0
    const seen = saying(own, 'acknowledged', id).map(speakerOf)
    const hasExpired = at + INTERNAL_MESSAGE_LIMITS.alarm.lifetimeMs <= reader.nowMs
    const state = withdrawal
      ? 'withdrawn'
      : hasExpired
        ? 'expired'
        : reader.isTrusted(credential)
          ? 'live'
          : 'distrusted'
    const { kind, note, status } = content
    return [
      {
        ...{ id, at, kind, note, status, isOwn, popsUp, state },
        organization: { number: credential.organization, name },
        by: credential.name,
        isFromHere: sameBytes(credential.device, reader.device),
        centre: isTaken ? 'taken' : isStored ? 'stored' : 'waiting',
        seenBy: [...new Set(seen.map((each) => each.name))],
        // Whoever raised it may be hiding, so their devices make no sound.
        sounds: state === 'live' && !isOwn && !seen.some(({ user }) => user === reader.user),
      },
    ]
  })
  return alarms.sort((a, b) => Number(b.state === 'live') - Number(a.state === 'live') || b.at - a.at)
}

/** A client names the warning that it shows. A publisher knows only the dispatch and the organization. */
export function acknowledgementsOf(
  { id, dispatch, organizations }: Pick<Warning, 'id' | 'dispatch' | 'organizations'>,
  heard: Heard[],
  reader: Reader,
): Acknowledgements {
  const trusted = heard.filter(
    ({ credential }) => reader.isTrusted(credential) && !sameBytes(credential.device, reader.device),
  )
  const isHere = ({ credential }: Heard): boolean => organizations.includes(credential.organization)
  const isOwn = (each: Heard): boolean => speakerOf(each).user === reader.user
  const [byClient, byChannel] = [
    saying(trusted, 'acknowledged', id),
    saying(trusted, 'acknowledged', dispatch),
  ]
  const answered = byChannel.filter(isOwn).map(({ credential }) => credential.organization)
  const colleagues = [...byClient, ...byChannel].filter((each) => isHere(each) && !isOwn(each))
  return {
    by: [...new Set(colleagues.map((each) => speakerOf(each).name))],
    elsewhere: byClient.some(isOwn) || organizations.every((number) => answered.includes(number)),
  }
}
