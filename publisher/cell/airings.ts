import { Refusal } from '../../core/refusal.ts'
import { type GatewayContext, type Job, Setback } from '../channels/driver.ts'

/** `tried` was posted with no sure answer. `displaced` gave way to a newer one, and resumes after it. */
export interface Airing {
  channel: string
  identifier: number
  job: string
  dispatch: string
  message: string
  state: 'tried' | 'on air' | 'displaced'
  since: number
  expires: number
}

declare module '../store/tables.ts' {
  interface Tables {
    cell_airings: Airing
  }
}

/** A broadcast centre that holds one message for each identifier, and cannot be asked which. */
export interface Centre {
  /** False if the identifier is taken. */
  post(airing: Airing, signal: AbortSignal): Promise<boolean>
  delete(identifier: number, signal: AbortSignal): Promise<void>
}

type Held = Airing & { over: boolean }

/** Keeps track of what a centre is broadcasting, so that ending one alert never silences another. */
export class Airings {
  readonly #context: GatewayContext
  readonly #centre: Centre
  readonly #channel: string
  readonly #holdMs: number
  #turn: Promise<unknown> = Promise.resolve()

  /** A message stays on the air for `holdMs` before a newer one may take its identifier. */
  constructor(context: GatewayContext, centre: Centre, { name, holdMs }: { name: string; holdMs: number }) {
    this.#context = context
    this.#centre = centre
    this.#channel = name
    this.#holdMs = holdMs
  }

  /** Does nothing if this job has had its turn on the identifier already. */
  start({ id: job, dispatch }: Job, identifier: number, message: string, signal: AbortSignal): Promise<void> {
    return this.#inTurn(async () => {
      const rivals = (await this.#all()).filter((each) => each.identifier === identifier)
      if (rivals.some((each) => each.job === job && each.state !== 'tried')) return
      for (const holder of rivals) if (holder.state !== 'displaced') await this.#displace(holder, signal)
      const { id, expires } = dispatch
      const airing = {
        channel: this.#channel,
        identifier,
        job,
        dispatch: id,
        message,
        since: Date.now(),
        expires,
      }
      await this.#context.database
        .insertInto('cell_airings')
        .values({ ...airing, state: 'tried' })
        .execute()
      await this.#post({ ...airing, state: 'tried' }, signal)
    })
  }

  async end({ id }: Job, signal: AbortSignal): Promise<void> {
    await this.#context.database
      .updateTable('cell_airings')
      .set({ expires: 0 })
      .where('job', '=', id)
      .execute()
    await this.sweep(signal)
  }

  /** Stops what has expired or was withdrawn, even if its sending never finished, and resumes what it displaced. */
  sweep(signal: AbortSignal): Promise<void> {
    return this.#inTurn(async () => {
      const all = await this.#all()
      for (const airing of all.filter(({ over }) => over)) {
        if (airing.state !== 'displaced') await this.#centre.delete(airing.identifier, signal)
        await this.#mark(airing, undefined)
      }
      for (const rivals of Map.groupBy(
        all.filter(({ over }) => !over),
        (each) => each.identifier,
      ).values()) {
        const newest = rivals.at(-1)
        if (newest && rivals.every(({ state }) => state === 'displaced')) await this.#resume(newest, signal)
      }
    })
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
        `Dispatch ${holder.dispatch} gave up identifier ${holder.identifier} to a newer alert, and resumes after it`,
      )
  }

  async #post(airing: Airing, signal: AbortSignal): Promise<void> {
    const taken = await this.#centre.post(airing, signal).catch(async (error) => {
      if (error instanceof Refusal) await this.#mark(airing, undefined)
      throw error
    })
    await this.#mark(airing, taken ? 'on air' : undefined)
    if (!taken) throw new Setback(`identifier ${airing.identifier} is in use by another sender`, 'later')
  }

  /** A taken identifier means that an earlier attempt to resume got through unanswered. */
  async #resume(airing: Airing, signal: AbortSignal): Promise<void> {
    await this.#centre.post(airing, signal)
    await this.#mark(airing, 'on air')
  }

  /** Oldest first. */
  async #all(): Promise<Held[]> {
    const rows = await this.#context.database
      .selectFrom('cell_airings')
      .leftJoin('outbox_dispatches', 'outbox_dispatches.id', 'cell_airings.dispatch')
      .selectAll('cell_airings')
      .select(['outbox_dispatches.id as known', 'open_until'])
      .where('channel', '=', this.#channel)
      .orderBy('since')
      .execute()
    return rows.map(({ known, open_until, ...airing }) => ({
      ...airing,
      over: airing.expires <= Date.now() || (known !== null && open_until === null),
    }))
  }

  /** With no state, forgets it. */
  async #mark({ channel, identifier, job }: Airing, state: Airing['state'] | undefined): Promise<void> {
    const { database } = this.#context
    const key = { channel, identifier, job }
    if (state)
      await database
        .updateTable('cell_airings')
        .set({ state })
        .where((row) => row.and(key))
        .execute()
    else
      await database
        .deleteFrom('cell_airings')
        .where((row) => row.and(key))
        .execute()
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(work)
    this.#turn = done.catch(() => {})
    return done
  }
}
