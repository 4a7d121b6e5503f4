import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { z } from 'zod'
import { capTime } from '../../core/cap/alert.ts'
import { writeAlert } from '../../core/cap/write.ts'
import type { Fit } from '../api/index.ts'
import type { ChannelKind, Delivery, DispatchHead } from '../model/delivery.ts'
import { type Database, groupedDone, type Installation, record } from '../store/index.ts'
import { addChannel, type Channel, findChannel } from './channels/channels.ts'
import { causeOf, connect, type GatewayHost, withinTimeout } from './connect.ts'
import type { Gateway } from './gateway/driver.ts'
import { loadSecrets } from './gateway/secrets.ts'

const LIFETIME_MS = 900_000
/** A fault of the account is reported within a few seconds, and most texts arrive as soon. A guess. */
const DEFAULT_WAIT_S = 10
const LOOK_EVERY_MS = 100
const CRITICALITY = { urgency: 'Unknown', severity: 'Minor', certainty: 'Unknown' } as const

export const channelTrial = z.object({
  to: z.string().max(2000),
  text: z.string().min(1).max(5000),
  language: z.string().max(35).optional(),
  /** Seconds to wait for the gateway's report. */
  wait: z.number().min(0).max(120).optional(),
})
export type Trial = z.infer<typeof channelTrial>

type Warn = GatewayHost['warn']

/** Adds a channel, and says what the administrator must enter at its gateway. */
export async function setUpChannel(
  installation: Installation,
  given: { name: string; url: string; replace?: boolean },
  by: string,
  warn: Warn,
): Promise<{ name: string; kind: ChannelKind; url: string; instructions: string[] }> {
  const { name, url, replace } = given
  const channel = await addChannel(installation.database, name, url, { replace, by })
  const instructions = await withGateway(channel, installation, warn, (gateway) => gateway.instructions ?? [])
  return { name, kind: channel.kind, url: channel.url.shown, instructions }
}

/** A trial sends any words in the publisher's name, so they are kept. The address is not, since the log is for ever. */
export async function tryChannel(
  installation: Installation,
  name: string,
  trial: Trial,
  by: string,
  warn: Warn,
): Promise<Fit> {
  const channel = await findChannel(installation.database, name)
  await record(installation.database, by, 'test channel', name, { text: trial.text })
  return withGateway(channel, installation, warn, (gateway) =>
    sendTrial(channel, gateway, trial, installation),
  )
}

/** Hands one text to the gateway as it was typed, past the queue and with no retry. Its CAP status is Test. */
async function sendTrial(
  channel: Channel,
  gateway: Gateway,
  trial: Trial,
  { name: senderName, database }: Installation,
): Promise<Fit> {
  const { to, text, language = 'en', wait = DEFAULT_WAIT_S } = trial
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
    // Named like a part, since reports on parts are kept even when they belong to no delivery.
    const id = `${dispatch.id}.0${gateway.reports ? '_trial' : ''}`
    const { references = [id] } = await withinTimeout(channel, (signal) =>
      gateway.send({ id, delivery, dispatch, fit }, signal),
    )
    const heard = gateway.reports && wait > 0 && (await awaitReport(database, channel.name, references, wait))
    const notes = heard ? [...(fit.notes ?? []), heard] : fit.notes
    return { address: fit.address, text: fit.text, segments: fit.segments, notes }
  } catch (error) {
    throw channel.url.refusal(causeOf(channel, error))
  }
}

/** Says what was heard, and throws if that is a failure. */
async function awaitReport(
  database: Database,
  channel: string,
  references: string[],
  waitS: number,
): Promise<string> {
  const reports = database
    .selectFrom('delivery_parts')
    .select(['state', 'cause'])
    .where('channel', '=', channel)
    .where('reference', 'in', references)
    .where('delivery', 'is', null)
  for (const endMs = Date.now() + waitS * 1000; Date.now() < endMs; await sleep(LOOK_EVERY_MS)) {
    const parts = await reports.execute()
    const failed = parts.find(({ state }) => state === 'failed')
    if (failed) throw new Error(`the gateway took the message, but then: ${failed.cause}`)
    if (parts.length === new Set(references).size) return 'reported as delivered'
  }
  return `no report within ${waitS} s, so it may not have arrived`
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

/** A connection of its own for one piece of work, with or without a running publisher. */
async function withGateway<Result>(
  channel: Channel,
  installation: GatewayHost['installation'],
  warn: GatewayHost['warn'],
  work: (gateway: Gateway) => Promise<Result> | Result,
): Promise<Result> {
  const secretFor = await loadSecrets(installation.database)

  const gateway = await connect(channel, { installation, warn, secretFor, attachmentsOf: async () => [] })
  try {
    return await work(gateway)
  } finally {
    await gateway.close?.()
    await groupedDone(installation.database)
  }
}
