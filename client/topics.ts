import { toHex } from '../core/bytes.ts'
import { Refusal } from '../core/refusal.ts'
import {
  type Content,
  type Credential,
  openCredential,
  openInternalMessage,
  readInternalMessage,
  type Statement,
  signInternalMessage,
  type Topic,
  unlockTopics,
} from '../core/wire/internal-message.ts'
import type { Member } from './member.ts'

export interface OwnTopic extends Topic {
  own: Credential
  /** Unset for the topic of the user's own devices, and for an organization that they do not follow. */
  name?: string
}

export interface Heard extends Statement {
  data: Uint8Array
  /** As the later of the sender's credential and this device's own had it, when it came. */
  popsUp: boolean
}

/** The topics in a device's enrolment. There are none from a publisher of the first release. */
export function topicsOf({ identity }: Member): OwnTopic[] {
  const { enrolment, box, trust, organizations } = identity
  const topics = enrolment.topics ? unlockTopics(enrolment.topics, box, trust) : []
  return topics.map((topic, at) => ({
    ...topic,
    own: openCredential(topic.credential, trust),
    name:
      at < topics.length - 1
        ? organizations.find(({ number }) => number === topic.organization)?.name
        : undefined,
  }))
}

/**
 * Undefined for a topic that is not this device's. Where two credentials disagree on who belongs or what is
 * allowed, the later one is the publisher's last word, and so no server need be asked.
 */
export function hear(
  data: Uint8Array,
  topics: OwnTopic[],
  { identity: { trust } }: Member,
): Heard | undefined {
  const internalMessage = openInternalMessage(data, trust)
  const topic = topics.find((each) => each.topic === internalMessage.permit.topic)
  if (!topic) return undefined
  const statement = readInternalMessage(internalMessage, topic.secret, trust)
  const { credential } = statement
  if (credential.organization !== topic.organization)
    throw new Refusal(`a message of the device ${toHex(credential.device)} is for another organization`)
  const isLater = credential.issued > topic.own.issued
  if (!credential.publisher && !isLater && !topic.colleagues.includes(credential.user))
    throw new Refusal(`a message is from ${credential.user}, who is no longer of this organization`)
  return { ...statement, data, popsUp: (isLater ? credential : topic.own).popsUp }
}

export function say(content: Content, topic: OwnTopic, { identity, home, peer }: Member): Uint8Array {
  const signers = { device: identity.key, sender: home.platform.keyFromSeed(topic.seed) }
  return signInternalMessage({ content, at: Math.floor(peer.networkMs) }, topic, signers, identity.trust)
}
