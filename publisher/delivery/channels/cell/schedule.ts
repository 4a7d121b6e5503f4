import { Refusal } from '../../../../core/refusal.ts'
import { KeyedQueue } from '../../../background/keyed-queue.ts'
import { deleteRows, exclusively, updateRows } from '../../../store/index.ts'
import { type GatewayContext, type Job, Setback } from '../../gateway/driver.ts'

/** A guess. Alerts that share an identifier alternate this often, and a phone shows each of them once. */
const TURN_MS = 60_000
/** A cancellation is for those who got the warning, and should not take turns from live alerts for long. */
const CANCELLATION_MS = 3_600_000

/** `tried` was posted with no sure answer. `displaced` waits for its next turn. */
export interface Scheduled {
  channel: string
  identifier: number
  job: string
  dispatch: string
  message: string
  state: 'tried' | 'on air' | 'displaced'
  since: number
  /** When it last went on the air. */
  turn_since: number
  /** When the centre last took it, and so passed it to its controllers. */
  posted?: number | null
  expires: number
}

declare module '../../../store/tables.ts' {
  interface Tables {
    cell_airings: Scheduled
  }
}

/** A broadcast centre that holds one message for each identifier, and cannot be asked which. */
export interface Centre {
  /** False if the identifier is taken. */
  post(broadcast: Scheduled, signal: AbortSignal): Promise<boolean>
  delete(identifier: number, signal: AbortSignal): Promise<void>
}

interface Timing {
  /** How long a message stays on the air before a newer one may take its identifier. */
  holdMs: number
  /** How often it is taken off and put on again. Never, if 0. */
  renewMs: number
}

type Held = Scheduled & { over: boolean }

/** Keeps track of what a centre is broadcasting, so that ending one alert never silences another. */
export class BroadcastSchedule {
  readonly #context: GatewayContext
  readonly #centre: Centre
  readonly #channel: string
  readonly #holdMs: number
  readonly #renewMs: number
  readonly #queue = new KeyedQueue()

  constructor(context: GatewayContext, centre: Centre, { name, holdMs, renewMs }: Timing & { name: string }) {
    this.#context = context
    this.#centre = centre
    this.#channel = name
    this.#holdMs = holdMs
    this.#renewMs = renewMs
  }

  /** Does nothing if this job has had its turn on the identifier already. */
  start({ id: job, dispatch }: Job, identifier: number, message: string, signal: AbortSignal): Promise<void> {
    return this.#inTurn(async () => {
      const rivals = (await this.#all()).filter((each) => each.identifier === identifier)
      const own = rivals.find((each) => each.job === job)
      if (own) return own.state === 'tried' ? this.#post(own, signal, 'again') : undefined
      for (const holder of rivals) if (holder.state !== 'displaced') await this.#displace(holder, signal)
      const since = Date.now()
      const expires = Math.min(
        dispatch.expires,
        dispatch.msgType === 'Cancel' ? since + CANCELLATION_MS : Infinity,
      )
      const times = { since, turn_since: since, expires }
      const broadcast: Scheduled = {
        channel: this.#channel,
        identifier,
        job,
        dispatch: dispatch.id,
        message,
        state: 'tried',
        ...times,
      }
      await this.#context.database.insertInto('cell_airings').values(broadcast).execute()
      await this.#post(broadcast, signal)
    })
  }

  async end({ id }: Job, signal: AbortSignal): Promise<void> {
    await updateRows(this.#context.database, 'cell_airings', { job: id }, { expires: 0 })
    await this.sweep(signal)
  }

  /** Stops what has expired or was withdrawn, even if its sending never finished, and lets the rest take turns. */
  sweep(signal: AbortSignal): Promise<void> {
    return this.#inTurn(async () => {
      const all = await this.#all()
      for (const broadcast of all.filter(({ over }) => over)) {
        if (broadcast.state !== 'displaced') await this.#centre.delete(broadcast.identifier, signal)
        await this.#mark(broadcast, undefined)
      }
      const live = all.filter(({ over }) => !over)
      for (const rivals of Map.groupBy(live, (each) => each.identifier).values())
        await this.#alternate(rivals, signal)
    })
  }

  /**
   * A centre that has restarted has forgotten its messages, so each is offered again. One that still holds a message
   * does not pass it to a controller that has restarted, so now and then it is deleted first. Its serial number
   * stays, and no phone sounds twice. Each has a turn of its own, so that a new alert waits for one at the most.
   */
  async keepOnAir(signalFor: () => AbortSignal): Promise<void> {
    const faults: unknown[] = []
    for (const { identifier } of (await this.#onAir()).sort((a, b) => a.identifier - b.identifier))
      await this.#inTurn(() => this.#offerAgain(identifier, signalFor())).catch((error) => faults.push(error))
    if (faults.length > 0) throw faults[0]
  }

  async #onAir(): Promise<Held[]> {
    return (await this.#all()).filter(({ state, over }) => state === 'on air' && !over)
  }

  async #offerAgain(identifier: number, signal: AbortSignal): Promise<void> {
    const broadcast = (await this.#onAir()).find((each) => each.identifier === identifier)
    if (!broadcast) return
    const renews =
      this.#renewMs > 0 && Date.now() >= (broadcast.posted ?? broadcast.turn_since) + this.#renewMs
    if (renews) {
      // Noted first, or a post whose answer is lost would be followed by another gap.
      await this.#mark({ ...broadcast, posted: Date.now() }, 'on air')
      await this.#centre.delete(identifier, signal)
    }
    if (!(await this.#centre.post(broadcast, signal)) || renews) return
    await this.#mark({ ...broadcast, posted: Date.now() }, 'on air')
    this.#context.warn(
      `Dispatch ${broadcast.dispatch} was gone from identifier ${identifier}, as after a restart, and is on the air again`,
    )
  }

  async #alternate(rivals: Scheduled[], signal: AbortSignal): Promise<void> {
    const next = rivals.find(({ state }) => state === 'displaced')
    const holder = rivals.find(({ state }) => state !== 'displaced')
    if (!next || (holder && Date.now() < holder.turn_since + Math.max(TURN_MS, this.#holdMs))) return
    if (holder) {
      await this.#centre.delete(holder.identifier, signal)
      await this.#mark(holder, holder.state === 'on air' ? 'displaced' : undefined)
    }
    await this.#post({ ...next, turn_since: Date.now() }, signal, 'again')
  }

  async #displace(holder: Held, signal: AbortSignal): Promise<void> {
    const live = holder.state === 'on air' && !holder.over
    const waitMs = holder.since + this.#holdMs - Date.now()
    if (live && waitMs > 0)
      throw new Setback(
        `identifier ${holder.identifier} carries another alert, which has only just begun`,
        'later',
        waitMs,
      )
    await this.#centre.delete(holder.identifier, signal)
    await this.#mark(holder, live ? 'displaced' : undefined)
    if (live)
      this.#context.warn(
        `Dispatch ${holder.dispatch} now takes turns on identifier ${holder.identifier} with a newer alert`,
      )
  }

  async #post(broadcast: Scheduled, signal: AbortSignal, again?: 'again'): Promise<void> {
    const accepted = await this.#centre.post(broadcast, signal).catch(async (error) => {
      if (error instanceof Refusal) await this.#mark(broadcast, undefined)
      throw error
    })
    // For one that is posted again, a taken identifier means that an earlier attempt got through unanswered.
    const onAir = accepted || again !== undefined
    await this.#mark({ ...broadcast, posted: Date.now() }, onAir ? 'on air' : undefined)
    if (!onAir) throw new Setback(`identifier ${broadcast.identifier} is in use by another sender`, 'later')
  }

  /** The one that has waited longest first. */
  async #all(): Promise<Held[]> {
    const rows = await this.#context.database
      .selectFrom('cell_airings')
      .leftJoin('outbox_dispatches', 'outbox_dispatches.id', 'cell_airings.dispatch')
      .selectAll('cell_airings')
      .select(['outbox_dispatches.id as known', 'open_until'])
      .where('channel', '=', this.#channel)
      .orderBy('turn_since')
      .execute()
    return rows.map(({ known, open_until, ...broadcast }) => ({
      ...broadcast,
      over: broadcast.expires <= Date.now() || (known !== null && open_until === null),
    }))
  }

  /** With no state, forgets it. */
  async #mark(
    { channel, identifier, job, turn_since, posted }: Scheduled,
    state: Scheduled['state'] | undefined,
  ): Promise<void> {
    const { database } = this.#context
    const key = { channel, identifier, job }
    if (state) await updateRows(database, 'cell_airings', key, { state, turn_since, posted })
    else await deleteRows(database, 'cell_airings', key)
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const key = `cell ${this.#channel}`
    return this.#queue.run([key], () => exclusively(this.#context.database, key, work))
  }
}
