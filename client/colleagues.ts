import { backOffMs } from '../core/back-off.ts'
import { sameBytes } from '../core/bytes.ts'
import { HERE, type Warning } from '../core/inbox.ts'
import { messageOf, parseOrRefuse, Refusal } from '../core/refusal.ts'
import { schoolPhrases } from '../core/text/phrases/schools.ts'
import { oneLine } from '../core/text/plain.ts'
import { DAY_MS } from '../core/time.ts'
import { alarmInput, type Content, kindOf } from '../core/wire/internal-message.ts'
import { base64 } from '../node/base64.ts'
import { Routine } from '../node/routine.ts'
import type { Member } from './member.ts'
import { type Acknowledgements, acknowledgementsOf, alarmsAmong, type Raised, type Reader } from './raised.ts'
import { type Heard, hear, type OwnTopic, say, topicsOf } from './topics.ts'

/** At about 1 KB each, these fit a browser's local storage beside the notices. Receipts go first. */
const MAX_KEPT = 500
/** An acknowledgement must outlast its warning, or that would sound again. */
const KEPT_MS = 8 * DAY_MS
const SHOWN_MS = DAY_MS
const RETRY = { firstMs: 1000, maxMs: 15_000 }
const IDLE_MS = 3_600_000

export interface ColleaguesOptions {
  member: Member
  languages(): string[]
  warn(warning: string): void
  /** Something was heard or said. */
  onChange(content?: Content): void
}

/** What a device and the others of its organizations tell each other: alarms, and who has acknowledged what. */
export class Colleagues {
  topics: OwnTopic[] = []
  readonly #options: ColleaguesOptions
  readonly #heard = new Map<string, Heard>()
  /** The alarms and withdrawals that a publisher has answered for. */
  #stored = new Set<string>()
  #told = new Map<string, Raised['state']>()
  #sending: Routine | undefined

  constructor(options: ColleaguesOptions) {
    this.#options = options
  }

  /** Once the member has joined. Offers again what is on disk, so that a restart loses nothing. */
  start(): void {
    const { member, warn } = this.#options
    this.#sending = new Routine({
      everyMs: (failures) => (failures > 0 ? backOffMs(failures, RETRY) : IDLE_MS),
      work: (signal) => this.#send(signal),
      onError: (error, failures) =>
        failures === 1 && warn(`An alarm is kept for the operations centre: ${messageOf(error)}`),
    })
    this.#carryOn(() => {
      const kept = member.archive.recall('internalMessages')
      this.#stored = new Set(kept.flatMap(({ id, stored }) => (stored ? id : [])))
      this.#told = new Map(kept.flatMap(({ id, told }) => (told ? [[id, told]] : [])))
      this.renewed()
      for (const { data, popsUp } of kept) {
        this.#carryOn(() => {
          const heard = hear(data, this.topics, member)
          if (heard) this.#heard.set(heard.id, { ...heard, popsUp })
          member.peer.circulate(data)
        })
      }
    })
    this.#sending.runIn(0)
  }

  async stop(): Promise<void> {
    await this.#sending?.stop()
  }

  renewed(): void {
    const { member } = this.#options
    this.#carryOn(() => {
      this.topics = topicsOf(member)
      member.peer.joinTopics(this.topics.map(({ topic }) => topic))
    })
  }

  take(data: Uint8Array): void {
    this.#carryOn(() => {
      const heard = hear(data, this.topics, this.#options.member)
      if (!heard || this.#heard.has(heard.id)) return
      this.#heard.set(heard.id, heard)
      this.#options.onChange(heard.content)
      this.#save()
    })
  }

  /** Those of the last day, and any of this device's own that the operations centre still lacks. */
  alarms(): Raised[] {
    const reader = this.#reader()
    return alarmsAmong([...this.#heard.values()], reader).filter(
      ({ id, at, isOwn, centre, state }) =>
        (at > reader.nowMs - SHOWN_MS || (isOwn && centre === 'waiting')) &&
        (state === 'live' || isOwn || this.#told.has(id)),
    )
  }

  /** The alarms whose state the reader has not been told. Each comes once, restarts included. */
  news(): Raised[] {
    const news = this.alarms().filter(({ id, state }) => this.#told.get(id) !== state)
    for (const { id, state } of news) this.#told.set(id, state)
    // The screen comes before the disk.
    if (news.length > 0) queueMicrotask(() => this.#carryOn(() => this.#save()))
    return news
  }

  acknowledgementsOf(warning: Warning): Acknowledgements {
    return acknowledgementsOf(warning, [...this.#heard.values()], this.#reader())
  }

  /** Returns its id. */
  raise(organization: number, given: unknown): string {
    const { note, ...alarm } = parseOrRefuse(alarmInput, given, 'alarm')
    const topic = this.topics.find((each) => each.organization === organization && each.name !== undefined)
    if (!topic) throw new Refusal('you may only raise an alarm for your own organizations', 'forbidden')
    if (!this.#reader().isTrusted(topic.own) || this.#options.member.needsLogin)
      throw new Refusal('this device was revoked or has lapsed. Log in again.', 'unauthenticated')
    return this.#say({ type: 'alarm', ...alarm, note: oneLine(note) }, topic)
  }

  withdraw(id: string): void {
    const { alarm, topic } = this.#find(id)
    if (!alarm.isOwn) throw new Refusal('only whoever raised an alarm can withdraw it', 'forbidden')
    if (alarm.state !== 'withdrawn') this.#say({ type: 'withdrawal', about: id }, topic)
  }

  see(id: string): void {
    const { alarm, topic } = this.#find(id)
    if (alarm.sounds) this.#say({ type: 'acknowledged', about: id }, topic)
  }

  /** Tells each of the warning's organizations, or failing that the user's other devices. A position is nobody's business. */
  acknowledge({ id, organizations }: Warning): void {
    const { device } = this.#reader()
    const isSaid = ({ content, credential }: Heard): boolean =>
      content.type === 'acknowledged' && content.about === id && sameBytes(credential.device, device)
    if (organizations.every((number) => number === HERE) || this.#heard.values().some(isSaid)) return
    const concerned = this.topics.filter(({ organization }) => organizations.includes(organization))
    for (const topic of concerned.length > 0 ? concerned : this.topics.slice(-1))
      this.#carryOn(() => this.#say({ type: 'acknowledged', about: id }, topic))
  }

  #find(id: string): { alarm: Raised; topic: OwnTopic } {
    const alarm = this.alarms().find((each) => each.id === id)
    const topic = this.topics.find(({ organization }) => organization === alarm?.organization.number)
    if (!alarm || !topic) throw new Refusal('there is no such alarm', 'missing')
    return { alarm, topic }
  }

  #say(content: Content, topic: OwnTopic): string {
    const { member, languages } = this.#options
    const data = say(content, topic, member)
    const fate = member.peer.circulate(data)
    // Anything else must take effect here and reach the publisher, even if no peer would carry it.
    if (fate !== 'held' && content.type === 'alarm')
      throw new Refusal(schoolPhrases(...languages()).tooMany, 'throttled')
    this.take(data)
    if (kindOf(content) !== 'receipt') this.#sending?.runIn(0)
    return (hear(data, this.topics, member) as Heard).id
  }

  #reader(): Reader {
    const { identity, peer } = this.#options.member
    const nowMs = peer.networkMs
    return {
      user: identity.membership.user,
      device: identity.key.publicKey,
      nowMs,
      nameOf: (number) => this.topics.find(({ organization }) => organization === number)?.name,
      isTrusted: (credential) => peer.standing.faultOf(credential, nowMs) === undefined,
      isStored: (id) => this.#stored.has(id),
    }
  }

  /** This device's own alarms and withdrawals that no publisher is known to have. */
  #unsent(): Heard[] {
    const heard = [...this.#heard.values()]
    const stored = new Set(heard.flatMap(({ content }) => (content.type === 'stored' ? content.about : [])))
    const { publicKey } = this.#options.member.identity.key
    return heard.filter(
      ({ id, content, credential }) =>
        kindOf(content) !== 'receipt' &&
        sameBytes(credential.device, publicKey) &&
        !stored.has(id) &&
        !this.#stored.has(id),
    )
  }

  /** Beside the overlay, and also once the overlay has let it expire. One that is refused does not hold up the next. */
  async #send(signal: AbortSignal): Promise<void> {
    const { member, onChange } = this.#options
    const faults: unknown[] = []
    for (const { id, data } of this.#unsent().reverse()) {
      try {
        await member.publishers.call(member.identity, 'alarms', {
          body: { internalMessage: base64.encode(data) },
          signal,
        })
        this.#stored.add(id)
        onChange()
        this.#save()
      } catch (error) {
        faults.push(error)
      }
    }
    if (faults.length > 0) throw faults[0]
  }

  #save(): void {
    const { archive, peer } = this.#options.member
    const unsent = new Set(this.#unsent())
    const rankOf = (heard: Heard): number =>
      unsent.has(heard) ? 0 : kindOf(heard.content) === 'receipt' ? 2 : 1
    const all = [...this.#heard.values()].sort((a, b) => rankOf(a) - rankOf(b) || b.at - a.at)
    for (const [rank, heard] of all.entries()) {
      if (rank < MAX_KEPT && (unsent.has(heard) || heard.at > peer.networkMs - KEPT_MS)) continue
      for (const kept of [this.#heard, this.#stored, this.#told]) kept.delete(heard.id)
    }
    archive.remember(
      'internalMessages',
      Array.from(this.#heard.values(), ({ id, data, popsUp }) => ({
        id,
        data,
        popsUp,
        stored: this.#stored.has(id),
        told: this.#told.get(id),
      })),
    )
  }

  /** One unreadable internal message, or a full disk, must not hold up the others. */
  #carryOn(work: () => unknown): void {
    try {
      work()
    } catch (error) {
      this.#options.warn(oneLine(messageOf(error)))
    }
  }
}
