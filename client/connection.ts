import { speaksPaths } from '../core/overlay/link.ts'
import { PUBLISHER_SILENT_MS } from '../core/overlay/standing.ts'
import { counted } from '../core/text/plain.ts'
import type { Member } from './member.ts'

/** A smaller difference between the local clock and the network's is not worth a word. */
const CLOCK_WARNING_MS = 5 * 60_000

export interface Connection {
  /** `no-publisher`: there are neighbours, but no recent heartbeat or no way to a hub, so new warnings may not come. */
  state: 'connected' | 'no-publisher' | 'cut-off'
  peers: number
  /** How long ago a publisher signed its latest heartbeat. */
  heardAgoMs?: number
  /** How far the local clock is ahead of the network's, where that is far. */
  clockErrorMs?: number
  /** No publisher will renew its membership. Warnings still come until that ends. */
  needsLogin?: true
  text: string
}

export function connectionOf({ peer, needsLogin, turnedAway }: Member): Connection {
  const { neighbours, standing, networkMs } = peer
  const peers = neighbours.length
  const heardAgoMs =
    standing.heartbeatMs === undefined ? undefined : Math.max(0, Math.round(networkMs - standing.heartbeatMs))
  const errorMs = Math.round(Date.now() - networkMs)
  const clockErrorMs = Math.abs(errorMs) > CLOCK_WARNING_MS ? errorMs : undefined
  const { status, neighbours: links } = peer.topology
  // A neighbour of the first release does not say whether it has a hub.
  const hasNoHub = !status.hasWayToHub && links.all.every(speaksPaths)
  const isSilent = hasNoHub || (heardAgoMs ?? Infinity) > PUBLISHER_SILENT_MS
  const state = peers === 0 ? 'cut-off' : isSilent ? 'no-publisher' : 'connected'
  const heard =
    heardAgoMs === undefined
      ? 'not heard from the EOC yet'
      : `last heard from the EOC ${span(heardAgoMs)} ago`
  const link =
    peers === 0
      ? `NOT CONNECTED: warnings cannot reach this computer${turnedAway ? `, since ${turnedAway}` : ''}`
      : `Connected to ${counted(peers, 'peer')}`
  const clock = clockErrorMs
    ? ` This computer's clock is ${span(Math.abs(errorMs))} ${errorMs > 0 ? 'fast' : 'slow'}.`
    : ''
  const login = needsLogin ? ' This device must log in again, or its warnings will stop.' : ''
  return {
    state,
    peers,
    heardAgoMs,
    clockErrorMs,
    needsLogin: needsLogin || undefined,
    text: `${link}, ${heard}.${state === 'no-publisher' ? ' New warnings may not arrive.' : ''}${clock}${login}`,
  }
}

function span(ms: number): string {
  const seconds = Math.round(ms / 1000)
  if (seconds < 120) return `${seconds} s`
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`
}
