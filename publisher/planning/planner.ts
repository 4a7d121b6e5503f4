import type { CatalogEntries } from '../model/catalog.ts'
import type { Submission } from '../model/event.ts'
import type { Addressing, Outline, Plan } from '../model/plan.ts'
import { type Database, readCounters } from '../store/index.ts'
import { PlanningThread } from './thread.ts'

/** The backstop for what an inference limit cannot see, such as one enormous multiplication. */
const TIMEOUT_MS = 60_000

/** Plans on two threads, so that no policy holds up the overlay and no slow plan holds up a fast one. */
export class Planner {
  readonly #slow: PlanningThread
  readonly #fast: PlanningThread
  readonly #database: Database
  #unwarned: { kit?: number; hazards: Promise<string[]> } | undefined

  constructor(database: Database, timeoutMs = TIMEOUT_MS) {
    this.#database = database
    this.#slow = new PlanningThread(database, timeoutMs)
    this.#fast = new PlanningThread(database, timeoutMs)
  }

  /** By all policies. Changes nothing. `catalog` stands in for the stored one. */
  plan(submission: Submission, catalog?: CatalogEntries): Promise<Plan> {
    return this.#slow.run('plan', withoutAttachments(submission), catalog)
  }

  /** By the fast policies alone, and not yet addressed. */
  outline(submission: Submission): Promise<Plan> {
    return this.#fast.run('outline', withoutAttachments(submission))
  }

  /** As `plan`, after a fast release. If no other policy has anything to add, it is `fast` and goes no further. */
  sequel(submission: Submission): Promise<Plan> {
    return this.#slow.run('sequel', withoutAttachments(submission))
  }

  address(outline: Outline): Promise<Addressing> {
    return (outline.fast ? this.#fast : this.#slow).run('address', outline)
  }

  /** Refuses a catalog that does not load. Returns what looks wrong in `policy` all the same. */
  async check(catalog?: CatalogEntries, policy?: string): Promise<string[]> {
    return (await this.#slow.run<{ doubts: string[] }>('check', policy, catalog)).doubts
  }

  /** Worked out once for each state of the catalog, since the console asks all the time. */
  async unwarnedHazards(): Promise<string[]> {
    const { kit } = await readCounters(this.#database)
    if (!this.#unwarned || this.#unwarned.kit !== kit) {
      const hazards = this.#slow.run<{ hazards: string[] }>('unwarned').then((result) => result.hazards)
      this.#unwarned = { kit, hazards }
      hazards.catch(() => {
        this.#unwarned = undefined
      })
    }
    return this.#unwarned.hazards
  }

  /** Brings the fast thread up to date with the store before an event has to. */
  async keepWarm(): Promise<void> {
    if (await this.#fast.isBehind()) await this.#fast.run('rehearse')
  }

  async stop(): Promise<void> {
    await Promise.all([this.#slow.stop(), this.#fast.stop()])
  }
}

/** Planning never reads them, and copying them to a thread would take a while. */
function withoutAttachments({ attachments: _, ...submission }: Submission): Submission {
  return submission
}

/** For where no publisher is running. */
export function withPlanner<Result>(
  database: Database,
  work: (planner: Planner) => Promise<Result>,
): Promise<Result> {
  const planner = new Planner(database)
  return work(planner).finally(() => planner.stop())
}

export function planOnce(
  database: Database,
  submission: Submission,
  catalog?: CatalogEntries,
): Promise<Plan> {
  return withPlanner(database, (planner) => planner.plan(submission, catalog))
}
