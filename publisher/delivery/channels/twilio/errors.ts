// Whose fault each of Twilio's error codes is. A code may come in the answer to a request, or later in a callback.
// Each has its page at https://www.twilio.com/docs/api/errors/CODE.

import type { Rebuff } from '../../gateway/driver.ts'

/** The recipient has replied STOP. */
export const UNSUBSCRIBED = 21610
export const QUEUE_FULL = [21611, 30001]

const REBUFFS: [Rebuff, number[]][] = [
  ['account', QUEUE_FULL],
  // The login; a suspended account; one that may not send; its limit for a second or a day.
  ['account', [10001, 20003, 20005, 20006, 21470, 21471, 21472, 30002, 30037, 30022, 30023]],
  // A sender that is not ours, or not registered; a messaging service that is missing or has no sender.
  ['account', [21210, 21212, 21213, 21603, 21606, 21607, 21616, 21657, 21660, 21661, 21663, 30032, 30034]],
  ['account', [21701, 21702, 21704, 21705]],
  // A callback address that Twilio will not take.
  ['account', [21609]],
  // A region that is not enabled, for texts and for calls; a number that a trial account has not verified.
  ['barred', [21408, 21215, 21608, 21219]],
  // A short code of another country; a messaging service that has senders, but none for this recipient.
  ['barred', [21659, 21703]],
  // No route from this sender; a carrier's filter; a cause that Twilio does not know.
  ['declined', [21612, 30007, 30008]],
]

/** Nothing for a fault of the recipient or the message. */
export function rebuffOf(code: number): Rebuff | undefined {
  return REBUFFS.find(([, codes]) => codes.includes(code))?.[0]
}
