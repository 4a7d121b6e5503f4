import { messageOf, Refusal } from '../../../../core/refusal.ts'
import { oneLine, shorten } from '../../../../core/text/plain.ts'
import { Setback } from '../../gateway/driver.ts'
import { HttpGateway, type HttpRequest, setbackOf } from '../../gateway/http.ts'

/** Returns a status of success, or one of those `expected`. */
export async function callGateway(
  url: string,
  request: Omit<HttpRequest, 'path'>,
  expected: number[] = [],
): Promise<number> {
  const { origin, host, pathname, search } = new URL(url)
  // Broadcasts are rare, and a connection that had gone stale would leave one in doubt.
  const gateway = new HttpGateway(origin)
  // With no readable answer the message may have been taken all the same, so it is never a refusal.
  const answer = await gateway
    .call({ ...request, path: pathname + search })
    .catch((error) => {
      throw new Setback(`${host}: ${messageOf(error) || error.code}`, 'down')
    })
    .finally(() => gateway.close())
  const { status, text } = answer
  if ((status >= 200 && status < 300) || expected.includes(status)) return status
  const cause = `the gateway answered ${status} ${shorten(oneLine(text), 200)}`.trim()
  // A wrong password or path can be mended while the alert still holds.
  throw status >= 500 || [401, 403, 404, 408, 429].includes(status)
    ? setbackOf(answer, cause)
    : new Refusal(cause)
}
