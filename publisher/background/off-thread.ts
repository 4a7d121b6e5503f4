import { Refusal } from '../../core/refusal.ts'
import { onThread } from '../../node/thread.ts'

/** Less than this is read in about the time that a thread takes to start. */
const SMALL_BYTES = 256 * 1024
const resourceLimits = { maxOldGenerationSizeMb: 2048 }
const TIMEOUT_MS = 120_000

/**
 * Runs a reader of `bytes` of input on a thread of its own, so that a large file never holds up a warning.
 * `work` must be exported under its own name by `module`.
 */
export async function offThread<Args extends unknown[], Result>(
  { module, bytes }: { module: string; bytes: number },
  work: (...args: Args) => Result | Promise<Result>,
  ...args: Args
): Promise<Result> {
  if (bytes < SMALL_BYTES) return work(...args)
  const signal = AbortSignal.timeout(TIMEOUT_MS)
  return onThread<Result>(module, work.name, args, { signal, resourceLimits }).catch((error) => {
    if (!signal.aborted && error.code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error
    throw new Refusal('the file cannot be read within two minutes and 2 GiB. Split it.')
  })
}
