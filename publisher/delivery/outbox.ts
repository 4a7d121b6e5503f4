import { messageOf, Refusal } from '../../core/refusal.ts'
import { Routine } from '../../node/routine.ts'
import type { Database } from '../store/database.ts'
import { groupedDone } from '../store/grouped.ts'
import { Lane } from './channel-worker.ts'
import { type Channel, readChannel } from './channels/channels.ts'
import { connect, type Surroundings, surroundingsOf } from './connect.ts'
import type { Callback, Gateway } from './gateway/driver.ts'
import type { SecretFor } from './gateway/secrets.ts'
import { listeners } from './queue.ts'
import { forgetOldParts, sweep } from './sweep.ts'

const SWEEP_EVERY_MS = 500
const FORGET_EVERY_MS = 3_600_000
/** Lets the notice reach the overlay before the first gateway is called. */
const HEAD_START_MS = 10

type Warn = (warning: string) => void

interface Entry {
  url: string
  lane?: Lane
  /** Why it has no lane. */
  broken?: string
  /** The fault that was last put in the store. */
  noted?: string | null
}

/** Runs a lane for each channel in the store, and the clock of escalation and expiry. */
export class Outbox {
  readonly secretFor: SecretFor
  readonly #database: Database
  readonly #warn: Warn
  readonly #surroundings: Surroundings
  readonly #routines: Routine[] = []
  /** In order of rank. */
  #channels = new Map<string, Entry>()

  static async start(installation: Surroundings['installation'], warn: Warn): Promise<Outbox> {
    const { database } = installation
    const outbox = new Outbox(await surroundingsOf(installation, warn))
    await outbox.#followChannels()
    const every = (everyMs: number, work: () => Promise<void>): Routine =>
      new Routine({
        everyMs,
        work,
        onError: (error, failures) =>
          failures === 1 && warn(`The outbox's upkeep failed: ${messageOf(error)}`),
      })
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

  private constructor(surroundings: Surroundings) {
    this.#surroundings = surroundings
    this.#database = surroundings.installation.database
    this.secretFor = surroundings.secretFor
    this.#warn = surroundings.warn
  }

  async callback(name: string, request: Callback): ReturnType<Required<Gateway>['callback']> {
    const gateway = this.#channels.get(name)?.lane?.gateway
    if (!gateway?.callback) throw new Refusal('no channel of that name takes callbacks', 'missing')
    return gateway.callback(request)
  }

  async stop(): Promise<void> {
    listeners.delete(this.#wake)
    await Promise.all(this.#routines.map((routine) => routine.stop()))
    await Promise.allSettled(this.#lanes().map((lane) => lane.stop()))
    await groupedDone(this.#database)
  }

  readonly #wake = (): void => {
    for (const lane of this.#lanes()) lane.wake(HEAD_START_MS)
  }

  #lanes(): Lane[] {
    return [...this.#channels.values()].flatMap(({ lane }) => lane ?? [])
  }

  #hasTurn(channel: Channel): boolean {
    const first = this.#lanes().find(
      (lane) => lane.channel === channel || (lane.channel.kind === channel.kind && lane.fault === undefined),
    )
    return first?.channel === channel
  }

  async #followChannels(): Promise<void> {
    const rows = await this.#database.selectFrom('channels').select(['name', 'url']).orderBy('rank').execute()
    const before = this.#lanes()
    const channels = new Map<string, Entry>()
    for (const { name, url } of rows) {
      const known = this.#channels.get(name)
      channels.set(name, known?.url === url ? known : await this.#open(name, url))
    }
    this.#channels = channels
    const now = this.#lanes()
    for (const lane of now) if (!before.includes(lane)) lane.wake()
    await Promise.all(before.filter((lane) => !now.includes(lane)).map((lane) => lane.stop()))
    await this.#noteFaults()
  }

  async #open(name: string, url: string): Promise<Entry> {
    try {
      const channel = readChannel(name, url)
      const gateway = await connect(channel, this.#surroundings)
      await gateway.start?.()
      const options = { database: this.#database, warn: this.#warn, hasTurn: () => this.#hasTurn(channel) }
      return { url, lane: new Lane(channel, gateway, options) }
    } catch (error) {
      return { url, broken: `it could not start: ${messageOf(error)}` }
    }
  }

  async #noteFaults(): Promise<void> {
    for (const [name, entry] of this.#channels) {
      const fault = entry.broken ?? entry.lane?.fault ?? null
      if (fault === entry.noted) continue
      await this.#database.updateTable('channels').set({ fault }).where('name', '=', name).execute()
      if (fault && !entry.noted) this.#warn(`Channel "${name}" is not taking messages: ${fault}`)
      if (!fault && entry.noted) this.#warn(`Channel "${name}" is taking messages again.`)
      entry.noted = fault
    }
  }
}
