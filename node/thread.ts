// Calling a module's functions on a worker thread. This file is also what such a thread runs.

import { once } from 'node:events'
import { extname } from 'node:path'
import { parentPort, Worker, type WorkerOptions, workerData } from 'node:worker_threads'
import { Refusal } from '../core/refusal.ts'

/** Takes one call at a time. A `Refusal` is passed on, and any other error ends the thread. */
export class Thread {
  readonly #worker: Worker
  readonly #ended = new AbortController()

  /** `module` is loaded at once. Its ending may be .ts, whether or not this runs from the source. */
  constructor(module: URL | string, options?: WorkerOptions) {
    const serves = String(module).replace(/\.ts$/, extname(import.meta.url))
    this.#worker = new Worker(new URL(import.meta.url), { ...options, workerData: { serves } })
      .on('error', (error) => this.#ended.abort(error))
      .on('exit', () => this.#ended.abort(new Refusal('the run ended without a result')))
  }

  get hasEnded(): boolean {
    return this.#ended.signal.aborted
  }

  /** Calls the function that the module exports under this name. An abort ends the thread. */
  async call<Result>(name: string, args: unknown[], signal?: AbortSignal): Promise<Result> {
    const either = AbortSignal.any([this.#ended.signal, signal ?? []].flat())
    this.#worker.postMessage({ name, args })
    const [reply] = await once(this.#worker, 'message', { signal: either }).catch(async (error) => {
      await this.stop()
      throw either.reason ?? error
    })
    if ('refusal' in reply) throw new Refusal(reply.refusal)
    return reply.result
  }

  async stop(): Promise<void> {
    await this.#worker.terminate()
  }
}

/** One call, on a thread of its own. */
export function onThread<Result>(
  module: URL | string,
  name: string,
  args: unknown[],
  { signal, ...options }: WorkerOptions & { signal?: AbortSignal } = {},
): Promise<Result> {
  const thread = new Thread(module, options)
  return thread.call<Result>(name, args, signal).finally(() => thread.stop())
}

if (workerData?.serves) {
  // Not awaited here, since that module may import this one.
  const loading = import(workerData.serves)
  parentPort?.on('message', async ({ name, args }) => {
    // So that work which waits for nothing that could happen ends the thread.
    parentPort?.unref()
    try {
      parentPort?.postMessage({ result: await (await loading)[name](...args) })
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      parentPort?.postMessage({ refusal: error.message })
    }
    parentPort?.ref()
  })
}
