import { toHex } from '../core/bytes.ts'
import { Refusal } from '../core/refusal.ts'
import {
  type Badge,
  type Circle,
  type Content,
  openBadge,
  openCircular,
  readCircular,
  type Statement,
  signCircular,
  unlockCircles,
} from '../core/wire/circular.ts'
import type { Member } from './member.ts'

export interface OwnCircle extends Circle {
  own: Badge
  /** Unset for the circle of the user's own devices, and for an organization that they do not follow. */
  name?: string
}

export interface Heard extends Statement {
  data: Uint8Array
  /** As the later of the sender's badge and this device's own had it, when it came. */
  popsUp: boolean
}

/** The circles in a device's enrolment. There are none from a publisher of the first release. */
export function circlesOf({ identity }: Member): OwnCircle[] {
  const { enrolment, box, trust, organizations } = identity
  const circles = enrolment.circles ? unlockCircles(enrolment.circles, box, trust) : []
  return circles.map((circle, at) => ({
    ...circle,
    own: openBadge(circle.badge, trust),
    name:
      at < circles.length - 1
        ? organizations.find(({ number }) => number === circle.organization)?.name
        : undefined,
  }))
}

/**
 * Undefined for a circle that is not this device's. Where two badges disagree on who belongs or what is
 * allowed, the later one is the publisher's last word, and so no server need be asked.
 */
export function hear(
  data: Uint8Array,
  circles: OwnCircle[],
  { identity: { trust } }: Member,
): Heard | undefined {
  const circular = openCircular(data, trust)
  const circle = circles.find((each) => each.circle === circular.pass.circle)
  if (!circle) return undefined
  const statement = readCircular(circular, circle.secret, trust)
  const { badge } = statement
  if (badge.organization !== circle.organization)
    throw new Refusal(`a message of the device ${toHex(badge.device)} is for another organization`)
  const isLater = badge.issued > circle.own.issued
  if (!badge.publisher && !isLater && !circle.colleagues.includes(badge.user))
    throw new Refusal(`a message is from ${badge.user}, who is no longer of this organization`)
  return { ...statement, data, popsUp: (isLater ? badge : circle.own).popsUp }
}

export function say(content: Content, circle: OwnCircle, { identity, home, peer }: Member): Uint8Array {
  const signers = { device: identity.key, sender: home.platform.keyFromSeed(circle.seed) }
  return signCircular({ content, at: Math.floor(peer.networkMs) }, circle, signers, identity.trust)
}
