import { setTimeout as sleep } from 'node:timers/promises'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Routine } from '../../node/routine.ts'
import { upkeep } from '../background/upkeep.ts'
import { type Database, withLightCommit } from '../store/index.ts'
import type { Channel } from './channels/channels.ts'
import { type Attempt, type Claim, findDue, LEASE_MS, lease, renew, type Search, settle } from './claims.ts'
import { causeOf, withinTimeout } from './connect.ts'
import { type Gateway, type Report, Setback } from './gateway/driver.ts'
import { Health } from './health.ts'
import { Jobs, type Work } from './jobs.ts'
import { OPTED_OUT } from './opt-outs.ts'
import { Pace } from './pace.ts'
import { MAX_RETRY_MS, retryMs } from './rebuffs.ts'
import { queueOf } from './tables.ts'

/** How soon it notices a retry that is due, or what another publisher has queued. */
const LOOK_EVERY_MS = 250
const WARN_OF_BARS_EVERY_MS = 600_000
const GIVE_UP_RECALL_MS = DAY_MS
/** What is cut off by a shutdown may be sent twice, so it gets a moment to finish. */
const FINISH_MS = 2000

export interface ChannelWorkerOptions {
  database: Database
  /** Whether every channel that ranks before this one is troubled. */
  hasTurn(): boolean
  /** Whether another channel of its kind is working. */
  hasRelief(): boolean
  warn(warning: string): void
}

/** Feeds one channel from the store. Workers share nothing else, so one that is stuck delays no other. */
export class ChannelWorker {
  readonly channel: Channel
  readonly gateway: Gateway
  readonly #options: ChannelWorkerOptions
  readonly #pace: Pace
  readonly #health: Health
  readonly #jobs = new Jobs()
  readonly #routine: Routine
  /** By address. */
  readonly #flying = new Map<string, { claim: Claim; stopping: AbortController; landed: Promise<void> }>()
  readonly #outcomes: Attempt[] = []
  #renewedMs = 0
  #barredMs = -Infinity
  #stopped = false

  constructor(channel: Channel, gateway: Gateway, options: ChannelWorkerOptions) {
    this.channel = channel
    this.gateway = gateway
    this.#options = options
    this.#pace = new Pace(channel, performance.now())
    this.#health = new Health(this.#pace)
    const pauseMs = () =>
      Math.min(Math.ceil(this.#pace.waitMs(performance.now())) || LOOK_EVERY_MS, LOOK_EVERY_MS)
    const failing = `Channel "${channel.name}" cannot use the store`
    this.#routine = upkeep(options.warn, failing, pauseMs, () => this.#turn())
    this.wake()
  }

  /** Why it is troubled. */
  get fault(): string | undefined {
    return this.#health.fault
  }

  /** What its gateway reports later tells as much about it as its answers do. */
  hear(report: Report, delivery?: string): void {
    if (!('state' in report)) return
    if (report.state !== 'failed') {
      this.#health.delivered()
    } else if (report.rebuff) {
      const { rebuff, cause = '' } = report
      const whom = delivery ?? ('reference' in report ? report.reference : '')
      this.#health.handedBack(rebuff, cause, whom, performance.now())
      if (rebuff === 'barred') this.#warnOfBar(cause)
    }
  }

  wake(delayMs = 0): void {
    this.#routine.runIn(delayMs)
  }

  async stop(): Promise<void> {
    this.#stopped = true
    await this.#routine.stop()
    const landed = Promise.all([...this.#flying.values()].map((flight) => flight.landed))
    await Promise.race([landed, sleep(FINISH_MS, undefined, { ref: false })])
    for (const { stopping } of this.#flying.values()) stopping.abort(new Error('the channel was stopped'))
    await landed
    try {
      await this.#turn()
    } finally {
      await this.gateway.close?.()
    }
  }

  /** One commit stores what has finished and claims what comes next, so at most a window is ever unaccounted for. */
  async #turn(): Promise<void> {
    const { database } = this.#options
    const { channel } = this
    await this.#renew()
    if (this.#outcomes.length === 0 && (await this.#find(database, 1)).length === 0) return
    const holder = {
      name: channel.name,
      queue: queueOf(channel.kind, channel.name),
      recalls: !!this.gateway.cancel,
    }
    const { settled, works } = await withLightCommit(database, async (transaction) => {
      const outcomes = [...this.#outcomes]
      await settle(transaction, holder, outcomes, Date.now())
      const found = await this.#find(transaction, channel.window - (this.#outcomes.length - outcomes.length))
      const claims = await lease(transaction, found, channel, Date.now())
      if (claims.length < found.length) this.wake()
      return { settled: outcomes.length, works: await this.#jobs.load(transaction, claims) }
    })
    this.#outcomes.splice(0, settled)
    for (const work of works) this.#launch(work)
  }

  async #renew(): Promise<void> {
    if (this.#flying.size === 0) this.#renewedMs = performance.now()
    if (performance.now() - this.#renewedMs < LEASE_MS / 4) return
    const claims = [...this.#flying.values()].map(({ claim }) => claim)
    await renew(this.#options.database, claims, Date.now())
    this.#renewedMs = performance.now()
  }

  /** Recalls first, then its own queue, then that of its kind. Never two for one address, which keeps their order. */
  async #find(database: Database, most: number): Promise<Claim[]> {
    const { kind, name } = this.channel
    const inFlight = this.#flying.size
    const room = this.#stopped ? 0 : Math.min(most - inFlight, this.#pace.room(inFlight, performance.now()))
    const searches: Omit<Search, 'limit' | 'busy'>[] = [{ state: 'queued', queue: queueOf(kind, name) }]
    if (this.gateway.cancel) searches.unshift({ state: 'sent', queue: queueOf(kind, name) })
    const [hasTurn, leftBy] = [this.#options.hasTurn(), this.#options.hasRelief() ? name : undefined]
    if (hasTurn || this.fault === undefined)
      searches.push({ state: 'queued', queue: queueOf(kind), onlyRebuffed: !hasTurn, leftBy })
    const found = new Map<string, Claim>()
    for (const search of searches) {
      while (found.size < room) {
        const limit = room - found.size
        const busy = [...this.#flying.keys(), ...found.keys()]
        const due = await findDue(database, { ...search, limit, busy }, Date.now())
        for (const claim of due) if (!found.has(claim.address)) found.set(claim.address, claim)
        if (due.length < limit) break
      }
    }
    return [...found.values()]
  }

  #launch(work: Work): void {
    const { claim } = work
    const stopping = new AbortController()
    const landed = withinTimeout(this.channel, (signal) => this.#attempt(work, signal), stopping)
      .then(
        (outcome) => this.#succeeded(outcome),
        (error) => this.#failed(claim, error),
      )
      .then((outcome) => {
        this.#flying.delete(claim.address)
        this.#pace.landed()
        this.#outcomes.push(outcome)
        this.wake()
      })
    this.#flying.set(claim.address, { claim, stopping, landed })
  }

  async #attempt({ claim, delivery, dispatch, optOut }: Work, signal: AbortSignal): Promise<Attempt> {
    if (optOut?.source === 'reply' && claim.state !== 'sent') throw new Refusal(OPTED_OUT)
    const job = {
      id: claim.id,
      round: claim.rebuffs ?? 0,
      delivery,
      dispatch,
      fit: this.#fit(delivery, dispatch),
    }
    // Recalls are free, or an update would wait for the rate limit twice.
    this.#pace.spend(claim.state === 'sent' ? 0 : (job.fit.segments ?? 1))
    if (claim.state === 'sent') {
      await this.gateway.cancel?.(job, claim.memo ?? undefined, signal)
      return { claim, type: 'recalled', cause: 'ended at the gateway' }
    }
    const { address } = job.fit
    const e164 = address !== claim.address && /^\+\d+$/.test(address) ? address : undefined
    const optedIn = optOut?.channel === this.channel.name
    const accepted = await this.gateway.send(job, signal).catch((error) => {
      const isRefused = error instanceof Refusal || (error instanceof Setback && error.rebuff)
      if (isRefused && this.gateway.refusesForFree) this.#pace.refund(job.fit.segments ?? 1)
      throw error
    })
    return { claim, type: 'sent', accepted, e164, optedIn }
  }

  /** Whatever goes wrong here is the message's fault, not the gateway's. */
  #fit(delivery: Work['delivery'], dispatch: Work['dispatch']): ReturnType<Channel['sender']['fit']> {
    try {
      return this.channel.sender.fit(delivery, dispatch.msgType)
    } catch (error) {
      throw new Refusal(messageOf(error))
    }
  }

  #succeeded(outcome: Attempt): Attempt {
    this.#health.took(performance.now())
    return outcome
  }

  #failed(claim: Claim, error: unknown): Attempt {
    const cause = causeOf(this.channel, error)
    if (
      claim.state === 'sent' &&
      (error instanceof Refusal || Date.now() > claim.expires + GIVE_UP_RECALL_MS)
    )
      return { claim, type: 'recalled', cause: `could not be recalled: ${cause}` }
    if (error instanceof Refusal) return { claim, type: 'failed', cause }
    const { kind, waitMs, rebuff } =
      error instanceof Setback ? error : new Setback(cause, this.gateway.manyReceivers ? 'later' : 'down')
    this.#health.setBack({ kind, waitMs }, cause, claim.address, performance.now())
    if (kind === 'barred') this.#warnOfBar(cause)
    if (rebuff && claim.state !== 'sent') return { claim, type: 'rebuffed', rebuff, cause }
    const askedMs = kind === 'later' ? Math.min(waitMs ?? 0, MAX_RETRY_MS) : 0
    const delayMs = kind === 'throttled' ? 0 : Math.max(retryMs(claim.attempts + 1), askedMs)
    return { claim, type: 'again', cause, atMs: Date.now() + Math.round(delayMs) }
  }

  /** The channel works for others, so it may never show a fault, and yet only its administrator can mend this. */
  #warnOfBar(cause: string): void {
    if (performance.now() - this.#barredMs < WARN_OF_BARS_EVERY_MS) return
    this.#barredMs = performance.now()
    this.#options.warn(`Channel "${this.channel.name}" is not allowed to send to some recipients: ${cause}`)
  }
}
