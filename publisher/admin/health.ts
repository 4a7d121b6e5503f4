import { setTimeout as sleep } from 'node:timers/promises'
import { Refusal } from '../../core/refusal.ts'
import type { Services } from '../release/release.ts'
import { checkFormat } from '../store/index.ts'

const STORE_TIMEOUT_MS = 3000

/** In words that anyone may read. The log has the details. */
export async function whyNotReady({ installation, overlay }: Services): Promise<string | undefined> {
  if (overlay.isRevoked) return "this publisher's key is revoked"
  const silent = 'the store does not answer'
  const reading = checkFormat(installation.database).then(
    () => (overlay.publishers.canWrite ? undefined : 'the store takes no writes'),
    (error) => (error instanceof Refusal ? 'the store was upgraded by a newer Tocsin' : silent),
  )
  return Promise.race([reading, sleep(STORE_TIMEOUT_MS, silent, { ref: false })])
}
