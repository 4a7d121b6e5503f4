import { EventEmitter } from 'node:events'
import {
  correctedAmong,
  Inbox,
  newsAmong,
  SILENT_TEST,
  type Warning,
  type WarningState,
} from '../core/inbox.ts'
import type { LiveNotice } from '../core/overlay/catch-up.ts'
import { messageOf, Refusal } from '../core/refusal.ts'
import { oneLine } from '../core/text/plain.ts'
import { type BundleText, readBundleText } from '../core/wire/bundle.ts'
import { audienceOf, type Notice } from '../core/wire/notice.ts'
import { MAX_SPREAD_MS } from '../core/wire/receipt.ts'
import { LOCK_BYTES, unseal } from '../core/wire/seal.ts'
import { Routine } from '../node/routine.ts'
import { Answers } from './answers.ts'
import { bytesOf } from './archive.ts'
import { Colleagues } from './colleagues.ts'
import { type Connection, connectionOf } from './connection.ts'
import type { Home } from './home.ts'
import { Member, type MemberEvent, type MemberOptions } from './member.ts'
import { PassingOnDesk } from './passing-on.ts'
import type { Raised } from './raised.ts'
import { Receipts, spreadMs } from './receipts.ts'

const REVIEW_EVERY_MS = 5000
/** A change of neighbours is not worth a complaint until it has lasted this long. */
const COMPLAIN_AFTER_MS = 10_000
/** A silent test is to no organization, and a receipt must name one. */
const TEST_ORGANIZATION = 1

export interface ReceiverOptions extends Omit<MemberOptions, 'relay' | 'maxCallers'> {
  /** A language tag, in place of the one in the user's profile. */
  language?: string
}

export interface ClientEvents {
  /** It has a neighbour, and would hear a notice. */
  ready: []
  /** A warning to pop up. Each comes once, restarts included. */
  alert: [Warning]
  /** A warning that was shown has a question now, or its question is put again. */
  question: [Warning]
  /** The tailored details and the map of a warning are here. */
  details: [Warning, BundleText]
  /** A warning that was shown has another state now, or a later cancellation. */
  changed: [warning: Warning, before: WarningState]
  /** One of an organization's own people has raised an alarm, or it has another state now. Never from a publisher. */
  alarm: [Raised]
  connection: [Connection]
  /** Anything that a page would show may be different. */
  update: []
}

/** A member that tells of its own organizations' warnings, in Node or in a browser. */
export class Receiver extends EventEmitter<ClientEvents> {
  readonly member: Member
  readonly receipts: Receipts
  readonly answers: Answers
  readonly colleagues: Colleagues
  readonly passingOn: PassingOnDesk
  readonly #warn: (warning: string) => void
  readonly #position: MemberOptions['position']
  readonly #language: string | undefined
  readonly #shown: Map<string, WarningState>
  /** The warnings that were shown and whose details are still to come. */
  readonly #awaited = new Set<string>()
  /** By warning, the dispatch whose question was last told of. */
  readonly #asked = new Map<string, string>()
  #inbox!: Inbox
  #organizations = new Set<number>()
  #reviewing: Routine | undefined
  #ready = false
  #connection = { told: 'connected', soundMs: performance.now() }
  #clockDoubted = false

  constructor(home: Home, options: ReceiverOptions) {
    super()
    this.#warn = options.warn
    this.#position = options.position
    this.#language = options.language
    this.member = new Member(home, options)
    this.receipts = new Receipts(this.member, options.warn)
    this.answers = new Answers(this.member, this.receipts)
    const reviewSoon = (): void => this.#reviewing?.runIn(0)
    this.passingOn = new PassingOnDesk(this.member, () => this.emit('update'), options.warn)
    this.colleagues = new Colleagues({
      member: this.member,
      warn: options.warn,
      languages: () => this.languages,
      onChange: (content) => {
        if (content?.type === 'passed on') this.passingOn.heardOf(content.about)
        reviewSoon()
      },
    })
    this.#shown = home.ledger.shown()
    this.#openInbox()
  }

  async start(): Promise<void> {
    await this.member.join((event) => this.#react(event))
    this.receipts.start()
    this.colleagues.start()
    this.#carryOn(() => this.passingOn.start())
    for (const { id, bundle } of this.warnings()) {
      if (this.#shown.has(id) && bundle && !this.member.archive.hasBytes(bundle, bundle.textSize))
        this.#awaited.add(id)
    }
    const onError = (error: unknown): void => this.#warn(messageOf(error))
    this.#reviewing = new Routine({ everyMs: REVIEW_EVERY_MS, work: () => this.#review(), onError })
  }

  async stop(): Promise<void> {
    await Promise.all([
      this.#reviewing?.stop(),
      this.receipts.stop(),
      this.colleagues.stop(),
      this.passingOn.stop(),
    ])
    await this.member.stop()
  }

  get connection(): Connection {
    return connectionOf(this.member)
  }

  /** The languages that were chosen for the reader, the most wanted first. */
  get languages(): string[] {
    return [this.#language, this.member.identity.enrolment.language].filter((tag) => tag !== undefined)
  }

  warnings(): Warning[] {
    const { networkMs, standing } = this.member.peer
    return this.#inbox.warnings(networkMs, (key) => standing.isRevoked(key))
  }

  /** The live warnings that were shown and still wait for the reader, the gravest first. */
  unacknowledged(): Warning[] {
    const waiting = this.warnings().filter(
      ({ id, state, dispatch, organizations }) =>
        state === 'live' &&
        this.#shown.has(id) &&
        this.receipts.stateOf(dispatch, organizations, 'acknowledged') === 'none',
    )
    return waiting.filter((warning) => !this.colleagues.acknowledgementsOf(warning).elsewhere)
  }

  /** The map and this device's letters, once they are here. */
  detailsOf({ bundle, key, organizations }: Warning): BundleText | undefined {
    const text = bundle && bytesOf(this.member.archive, bundle, bundle.textSize)
    return text && readBundleText(key ? unseal(text, key) : text, new Set(organizations))
  }

  attachmentOf(
    warning: Warning,
    index: number,
  ): (BundleText['attachments'][number] & { data: Uint8Array }) | undefined {
    const { bundle, key } = warning
    const attachments = this.detailsOf(warning)?.attachments ?? []
    const entry = attachments[index]
    if (!entry || !bundle) return undefined
    const media = bytesOf(
      this.member.archive,
      bundle,
      key ? bundle.size : entry.offset + entry.size,
    )?.subarray(bundle.textSize)
    if (!media) return undefined
    const start = entry.offset - (attachments[0]?.offset ?? 0)
    return { ...entry, data: (key ? unseal(media, key) : media).subarray(start, start + entry.size) }
  }

  /** Returns false when there is no such warning. */
  answer(id: string, kind: 'seen' | 'acknowledged'): boolean {
    const warning = this.warnings().find((each) => each.id === id)
    if (warning) this.receipts.add(warning.dispatch, warning.organizations, kind, 0)
    if (warning && kind === 'acknowledged') this.colleagues.acknowledge(warning)
    this.emit('update')
    return warning !== undefined
  }

  /** Answers a warning's question, or calls for help. Whoever does has read it, so that acknowledges it too. */
  reply(id: string, answer: unknown, organization?: number): void {
    const warning = this.warnings().find((each) => each.id === id)
    if (!warning) throw new Refusal('answer: there is no such warning', 'missing')
    this.answers.give(warning, answer, organization)
    this.answer(id, 'acknowledged')
  }

  #react(event: MemberEvent): void {
    if (event.type === 'admitted' && !this.#ready) {
      this.#ready = true
      this.emit('ready')
    }
    if (event.type === 'refused') this.#warn(`A peer turned this device away: ${oneLine(event.cause)}`)
    if (event.type === 'stored') this.#carryOn(() => this.receipts.stored(event.receipts))
    if (event.type === 'expired') this.#doubtClock()
    if (event.type === 'renewed') this.#openInbox()
    if (event.type === 'renewed') this.colleagues.renewed()
    if (event.type === 'internalMessage') this.colleagues.take(event.data)
    if (event.type === 'notices') this.#take(event.notices)
    else if (!['chunk', 'signal', 'receipts'].includes(event.type)) this.#reviewing?.runIn(0)
  }

  #take(notices: LiveNotice[]): void {
    const cancels = notices.filter(({ notice }) => notice.msgType === 'Cancel')
    const before = cancels.length > 0 ? this.warnings().filter(({ id }) => this.#shown.has(id)) : []
    const addressees = this.#file(notices)
    this.#review(addressees)
    if (before.length > 0)
      for (const warning of correctedAmong(this.warnings(), before))
        this.emit('changed', warning, 'cancelled')
    for (const { key, notice } of cancels) {
      const delayMs = spreadMs(addressees, Math.random)
      this.#carryOn(() =>
        this.receipts.add(notice.dispatch, this.#inbox.addressedBy(key), 'delivered', delayMs),
      )
    }
    for (const { notice } of notices) this.#answerIfTest(notice)
  }

  #answerIfTest({ resource, dispatch }: Notice): void {
    if (resource?.type !== SILENT_TEST) return
    // Its name is the spread that the publisher asks for.
    const delayMs = Math.random() * Math.min(Number(resource.name) || 0, MAX_SPREAD_MS)
    this.#carryOn(() => this.receipts.add(dispatch, [TEST_ORGANIZATION], 'delivered', delayMs))
  }

  /** Reads all notices anew when the organizations have changed. */
  #openInbox(): void {
    const { organizations, box, trust } = this.member.identity
    const numbers = new Set(organizations.map(({ number }) => number))
    if (this.#inbox && numbers.symmetricDifference(this.#organizations).size === 0) return
    this.#organizations = numbers
    this.#inbox = new Inbox({ organizations: numbers, position: this.#position, box, crypto: trust.crypto })
    this.#file(this.member.archive.notices())
  }

  /** Returns about how many others got these notices too. */
  #file(notices: LiveNotice[]): number {
    let addressees = 0
    for (const { key, notice } of notices) {
      this.#carryOn(() => {
        if (!this.#inbox.add(key, notice)) return
        addressees += addresseesOf(notice)
        this.member.archive.markOwn(key)
      })
    }
    return addressees
  }

  /** Tells of what is new. The screen comes before the disk: a repeat after a crash is the lesser fault. */
  #review(addressees?: number): void {
    const warnings = this.warnings()
    for (const warning of warnings) if (this.#shown.has(warning.id)) this.#tellQuestion(warning, addressees)
    for (const warning of newsAmong(warnings, this.#shown)) {
      const { id, state, dispatch, organizations } = warning
      const before = this.#shown.get(id)
      const isNew = before === undefined
      // What was stored but never shown waits for the neighbours, who may know that it is over.
      if (isNew && addressees === undefined && !this.#ready) continue
      this.#shown.set(id, state)
      if (isNew) this.#awaited.add(id)
      if (isNew) this.emit('alert', warning)
      else this.emit('changed', warning, before)
      this.#carryOn(() => this.member.home.ledger.setShown(id, state))
      if (isNew)
        this.#carryOn(() =>
          this.receipts.add(dispatch, organizations, 'delivered', spreadMs(addressees ?? 0, Math.random)),
        )
      if (isNew) this.#tellQuestion(warning, addressees, { quietly: true })
    }
    for (const warning of warnings.filter(({ id, state }) => state === 'live' && this.#awaited.has(id))) {
      this.#carryOn(() => {
        const details = this.detailsOf(warning)
        if (details && this.#awaited.delete(warning.id)) this.emit('details', warning, details)
      })
    }
    this.#carryOn(() => {
      for (const alarm of this.colleagues.news()) this.emit('alarm', alarm)
    })
    this.#forgetAllBut(warnings)
    this.#watchConnection()
    this.emit('update')
  }

  /** Once for each dispatch that puts it, which the receipt for that dispatch remembers over a restart. */
  #tellQuestion(warning: Warning, addressees = 0, { quietly = false } = {}): void {
    const { id, state, askedBy, organizations } = warning
    if (!askedBy || state !== 'live' || this.#asked.get(id) === askedBy) return
    this.#asked.set(id, askedBy)
    this.#carryOn(() => {
      if (this.receipts.stateOf(askedBy, organizations, 'delivered') !== 'none') return
      if (!quietly && warning.question) this.emit('question', warning)
      this.receipts.add(askedBy, organizations, 'delivered', spreadMs(addressees, Math.random))
    })
  }

  #forgetAllBut(warnings: Warning[]): void {
    const known = new Set(warnings.map(({ id }) => id))
    for (const id of new Set(this.#shown.keys()).difference(known)) {
      this.#shown.delete(id)
      this.#awaited.delete(id)
      this.#asked.delete(id)
      this.#carryOn(() => this.member.home.ledger.setShown(id, undefined))
    }
  }

  #watchConnection(): void {
    const { connection } = this
    const watch = this.#connection
    if (connection.clockErrorMs) this.#doubtClock()
    if (connection.state === 'connected') watch.soundMs = performance.now()
    else if (performance.now() - watch.soundMs < COMPLAIN_AFTER_MS) return
    const news = connection.needsLogin ? `${connection.state}, needs a login` : connection.state
    if (news === watch.told) return
    watch.told = news
    this.emit('connection', connection)
  }

  #doubtClock(): void {
    if (!this.#clockDoubted)
      this.#warn("This computer's clock and a neighbour's disagree. Check the date and time.")
    this.#clockDoubted = true
  }

  /** One unreadable notice, or a full disk, must not hold up the other warnings. */
  #carryOn(work: () => void): void {
    try {
      work()
    } catch (error) {
      this.#warn(messageOf(error))
    }
  }
}

function addresseesOf({ groups, sealed, part }: Notice): number {
  const here = groups.reduce(
    (sum, group) => sum + audienceOf(group).length,
    (sealed?.locks.length ?? 0) / LOCK_BYTES,
  )
  return here * (part + 1)
}
