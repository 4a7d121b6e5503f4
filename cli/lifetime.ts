/** A clean stop gets this long. All that matters is on disk before then. */
const STOP_TIMEOUT_MS = 5000

/** What is closed when the verb has ended, however it did. */
export const opened = new AsyncDisposableStack()

/** Resolves on Ctrl-C or SIGTERM. Call it before announcing that the program is ready. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM'] as const) {
      process.on(signal, () => {
        setTimeout(() => process.exit(), STOP_TIMEOUT_MS).unref()
        resolve()
      })
    }
  })
}
