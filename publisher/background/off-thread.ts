import { once } from 'node:events'
import { extname } from 'node:path'
import { Worker } from 'node:worker_threads'
import { Refusal } from '../../core/refusal.ts'

/** Less than this is read in about the time that a thread takes to start. */
const SMALL_BYTES = 256 * 1024
const MAX_HEAP_MB = 2048
const TIMEOUT_MS = 120_000

type Reply<T> = { result: T } | { refusal: string }

/**
 * Runs a reader of `bytes` of input on a thread of its own, so that a large file never holds up a warning.
 * `work` must be exported under its own name by `module`, a path from publisher/ with no extension.
 */
export async function offThread<A extends unknown[], T>(
  { module, bytes }: { module: string; bytes: number },
  work: (...args: A) => T | Promise<T>,
  ...args: A
): Promise<T> {
  if (bytes < SMALL_BYTES) return work(...args)
  const url = new URL(`../${module}${extname(import.meta.url)}`, import.meta.url).href
  const worker = new Worker(new URL(`off-thread-worker${extname(import.meta.url)}`, import.meta.url), {
    workerData: { url, name: work.name, args },
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
  })
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS)
    const [reply] = (await once(worker, 'message', { signal }).catch(exhausted)) as [Reply<T>]
    if ('refusal' in reply) throw new Refusal(reply.refusal)
    return reply.result
  } finally {
    await worker.terminate()
  }
}

function exhausted(error: NodeJS.ErrnoException): never {
  if (error.code !== 'ABORT_ERR' && error.code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error
  throw new Refusal('the file cannot be read within two minutes and 2 GiB. Split it.')
}
