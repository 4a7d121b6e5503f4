import { randomUUID } from 'node:crypto'
import { capTime } from '../../core/cap/alert.ts'
import { writeAlert } from '../../core/cap/write.ts'
import type { Delivery, DispatchHead } from '../model/delivery.ts'
import { record } from '../store/audit.ts'
import type { Database } from '../store/database.ts'
import { causeOf, withinTimeout } from './attempt.ts'
import type { Channel } from './channels/channels.ts'
import type { Fit, Gateway } from './gateway/driver.ts'

const LIFETIME_MS = 900_000
const CRITICALITY = { urgency: 'Unknown', severity: 'Minor', certainty: 'Unknown' } as const

export interface Trial {
  to: string
  text: string
  language?: string
}

/** A trial sends any words in the publisher's name, so they are kept. The address is not, since the log is for ever. */
export function recordTrial(
  database: Database,
  by: string,
  { name }: Channel,
  { text }: Trial,
): Promise<void> {
  return record(database, by, 'test channel', name, { text })
}

/** Hands one text to the gateway as it was typed, past the queue and with no retry. Its CAP status is Test. */
export async function sendTrial(
  channel: Channel,
  gateway: Gateway,
  trial: Trial,
  senderName: string,
): Promise<Fit> {
  const { to, text, language = 'en' } = trial
  if (text.trim() === '') throw channel.url.refusal('the text is empty')
  const sent = Date.now()
  const dispatch: DispatchHead = {
    id: randomUUID(),
    sent,
    expires: sent + LIFETIME_MS,
    msgType: 'Alert',
    senderName,
  }
  const delivery: Delivery = {
    kind: channel.kind,
    address: to,
    status: 'Test',
    // The text counts as its own label: whoever tries a gateway must see just what it does to these words.
    words: { language, headline: text, instruction: '', label: text },
    cap: channel.kind === 'webhook' ? capOf(dispatch, text, language) : undefined,
    ...CRITICALITY,
  }
  try {
    const fit = channel.sender.fit(delivery, 'Alert')
    await withinTimeout(channel, (signal) =>
      gateway.send({ id: `${dispatch.id}.0`, delivery, dispatch, fit }, signal),
    )
    return { address: fit.address, text: fit.text, segments: fit.segments, notes: fit.notes }
  } catch (error) {
    throw channel.url.refusal(causeOf(channel, error))
  }
}

function capOf({ id, sent, senderName }: DispatchHead, headline: string, language: string): string {
  const lists = { responseType: [], eventCode: [], parameter: [], resource: [], area: [] }
  return writeAlert({
    identifier: id,
    sender: 'tocsin',
    sent: capTime(sent),
    status: 'Test',
    msgType: 'Alert',
    scope: 'Public',
    code: [],
    info: [
      {
        language,
        category: ['Other'],
        event: 'Channel test',
        senderName,
        headline,
        ...CRITICALITY,
        ...lists,
      },
    ],
  })
}
