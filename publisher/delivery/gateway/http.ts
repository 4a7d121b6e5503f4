import { Pool } from 'undici'
import { Setback } from './driver.ts'

const MAX_ANSWER_BYTES = 64 * 1024

export interface HttpRequest {
  method: 'GET' | 'POST' | 'DELETE'
  path: string
  headers?: Record<string, string>
  body?: string
  signal: AbortSignal
}

export interface HttpAnswer {
  status: number
  text: string
  retryAfter?: string
}

/** Kept-open connections to a gateway that the administrator chose. It follows no redirect. */
export class HttpGateway {
  readonly #pool: Pool

  constructor(origin: string) {
    this.#pool = new Pool(origin, { maxResponseSize: MAX_ANSWER_BYTES })
  }

  async call(request: HttpRequest): Promise<HttpAnswer> {
    const { statusCode, headers, body } = await this.#pool.request(request)
    return { status: statusCode, text: await body.text(), retryAfter: headers['retry-after']?.toString() }
  }

  close(): Promise<void> {
    return this.#pool.destroy()
  }
}

export function retryAfterMs(header: string | null | undefined): number | undefined {
  if (!header) return undefined
  const waitMs = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()
  return waitMs > 0 ? waitMs : undefined
}

/** For an answer that does not blame the message. */
export function setbackOf({ status, retryAfter }: HttpAnswer, cause: string): Setback {
  return new Setback(cause, status === 429 ? 'throttled' : 'down', retryAfterMs(retryAfter))
}
