import { messageOf, Refusal } from '../../../../core/refusal.ts'
import { oneLine, shorten } from '../../../../core/text/plain.ts'
import { type GuardedRequest, guardedFetch } from '../../../../node/guarded-fetch.ts'
import { Setback } from '../../gateway/driver.ts'
import { retryAfterMs } from '../../gateway/http.ts'

const MAX_ANSWER_BYTES = 64 * 1024
/** The outbox's own signal ends a call sooner. */
const TIMEOUT_MS = 600_000

/** Calls a gateway that the administrator named. Returns a status of success, or one of those `expected`. */
export async function callGateway(
  url: string,
  request: GuardedRequest,
  expected: number[] = [],
): Promise<number> {
  const limits = { allowPrivate: true, maxBytes: MAX_ANSWER_BYTES, timeoutMs: TIMEOUT_MS }
  // With no readable answer the message may have been taken all the same, so it is never a refusal.
  const { status, headers, body } = await guardedFetch(url, { ...limits, ...request }).catch((error) => {
    throw new Setback(messageOf(error), 'down')
  })
  if ((status >= 200 && status < 300) || expected.includes(status)) return status
  const cause =
    `the gateway answered ${status} ${shorten(oneLine(new TextDecoder().decode(body)), 200)}`.trim()
  if (status === 429) throw new Setback(cause, 'throttled', retryAfterMs(headers.get('retry-after')))
  // A wrong password or path can be mended while the alert still holds.
  throw status >= 500 || [401, 403, 404, 408].includes(status)
    ? new Setback(cause, 'down')
    : new Refusal(cause)
}
