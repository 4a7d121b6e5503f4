// What lets the devices of an organization speak with each other while no publisher is there.

import { createHmac, randomBytes } from 'node:crypto'
import { toHex } from '../../core/bytes.ts'
import { shorten } from '../../core/text/plain.ts'
import type { Authority } from '../../core/wire/certificates.ts'
import { type Circle, MAX_CIRCLES, signBadge, signPass } from '../../core/wire/circular.ts'
import { shortKey } from '../../core/wire/crypto.ts'
import { keyFromSeed } from '../../node/crypto.ts'
import { peopleAt, subscriptionOf } from '../directory/membership.ts'
import { lettingAlarmsPopUp } from '../directory/organization-plan.ts'
import { type Database, readSetting, settleSetting } from '../store/index.ts'

const SETTING = 'circle-secret'
/** With the rest of a circular, a longer name might not fit. */
const MAX_NAME = 100

type Holder = Omit<Parameters<typeof signBadge>[0], 'organization'>

/** All follows from one secret in the store, so every publisher of it gives the same. */
export class CircleKeys {
  readonly #secret: string

  static async load(database: Database): Promise<CircleKeys> {
    const known = await readSetting(database, SETTING)
    return new CircleKeys(
      known ?? (await settleSetting(database, SETTING, randomBytes(32).toString('base64url'))),
    )
  }

  private constructor(secret: string) {
    this.#secret = secret
  }

  circleOf(organization: number): number {
    return shortKey(this.#derive('circle', organization))
  }

  secretOf(circle: number): Uint8Array {
    return this.#derive('secret', circle)
  }

  /** A device's pass names the same key at every renewal, or renewing would lift its limits. */
  admit(organization: number, holder: Holder, authority: Authority): Omit<Circle, 'colleagues'> {
    const { device, issued, expires } = holder
    const circle = this.circleOf(organization)
    const seed = this.#derive('sender', circle, toHex(device))
    return {
      organization,
      circle,
      secret: this.secretOf(circle),
      seed,
      pass: signPass({ key: keyFromSeed(seed).publicKey, circle, issued, expires }, authority),
      badge: signBadge({ ...holder, name: shorten(holder.name, MAX_NAME), organization }, authority),
    }
  }

  #derive(...words: (string | number)[]): Uint8Array {
    return new Uint8Array(createHmac('sha256', this.#secret).update(JSON.stringify(words)).digest())
  }
}

/** One for each of the first organizations that the user answers for, and last the user's own. */
export async function circlesFor(
  database: Database,
  holder: Omit<Holder, 'name' | 'popsUp'>,
  authority: Authority,
): Promise<Circle[]> {
  const subscription = await subscriptionOf(database, holder.user)
  const person = subscription.at(-1)
  if (person?.id !== holder.user) return []
  const keys = await CircleKeys.load(database)
  const numbers = subscription
    .slice(0, -1)
    .slice(0, MAX_CIRCLES)
    .map(({ number }) => number)
  const poppingUp = await lettingAlarmsPopUp(database, numbers)
  const circles: Circle[] = []
  for (const number of [...numbers, person.number]) {
    const people = number === person.number ? [person] : await peopleAt(database, [number])
    const admitted = keys.admit(
      number,
      { ...holder, name: person.name, popsUp: poppingUp.has(number) },
      authority,
    )
    circles.push({ ...admitted, colleagues: people.map(({ id }) => id) })
  }
  return circles
}
