// What lets the devices of an organization speak with each other while no publisher is there.

import { createHmac, randomBytes } from 'node:crypto'
import { toHex } from '../../core/bytes.ts'
import { shorten } from '../../core/text/plain.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import { shortKey } from '../../core/wire/crypto.ts'
import { MAX_TOPICS, signCredential, signPermit, type Topic } from '../../core/wire/internal-message.ts'
import { keyFromSeed } from '../../node/crypto.ts'
import { peopleAt, subscriptionOf } from '../directory/membership.ts'
import { lettingAlarmsPopUp } from '../directory/organization-plan.ts'
import { type Database, readSetting, settleSetting } from '../store/index.ts'

const SETTING = 'topic-secret'
/** With the rest of an internal message, a longer name might not fit. */
const MAX_NAME = 100

type Holder = Omit<Parameters<typeof signCredential>[0], 'organization'>

/** All follows from one secret in the store, so every publisher of it gives the same. */
export class TopicKeys {
  readonly #secret: string

  static async load(database: Database): Promise<TopicKeys> {
    const known = await readSetting(database, SETTING)
    return new TopicKeys(
      known ?? (await settleSetting(database, SETTING, randomBytes(32).toString('base64url'))),
    )
  }

  private constructor(secret: string) {
    this.#secret = secret
  }

  topicOf(organization: number): number {
    return shortKey(this.#derive('topic', organization))
  }

  secretOf(topic: number): Uint8Array {
    return this.#derive('secret', topic)
  }

  /** A device's permit names the same key at every renewal, or renewing would lift its limits. */
  admit(organization: number, holder: Holder, authority: Authority): Omit<Topic, 'colleagues'> {
    const { device, issued, expires } = holder
    const topic = this.topicOf(organization)
    const seed = this.#derive('sender', topic, toHex(device))
    return {
      organization,
      topic,
      secret: this.secretOf(topic),
      seed,
      permit: signPermit({ key: keyFromSeed(seed).publicKey, topic, issued, expires }, authority),
      credential: signCredential(
        { ...holder, name: shorten(holder.name, MAX_NAME), organization },
        authority,
      ),
    }
  }

  #derive(...words: (string | number)[]): Uint8Array {
    return new Uint8Array(createHmac('sha256', this.#secret).update(JSON.stringify(words)).digest())
  }
}

/** One for each of the first organizations that the user answers for, and last the user's own. */
export async function topicsFor(
  database: Database,
  holder: Omit<Holder, 'name' | 'popsUp'>,
  authority: Authority,
): Promise<Topic[]> {
  const subscription = await subscriptionOf(database, holder.user)
  const person = subscription.at(-1)
  if (person?.id !== holder.user) return []
  const keys = await TopicKeys.load(database)
  const numbers = subscription
    .slice(0, -1)
    .slice(0, MAX_TOPICS)
    .map(({ number }) => number)
  const poppingUp = await lettingAlarmsPopUp(database, numbers)
  const topics: Topic[] = []
  for (const number of [...numbers, person.number]) {
    const people = number === person.number ? [person] : await peopleAt(database, [number])
    const admitted = keys.admit(
      number,
      { ...holder, name: person.name, popsUp: poppingUp.has(number) },
      authority,
    )
    topics.push({ ...admitted, colleagues: people.map(({ id }) => id) })
  }
  return topics
}
