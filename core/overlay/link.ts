import type { LinkMessage, Need, Path } from '../wire/link.ts'
import { HERE } from './sites.ts'

/** What the host knows of a new link. */
export interface Way {
  path: Path
  /** The site of the other end, where its address shows that. */
  site?: string
  /** What was dialled, if this end dialled an address. */
  address?: string
}

/** All that a peer knows of one of its links. */
export interface Link extends Way {
  readonly peer: string
  readonly dialled: boolean
  /** `pending` until its hello has been judged, and `leaving` once it has been told to go. */
  state: 'pending' | 'neighbour' | 'leaving'
  /** By its membership. The rest, too, is known once its hello has come. */
  role: 'member' | 'relay' | 'publisher'
  /** The tag of its device's key. */
  device: string
  user: string
  features: readonly string[]
  addresses: string[]
  status?: LinkMessage<'status'>
  /** Its place with us, and ours with it. Ours is unknown until a hub has named it. */
  place: Place
  ourPlace: Place | undefined
  /** Whether it has said that it has no room, or that our membership is no good. */
  sentUsOn: boolean
  heardMs: number
  /** When it is hung up on, unless it is a neighbour and is heard again. */
  deadlineMs: number
  credit: number
  creditMs: number
}

export type Place = LinkMessage<'place'>['place']

export function isHub({ role }: Link): boolean {
  return role !== 'member'
}

export function isWithinSite({ site }: Link): boolean {
  return site === HERE
}

/** False for a peer of the first release. */
export function speaksPaths({ features }: Link): boolean {
  return features.includes('paths')
}

/** Whether both ends gossip over it. */
export function isMesh({ place, ourPlace }: Link): boolean {
  return place === 'mesh' && ourPlace === 'mesh'
}

/** A peer of the first release does not say, and as a leaf may well have nobody else. */
export function needOf({ status, place }: Link): Need {
  return status?.need ?? (place === 'mesh' ? 'swarm' : 'alone')
}

/** Whether both ends mean to keep it. */
export function isLasting({ place, ourPlace }: Link): boolean {
  return place !== 'guest' && ourPlace !== undefined && ourPlace !== 'guest'
}
