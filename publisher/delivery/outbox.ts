import { messageOf, Refusal } from '../../core/refusal.ts'
import type { Routine } from '../../node/routine.ts'
import { upkeep } from '../background/upkeep.ts'
import { type Database, groupedDone, updateRows } from '../store/index.ts'
import { ChannelWorker } from './channel-worker.ts'
import { type Channel, readChannel, storedChannels } from './channels/channels.ts'
import { connect, type GatewayHost } from './connect.ts'
import type { AttachmentsOf, Callback, Gateway } from './gateway/driver.ts'
import { loadSecrets, type SecretFor } from './gateway/secrets.ts'
import { listeners } from './queue.ts'
import { forgetOldParts, sweep } from './sweep.ts'

const SWEEP_EVERY_MS = 500
const FORGET_EVERY_MS = 3_600_000
/** Lets the notice reach the overlay before the first gateway is called. */
const HEAD_START_MS = 10

type Warn = (warning: string) => void

interface Entry {
  url: string
  worker?: ChannelWorker
  /** Why it has no worker. */
  broken?: string
  /** The fault that was last put in the store. */
  noted?: string | null
}

/** Runs a worker for each channel in the store, and the clock of escalation and expiry. */
export class Outbox {
  readonly secretFor: SecretFor
  readonly #database: Database
  readonly #warn: Warn
  readonly #host: GatewayHost
  readonly #routines: Routine[] = []
  /** In order of rank. */
  #channels = new Map<string, Entry>()

  static async start(
    installation: GatewayHost['installation'],
    warn: Warn,
    attachmentsOf: AttachmentsOf = async () => [],
  ): Promise<Outbox> {
    const { database } = installation
    const outbox = new Outbox({ installation, warn, attachmentsOf, secretFor: await loadSecrets(database) })
    await outbox.#followChannels()
    const every = upkeep.bind(null, warn, "The outbox's upkeep failed")
    outbox.#routines.push(
      every(SWEEP_EVERY_MS, () => outbox.#followChannels()),
      every(SWEEP_EVERY_MS, async () => {
        if (await sweep(database, Date.now())) outbox.#wake()
      }),
      every(FORGET_EVERY_MS, () => forgetOldParts(database, Date.now())),
    )
    listeners.add(outbox.#wake)
    return outbox
  }

  private constructor(host: GatewayHost) {
    this.#host = host
    this.#database = host.installation.database
    this.secretFor = host.secretFor
    this.#warn = host.warn
  }

  async callback(name: string, request: Callback): ReturnType<Required<Gateway>['callback']> {
    const gateway = this.#channels.get(name)?.worker?.gateway
    if (!gateway?.callback) throw new Refusal('no channel of that name takes callbacks', 'missing')
    return gateway.callback(request)
  }

  async stop(): Promise<void> {
    listeners.delete(this.#wake)
    await Promise.all(this.#routines.map((routine) => routine.stop()))
    await Promise.allSettled(this.#workers().map((worker) => worker.stop()))
    await groupedDone(this.#database)
  }

  readonly #wake = (): void => {
    for (const worker of this.#workers()) worker.wake(HEAD_START_MS)
  }

  #workers(): ChannelWorker[] {
    return [...this.#channels.values()].flatMap(({ worker }) => worker ?? [])
  }

  #hasTurn(channel: Channel): boolean {
    const first = this.#workers().find(
      (worker) =>
        worker.channel === channel || (worker.channel.kind === channel.kind && worker.fault === undefined),
    )
    return first?.channel === channel
  }

  #hasRelief(channel: Channel): boolean {
    return this.#workers().some(
      (other) =>
        other.channel !== channel && other.channel.kind === channel.kind && other.fault === undefined,
    )
  }

  async #followChannels(): Promise<void> {
    const rows = await storedChannels(this.#database)
    const before = this.#workers()
    const channels = new Map<string, Entry>()
    for (const { name, url } of rows) {
      const known = this.#channels.get(name)
      channels.set(name, known?.url === url ? known : await this.#open(name, url))
    }
    this.#channels = channels
    const now = this.#workers()
    for (const worker of now) if (!before.includes(worker)) worker.wake()
    await Promise.all(before.filter((worker) => !now.includes(worker)).map((worker) => worker.stop()))
    await this.#noteFaults()
  }

  async #open(name: string, url: string): Promise<Entry> {
    try {
      const channel = readChannel(name, url)
      let worker: ChannelWorker | undefined
      const gateway = await connect(channel, this.#host, (report, delivery) => worker?.hear(report, delivery))
      await gateway.start?.()
      worker = new ChannelWorker(channel, gateway, {
        database: this.#database,
        warn: this.#warn,
        hasTurn: () => this.#hasTurn(channel),
        hasRelief: () => this.#hasRelief(channel),
      })
      return { url, worker }
    } catch (error) {
      return { url, broken: `it could not start: ${messageOf(error)}` }
    }
  }

  async #noteFaults(): Promise<void> {
    for (const [name, entry] of this.#channels) {
      const fault = entry.broken ?? entry.worker?.fault ?? null
      if (fault === entry.noted) continue
      await updateRows(this.#database, 'channels', { name }, { fault })
      if (fault && !entry.noted) this.#warn(`Channel "${name}" is not taking messages: ${fault}`)
      if (!fault && entry.noted) this.#warn(`Channel "${name}" is taking messages again.`)
      entry.noted = fault
    }
  }
}
