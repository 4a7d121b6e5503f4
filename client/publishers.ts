import { Refusal } from '../core/refusal.ts'
import { type Call, callPublisher, publisherUrl } from '../node/publisher-api.ts'
import type { Identity } from './device.ts'

/** With another publisher to turn to, one that has stopped answering is not waited for longer. */
const TIMEOUT_MS = 8000

/** Calls whichever of a network's publishers answers, the last one that did first. */
export class Publishers {
  #preferred: string | undefined

  async call<T>(identity: Identity, route: string, call: Call<T>): Promise<T> {
    const urls = urlsOf(identity).sort(
      (a, b) => Number(b === this.#preferred) - Number(a === this.#preferred),
    )
    const faults: unknown[] = []
    for (const url of urls) {
      try {
        const timeoutMs = url === urls.at(-1) ? undefined : TIMEOUT_MS
        const answer = await callPublisher(url, route, { ...call, timeoutMs })
        this.#preferred = url
        return answer
      } catch (error) {
        if (call.signal?.aborted) throw error
        faults.push(error)
      }
    }
    // A publisher's own word, such as that the device was revoked, says more than another's silence.
    throw faults.find((fault) => fault instanceof Refusal && fault.kind !== 'busy') ?? faults[0]
  }
}

/** A device that logged in over HTTPS is never led to plain HTTP. */
export function urlsOf({ url, enrolment }: Identity): string[] {
  const others = (enrolment.urls ?? []).flatMap((other) => {
    try {
      return publisherUrl(other, url.startsWith('http:'))
    } catch {
      return []
    }
  })
  return [...new Set([url, ...others])]
}
