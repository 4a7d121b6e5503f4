/**
 * The store itself failed. It is no `Refusal`, because the input was sound: a delivery or a feed entry
 * that meets one is tried again.
 */
export class StoreFault extends Error {
  /** What the API answers, so that the caller turns to another publisher. */
  readonly statusCode = 503
}

export const DISK_FULL = "the store's disk is full. Free some space."

/** How long a write waits for another process's, such as an import beside a running publisher. */
export const WRITE_WAIT_MS = 30_000

export const STILL_LOCKED = `another program kept the store locked for ${WRITE_WAIT_MS / 1000} s. Try again.`

/** For `catch`: puts before a fault of the store what it means for the work in hand. */
export function withConsequence(consequence: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof StoreFault ? new StoreFault(`${consequence}: ${error.message}`) : error
  }
}
