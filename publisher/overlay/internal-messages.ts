import { setImmediate } from 'node:timers/promises'
import { Refusal } from '../../core/refusal.ts'
import { shorten } from '../../core/text/plain.ts'
import type { Trust } from '../../core/wire/crypto.ts'
import {
  type Content,
  openInternalMessage,
  readInternalMessage,
  type Statement,
  signInternalMessage,
} from '../../core/wire/internal-message.ts'
import { keyFromSeed, nodeCrypto } from '../../node/crypto.ts'
import type { Peer } from '../../node/peer.ts'
import { MEMBERSHIP_MS } from '../accounts/devices.ts'
import type { TopicKeys } from '../accounts/topics.ts'
import { lookUpPerson } from '../directory/people.ts'
import type { Installation } from '../store/index.ts'

/** An acknowledgement is dated before its transaction commits, so each look goes back this far. */
const OVERLAP_MS = 10_000

interface Acknowledgement {
  id: string
  dispatch: string
  organization: number
  person: string
}

/** The publisher in every organization's topic: it reads their alarms, and tells them what it knows. */
export class PublisherInternalMessages {
  readonly #installation: Installation
  readonly #peer: Peer
  readonly #keys: TopicKeys
  readonly #trust: Trust
  #lookedMs = Date.now()
  #told = new Set<string>()

  constructor(installation: Installation, peer: Peer, keys: TopicKeys) {
    this.#installation = installation
    this.#peer = peer
    this.#keys = keys
    this.#trust = { root: installation.authority.root, crypto: nodeCrypto }
  }

  read(data: Uint8Array): Statement {
    const internalMessage = openInternalMessage(data, this.#trust)
    const statement = readInternalMessage(
      internalMessage,
      this.#keys.secretOf(internalMessage.permit.topic),
      this.#trust,
    )
    if (this.#keys.topicOf(statement.credential.organization) !== internalMessage.permit.topic)
      throw new Refusal("internalMessage: is in another organization's topic", 'forbidden')
    const fault = this.#peer.standing.faultOf(statement.credential, Date.now())
    if (fault) throw new Refusal(`internalMessage: ${fault}`, 'forbidden')
    return statement
  }

  tell(organization: number, content: Content): void {
    const { authority, name } = this.#installation
    const at = Date.now()
    const holder = { device: authority.signer.publicKey, user: '', name, popsUp: false, publisher: true }
    const topic = this.#keys.admit(
      organization,
      { ...holder, issued: at, expires: at + MEMBERSHIP_MS },
      authority,
    )
    const signers = { device: authority.signer, sender: keyFromSeed(topic.seed) }
    this.#peer.circulate(signInternalMessage({ content, at }, topic, signers, this.#trust))
  }

  /** Tells each organization's clients who has acknowledged by another channel since the last call. */
  async tellAcknowledgements(
    since: (sinceMs: number) => Promise<Acknowledgement[]>,
    signal: AbortSignal,
  ): Promise<void> {
    const startMs = Date.now()
    const recent = await since(this.#lookedMs - OVERLAP_MS)
    for (const { id, dispatch, organization, person } of recent) {
      if (this.#told.has(id) || signal.aborted) continue
      const { name = person } = (await lookUpPerson(this.#installation.database, person)) ?? {}
      this.tell(organization, {
        type: 'acknowledged',
        about: dispatch,
        by: { user: person, name: shorten(name, 100) },
      })
      this.#told.add(id)
      await setImmediate()
    }
    this.#told = new Set(recent.map(({ id }) => id))
    this.#lookedMs = startMs
  }
}
