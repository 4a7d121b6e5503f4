import { Refusal } from '../../core/refusal.ts'
import { Thread } from '../../node/thread.ts'
import { readDevices } from '../accounts/devices.ts'
import { fromSlices } from '../background/slices.ts'
import { readCatalog } from '../catalog/entries.ts'
import { configuredKinds, servedKinds } from '../delivery/channels/channels.ts'
import { findOptOuts } from '../delivery/opt-outs.ts'
import type { AreaRecords } from '../directory/areas/record.ts'
import { allAreaRecords } from '../directory/areas/store.ts'
import { currentConditions } from '../directory/conditions.ts'
import { allOrganizations } from '../directory/organizations.ts'
import { type RosterData, readRoster } from '../directory/roster.ts'
import type { CatalogEntries } from '../model/catalog.ts'
import type { Organization } from '../model/directory.ts'
import { type Database, readCounters, readSettings } from '../store/index.ts'
import type { Knowledge } from './policy/knowledge.ts'

const MAX_WAITING = 32

/** Comes with each task. The directory, the roster and the catalog are sent only when the thread lacks them. */
export interface News {
  directory?: { organizations: Organization[]; areas: AreaRecords }
  roster?: RosterData
  catalog?: CatalogEntries
  context: Pick<Knowledge, 'conditions' | 'devices' | 'configured' | 'served' | 'optedOut' | 'timeZone'>
}

export type Task = 'plan' | 'sequel' | 'outline' | 'address' | 'check' | 'unwarned' | 'rehearse'

type Revisions = Partial<Record<string, number>>

/** A worker with its own Prolog and its own copy of the store, which does one task at a time. */
export class PlanningThread {
  readonly #database: Database
  readonly #timeoutMs: number
  readonly #stopping = new AbortController()
  #thread: Thread | undefined
  #has: Revisions = {}
  #queue: Promise<unknown> = Promise.resolve()
  #waiting = 0

  constructor(database: Database, timeoutMs: number) {
    this.#database = database
    this.#timeoutMs = timeoutMs
  }

  /** `catalog` stands in for the stored one. */
  async run<Result>(task: Task, input?: unknown, catalog?: CatalogEntries): Promise<Result> {
    if (this.#waiting >= MAX_WAITING) throw new Refusal('too many events are waiting to be planned', 'busy')
    this.#waiting++
    const result = this.#queue.then(() => this.#run(task, input, catalog)).finally(() => this.#waiting--)
    this.#queue = result.catch(() => {})
    return result as Promise<Result>
  }

  async isBehind(): Promise<boolean> {
    const now = await this.#revisions()
    return this.#waiting === 0 && Object.entries(now).some(([name, value]) => this.#has[name] !== value)
  }

  async stop(): Promise<void> {
    this.#stopping.abort()
    await this.#queue
    await this.#thread?.stop()
  }

  async #revisions(): Promise<Revisions> {
    const { directory, people, kit } = await readCounters(this.#database)
    return { directory, people, kit }
  }

  async #run(task: Task, input: unknown, catalog?: CatalogEntries): Promise<unknown> {
    const database = this.#database
    this.#checkRunning()
    const thread = this.#thread && !this.#thread.hasEnded ? this.#thread : this.#start()
    const now = await this.#revisions()
    const lacks = (name: string): boolean => now[name] !== this.#has[name]
    const news: News = {
      directory: lacks('directory')
        ? { organizations: await allOrganizations(database), areas: await allAreaRecords(database) }
        : undefined,
      roster: lacks('people') ? await readRoster(database) : undefined,
      catalog: catalog ?? (lacks('kit') ? await readCatalog(database) : undefined),
      context: {
        conditions: await currentConditions(database),
        devices: await readDevices(database, task === 'outline' ? 'located' : undefined),
        configured: await configuredKinds(database),
        // An outline has no routes, and an early warning waits for it.
        served: task === 'outline' ? [] : await servedKinds(database),
        optedOut: new Set(task === 'outline' ? [] : (await findOptOuts(database)).keys()),
        timeZone: (await readSettings(database)).timeZone,
      },
    }
    const timeout = AbortSignal.timeout(this.#timeoutMs)
    // A catalog that was refused, or that stood in for the stored one, is sent again with the next task.
    this.#has = { ...now, kit: news.catalog ? undefined : now.kit }
    const signal = AbortSignal.any([timeout, this.#stopping.signal])
    const slices = await thread
      .call<string[] | undefined>('runTask', [news, task, input], signal)
      .catch((error) => {
        if (thread.hasEnded) this.#has = {}
        this.#checkRunning()
        if (!timeout.aborted) throw error
        throw new Refusal(`the policies were stopped after ${this.#timeoutMs / 1000} s. Does a rule loop?`)
      })
    if (!catalog) this.#has.kit = now.kit
    return slices && fromSlices(slices)
  }

  #checkRunning(): void {
    if (this.#stopping.signal.aborted) throw new Refusal('the publisher is stopping', 'busy')
  }

  #start(): Thread {
    this.#thread = new Thread(new URL('planner-worker.ts', import.meta.url))
    this.#has = {}
    return this.#thread
  }
}
