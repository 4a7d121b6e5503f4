import { once } from 'node:events'
import { extname } from 'node:path'
import { Worker } from 'node:worker_threads'
import { Refusal } from '../../core/refusal.ts'
import type { Organization } from '../directory/directory.ts'
import type { Submission } from '../intake/intake.ts'
import { type Database, readCounter } from '../store/database.ts'
import { type Kit, readKit } from '../store/kit.ts'
import { allOrganizations } from '../store/organizations.ts'
import type { Plan } from './plan.ts'

/** The backstop for what an inference limit cannot see, such as one enormous multiplication. */
const TIMEOUT_MS = 60_000
const MAX_WAITING = 32

/** The directory and the kit are sent only when the thread does not have them yet. */
export interface PlannerJob {
  organizations?: Organization[]
  kit?: Kit
  submission?: Submission
}

export type PlannerReply = { plan: Plan | undefined } | { refusal: string }

interface Thread {
  worker: Worker
  revision?: number
  kit?: string
}

/** Makes plans one at a time on a thread of their own, so that no policy can hold up the overlay. */
export class Planner {
  readonly #database: Database
  readonly #timeoutMs: number
  #thread: Thread | undefined
  #queue: Promise<unknown> = Promise.resolve()
  #waiting = 0

  constructor(database: Database, timeoutMs = TIMEOUT_MS) {
    this.#database = database
    this.#timeoutMs = timeoutMs
  }

  /** Changes nothing. `kit` stands in for the stored policies and templates. */
  async plan(submission: Submission, kit?: Kit): Promise<Plan> {
    return (await this.#enqueue(submission, kit)) as Plan
  }

  /** Refuses a kit that does not load. It also warms the thread for the first event. */
  async check(kit?: Kit): Promise<void> {
    await this.#enqueue(undefined, kit)
  }

  async stop(): Promise<void> {
    const thread = this.#thread
    this.#thread = undefined
    await thread?.worker.terminate()
  }

  #enqueue(submission: Submission | undefined, kit: Kit | undefined): Promise<Plan | undefined> {
    if (this.#waiting >= MAX_WAITING) throw new Refusal('too many events are waiting to be planned', 'busy')
    this.#waiting++
    const result = this.#queue.then(() => this.#run(submission, kit)).finally(() => this.#waiting--)
    this.#queue = result.catch(() => {})
    return result
  }

  async #run(submission: Submission | undefined, givenKit: Kit | undefined): Promise<Plan | undefined> {
    const kit = givenKit ?? (await readKit(this.#database))
    const revision = await readCounter(this.#database, 'directory')
    const thread = this.#thread ?? this.#start()
    const kitText = JSON.stringify(kit)
    const job: PlannerJob = {
      organizations: revision === thread.revision ? undefined : await allOrganizations(this.#database),
      kit: kitText === thread.kit ? undefined : kit,
      submission,
    }
    const reply = await this.#exchange(thread.worker, job)
    thread.revision = revision
    thread.kit = 'refusal' in reply && job.kit ? undefined : kitText
    if ('refusal' in reply) throw new Refusal(reply.refusal)
    return reply.plan
  }

  #start(): Thread {
    const worker = new Worker(new URL(`./planner-worker${extname(import.meta.url)}`, import.meta.url))
    const thread = { worker }
    worker.on('error', () => {
      if (this.#thread === thread) this.#thread = undefined
    })
    this.#thread = thread
    return thread
  }

  async #exchange(worker: Worker, job: PlannerJob): Promise<PlannerReply> {
    const signal = AbortSignal.timeout(this.#timeoutMs)
    worker.postMessage(job)
    try {
      return (await once(worker, 'message', { signal }))[0]
    } catch (error) {
      await this.stop()
      if (!signal.aborted) throw error
      throw new Refusal(`the policies were stopped after ${this.#timeoutMs / 1000} s. Does a rule loop?`)
    }
  }
}
