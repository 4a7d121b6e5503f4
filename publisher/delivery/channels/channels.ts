import { messageOf, Refusal } from '../../../core/refusal.ts'
import type { ChannelSummary, Fit } from '../../api/index.ts'
import type { ChannelKind, Delivery, DispatchHead } from '../../model/delivery.ts'
import { COMMAND_LINE } from '../../model/roles.ts'
import {
  type Database,
  decryptSecret,
  deleteRows,
  encryptSecret,
  isEncrypted,
  record,
  type Tables,
  UNREADABLE,
  updateRows,
  upsert,
} from '../../store/index.ts'
import { ChannelUrl } from '../gateway/channel-url.ts'
import type { ChannelSender, Driver } from '../gateway/driver.ts'
import { DRIVERS } from './drivers.ts'

const MAX_CHANNELS = 100
const DEFAULT_TIMEOUT_S = 10
/** In place of a URL that cannot be decrypted. The channel stays, so that its deliveries wait for a publisher that can. */
const UNREADABLE_URL = 'encrypted://'

declare module '../../store/tables.ts' {
  interface Tables {
    /** The lowest rank of a kind is tried first. `fault` is why it last stopped working, until it works again. */
    channels: { name: string; kind: ChannelKind; url: string; rank: number; fault: string | null }
  }
}

/** A configured way out. */
export interface Channel {
  name: string
  kind: ChannelKind
  url: ChannelUrl
  rate: number
  window: number
  timeoutMs: number
  sender: ChannelSender
}

/** What a plan shows for a delivery. */
export type Preview =
  ({ state: 'ready'; channel: string } & Fit) | { state: 'not configured' | 'refused'; cause: string }

export function readChannel(name: string, text: string): Channel {
  if (!/^[a-z0-9][\w-]{0,39}$/i.test(name))
    throw new Refusal('a channel is named with 1 to 40 letters, digits, hyphens and underscores')
  const url = new ChannelUrl(name, text)
  if (text === UNREADABLE_URL) throw url.refusal(UNREADABLE)
  const driver = DRIVERS.find(({ schemes }) => schemes.includes(url.scheme))
  if (!driver) {
    const known = DRIVERS.flatMap(({ schemes }) => schemes.map((scheme) => `${scheme}://`))
    throw url.refusal(`the URL must start with one of: ${known.join(', ')}`)
  }
  const channel = {
    name,
    kind: typeof driver.kind === 'string' ? driver.kind : driver.kind(url),
    url,
    rate: url.number('rate', driver.limits.rate, 0.01, 1_000_000),
    window: Math.floor(url.number('window', driver.limits.window, 1, 500)),
    timeoutMs: Math.round(
      url.number('timeout', driver.limits.timeoutS ?? DEFAULT_TIMEOUT_S, 0.1, 600) * 1000,
    ),
    sender: configure(driver, url),
  }
  url.refuseUnasked()
  return channel
}

function configure(driver: Driver, url: ChannelUrl): ChannelSender {
  try {
    return driver.configure(url)
  } catch (error) {
    throw error instanceof Refusal && !error.message.startsWith('channel "')
      ? url.refusal(error.message)
      : error
  }
}

/** A running publisher takes it up within a second. With `replace`, a channel of that name keeps its rank. */
export async function addChannel(
  database: Database,
  name: string,
  url: string,
  { replace = false, by = COMMAND_LINE } = {},
): Promise<Channel> {
  const channel = readChannel(name, url)
  await database.transaction().execute(async (transaction) => {
    const others = await storedChannels(transaction)
    if (!replace && others.some((other) => other.name === name))
      throw new Refusal(
        `there is already a channel "${name}". Replace it, or choose another name.`,
        'conflict',
      )
    if (others.filter((other) => other.name !== name).length >= MAX_CHANNELS)
      throw new Refusal(`there are already ${MAX_CHANNELS} channels. Remove one first.`)
    refuseInboxBesideGateway(channel, others)
    const rank = Math.max(0, ...others.map(({ rank }) => rank)) + 1
    const row = {
      name,
      rank,
      kind: channel.kind,
      url: await encryptSecret(transaction, `channel ${name}`, url),
      fault: null,
    }
    await upsert(transaction, 'channels', ['name'], [row], ['kind', 'url', 'fault'])
    await record(transaction, by, 'add channel', name, { url: channel.url.shown })
  })
  return channel
}

/** As first choice or as standby, an inbox would swallow warnings that the gateway should have carried. */
function refuseInboxBesideGateway(channel: Channel, others: Tables['channels'][]): void {
  const isInbox = (url: ChannelUrl): boolean => url.scheme === 'inbox'
  const clash = others.find(
    ({ name, kind, url }) =>
      name !== channel.name &&
      kind === channel.kind &&
      url !== UNREADABLE_URL &&
      isInbox(new ChannelUrl(name, url)) !== isInbox(channel.url),
  )
  if (clash)
    throw channel.url.refusal(
      `a local inbox and a real gateway cannot both serve ${channel.kind}. Remove "${clash.name}" first.`,
    )
}

export async function removeChannel(database: Database, name: string, by = COMMAND_LINE): Promise<void> {
  await database.transaction().execute(async (transaction) => {
    if (!(await deleteRows(transaction, 'channels', { name }))) throw noSuchChannel(name)
    await record(transaction, by, 'remove channel', name)
  })
}

function noSuchChannel(name: string): Refusal {
  return new Refusal(`there is no channel "${name}". "tocsin channel list" shows them.`, 'missing')
}

export async function findChannel(database: Database, name: string): Promise<Channel> {
  const row = (await storedChannels(database)).find((each) => each.name === name)
  if (!row) throw noSuchChannel(name)
  return readChannel(name, row.url)
}

/** In order of rank, and with their secrets. */
export async function storedChannels(database: Database): Promise<Tables['channels'][]> {
  const rows = await database.selectFrom('channels').selectAll().orderBy('rank').execute()
  return rows.map((row) => {
    const url = decryptSecret(database, `channel ${row.name}`, row.url)
    return url === undefined ? { ...row, url: UNREADABLE_URL, fault: UNREADABLE } : { ...row, url }
  })
}

export async function encryptChannels(transaction: Database): Promise<number> {
  const rows = await transaction.selectFrom('channels').select(['name', 'url']).execute()
  const clear = rows.filter(({ url }) => !isEncrypted(url))
  for (const { name, url } of clear)
    await updateRows(
      transaction,
      'channels',
      { name },
      { url: await encryptSecret(transaction, `channel ${name}`, url) },
    )
  return clear.length
}

export async function listChannels(database: Database): Promise<ChannelSummary[]> {
  const rows = await storedChannels(database)
  return rows.map(({ name, kind, url, fault }) => ({
    name,
    kind,
    url: new ChannelUrl(name, url).shown,
    first: rows.find((row) => row.kind === kind)?.name === name,
    fault: fault ?? undefined,
  }))
}

/** The kinds that have a real gateway, and not just an inbox. */
export async function configuredKinds(database: Database): Promise<ChannelKind[]> {
  const real = (await storedChannels(database)).filter(({ url }) => !/^\s*inbox:/i.test(url))
  return [...new Set(real.map(({ kind }) => kind))]
}

/** The kinds that have any channel, an inbox included. */
export async function servedKinds(database: Database): Promise<ChannelKind[]> {
  return [...new Set((await storedChannels(database)).map(({ kind }) => kind))]
}

/** In order of rank. One that cannot be read is left out, so that it never stops a plan. */
export async function loadChannels(database: Database): Promise<Channel[]> {
  const rows = await storedChannels(database)
  return rows.flatMap(({ name, url }) => {
    try {
      return readChannel(name, url)
    } catch {
      return []
    }
  })
}

/** The channel that would carry it first. */
export function channelFor<Each extends Pick<Channel, 'name' | 'kind'>>(
  channels: Each[],
  { kind, channel }: Pick<Delivery, 'kind' | 'channel'>,
): Each | undefined {
  return channels.find((each) => each.kind === kind && (channel ?? each.name) === each.name)
}

export function notConfigured({ kind, channel }: Pick<Delivery, 'kind' | 'channel'>): string {
  return `no ${kind} channel ${channel ? `"${channel}" ` : ''}is configured`
}

/** Exactly what would go out, or why nothing would. It has no side effects. */
export function previewDelivery(
  channels: Channel[],
  delivery: Delivery,
  msgType: DispatchHead['msgType'] = 'Alert',
): Preview {
  const channel = channelFor(channels, delivery)
  if (!channel) return { state: 'not configured', cause: notConfigured(delivery) }
  try {
    const { address, text, segments, notes } = channel.sender.fit(delivery, msgType)
    return { state: 'ready', channel: channel.name, address, text, segments, notes }
  } catch (error) {
    return { state: 'refused', cause: messageOf(error) }
  }
}
