import { randomBytes } from 'node:crypto'
import { fromHex, toHex, utf8 } from '../../core/bytes.ts'
import type { Position } from '../../core/geo/position.ts'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import { type Authority, signMembership, signSubscription } from '../../core/wire/certificates.ts'
import type { CheckIn, Connectivity } from '../../core/wire/check-in.ts'
import { lockTopics } from '../../core/wire/internal-message.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import type { DeviceListing, Readiness } from '../api/index.ts'
import { followedBy, numbersFollowedBy } from '../directory/following.ts'
import { audiencesOf } from '../directory/membership.ts'
import { lettingAlarmsPopUp } from '../directory/organization-plan.ts'
import { lookUpPerson } from '../directory/people.ts'
import { findUnreachable } from '../directory/reach.ts'
import type { Caller } from '../model/roles.ts'
import type { Database } from '../store/index.ts'
import { batches, giveWay, insertNew, readReplyKey, updateRows } from '../store/index.ts'
import { topicsFor } from './topics.ts'
import { MAX_LISTED } from './users.ts'

export const MEMBERSHIP_MS = 7 * DAY_MS
/** A client checks in hourly. One that has missed its turn by a quarter of an hour is taken for offline. */
export const ONLINE_MS = 75 * 60_000
/** A device that went silent in the area may well still be there. A guess. */
const RECENT_POSITION_MS = 6 * 3_600_000

const MAX_DEVICES_PER_OWNER = 1000

declare module '../store/tables.ts' {
  interface Tables {
    /** A device is a user's, or a relay that joined with a token. Keys are in hexadecimal. */
    devices: {
      key: string
      box: string
      user_name: string | null
      token_name: string | null
      /** What it called itself, such as its host name. */
      name: string | null
      created: number
      seen: number
      /** Stands for the organizations of its latest subscription. */
      follows: string | null
      connectivity: Connectivity | null
      longitude: number | null
      latitude: number | null
      revoked: number | null
    }
  }
}

function devicesInUse(database: Database) {
  return database.selectFrom('devices').where('revoked', 'is', null)
}

export async function enrolDevice(
  database: Database,
  { device, box }: CheckIn,
  { kind, name }: Caller,
  deviceName?: string,
): Promise<void> {
  checkBox(box)
  const owner = kind === 'user' ? 'user_name' : 'token_name'
  const key = toHex(device)
  const before = await devicesInUse(database).select('key').where(owner, '=', name).execute()
  if (before.some((row) => row.key === key)) return
  if (before.length >= MAX_DEVICES_PER_OWNER) {
    throw new Refusal(`"${name}" may have ${MAX_DEVICES_PER_OWNER} devices at most`, 'conflict')
  }
  const row = { key, box: toHex(box), [owner]: name, name: deviceName, created: Date.now(), seen: Date.now() }
  if (!(await insertNew(database, 'devices', [row])))
    throw new Refusal("this device is another's, or was revoked", 'conflict')
}

/** A key that cannot be sealed to would stop a whole dispatch. */
function checkBox(box: Uint8Array): void {
  try {
    nodeCrypto.x25519(box, box)
  } catch {
    throw new Refusal('check-in: "box" is not a usable X25519 key')
  }
}

export async function certifyDevice(
  database: Database,
  { device, connectivity, position }: CheckIn,
  authority: Authority,
): Promise<{ membership: Uint8Array; subscription: Uint8Array; language?: string; topics?: Uint8Array }> {
  const issued = Date.now()
  const row = await database
    .updateTable('devices')
    .set({
      seen: issued,
      connectivity: connectivity ?? null,
      longitude: position?.[0] ?? null,
      latitude: position?.[1] ?? null,
    })
    .where('key', '=', toHex(device))
    .where('revoked', 'is', null)
    .returning(['user_name', 'token_name', 'follows', 'box'])
    .executeTakeFirst()
  if (!row) throw new Refusal('this device was revoked or is not known. Log in again.', 'unauthenticated')
  const organizations = row.user_name === null ? [] : await followedBy(database, row.user_name)
  const user = row.user_name ?? row.token_name ?? ''
  const numbers = organizations.map(({ number }) => number)
  const follows = digestOf(numbers, await lettingAlarmsPopUp(database, numbers))
  if (follows !== row.follows) await updateRows(database, 'devices', { key: toHex(device) }, { follows })
  const relay = row.user_name === null || undefined
  const topics = relay
    ? []
    : await topicsFor(database, { device, user, issued, expires: issued + MEMBERSHIP_MS }, authority)
  const lock = { reader: fromHex(row.box), seed: randomBytes(32) }

  return {
    topics: relay ? undefined : lockTopics(topics, lock, authority, nodeCrypto),
    language: (await lookUpPerson(database, row.user_name ?? ''))?.language,
    membership: signMembership(
      { device, role: 'member', relay, user, issued, expires: issued + MEMBERSHIP_MS },
      authority,
    ),
    subscription: signSubscription(
      { device, organizations, issued, replyKey: await readReplyKey(database) },
      authority,
    ),
  }
}

function digestOf(numbers: number[], poppingUp: Set<number>): string {
  const marked = [...new Set(numbers)].sort().map((number) => (poppingUp.has(number) ? `${number}!` : number))
  return toHex(nodeCrypto.sha256(utf8(marked.join())).subarray(0, 8))
}

/** Those that would be given other organizations, or another word on their alarms, if they checked in now, the last seen first. One that is not running will do so at its start. */
export async function outdatedDevices(database: Database): Promise<Uint8Array[]> {
  const recent = devicesInUse(database)
    .where('seen', '>', Date.now() - 2 * ONLINE_MS)
    .where('follows', 'is not', null)
  const clients = recent.select(['key', 'user_name', 'follows']).where('user_name', 'is not', null)
  const outdated: Uint8Array[] = []
  const poppingUp = await lettingAlarmsPopUp(database)
  for (const devices of batches(await clients.orderBy('seen', 'desc').execute())) {
    const numbers = await numbersFollowedBy(database, [
      ...new Set(devices.flatMap(({ user_name }) => user_name ?? [])),
    ])
    for (const { key, user_name, follows } of devices)
      if (digestOf(numbers.get(user_name ?? '') ?? [], poppingUp) !== follows) outdated.push(fromHex(key))
    await giveWay(database)
  }
  return outdated
}

/** The box keys that may read what is sealed to each organization or person. A device's key is one object throughout. */
export async function readersByNumber(
  database: Database,
  only?: 'people',
): Promise<Map<number, Uint8Array[]>> {
  const devices = await devicesInUse(database).select(['user_name', 'box']).execute()
  const keys = new Map(devices.map(({ box }) => [box, fromHex(box)]))
  const byUser = Map.groupBy(devices, ({ user_name }) => user_name ?? '')
  const readers = new Map<number, Uint8Array[]>()
  for (const { user, number } of await audiencesOf(database, [...byUser.keys()], only)) {
    const own = readers.get(number) ?? []
    for (const { box } of byUser.get(user) ?? []) own.push(keys.get(box) as Uint8Array)
    readers.set(number, own)
  }
  return readers
}

export interface DeviceContext {
  user: string
  /** Set while it is online. */
  connectivity?: Connectivity
  /** Set while it is recent. */
  position?: Position
}

/** `located` leaves out the devices that have no say in who is at risk. */
export async function readDevices(database: Database, only?: 'located'): Promise<DeviceContext[]> {
  const nowMs = Date.now()
  let query = devicesInUse(database).select(['user_name', 'seen', 'connectivity', 'longitude', 'latitude'])
  if (only) query = query.where('longitude', 'is not', null)
  return (await query.execute()).flatMap(({ user_name: user, seen, connectivity, longitude, latitude }) => {
    if (user === null) return []
    const located = longitude !== null && latitude !== null && seen > nowMs - RECENT_POSITION_MS
    return {
      user,
      connectivity: seen > nowMs - ONLINE_MS ? (connectivity ?? 'wifi') : undefined,
      position: located ? [longitude, latitude] : undefined,
    }
  })
}

/** Those in use: one user's, or all. */
export function listDevices(database: Database, user?: string, limit = MAX_LISTED): Promise<DeviceListing[]> {
  const columns = ['key', 'name', 'user_name as user', 'token_name as token', 'created', 'seen'] as const
  const all = devicesInUse(database).select(columns)
  return (user === undefined ? all : all.where('user_name', '=', user))
    .orderBy('created')
    .limit(limit)
    .execute()
}

export function listRelays(database: Database): Promise<Pick<DeviceListing, 'key' | 'token'>[]> {
  return devicesInUse(database)
    .select(['key', 'token_name as token'])
    .where('token_name', 'is not', null)
    .execute()
}

/** Undefined for a device that is revoked, unknown or a relay. */
export async function userOfDevice(database: Database, key: string): Promise<string | undefined> {
  const own = devicesInUse(database).select('user_name').where('key', '=', key)
  return (await own.executeTakeFirst())?.user_name ?? undefined
}

/** How many users' devices have checked in since then. */
export async function countClients(database: Database, sinceMs: number): Promise<number> {
  const clients = devicesInUse(database).where('user_name', 'is not', null).where('seen', '>', sinceMs)
  return (await clients.select(({ fn }) => fn.countAll<number>().as('n')).executeTakeFirstOrThrow()).n
}

export async function readReadiness(
  database: Database,
  served: readonly string[],
): Promise<Pick<Readiness, 'clients' | 'organizations' | 'unreachable'>> {
  const devices = await devicesInUse(database)
    .select(['user_name', 'seen'])
    .where('user_name', 'is not', null)
    .execute()
  const withClient = new Set(devices.map((device) => device.user_name))
  const online = devices.filter(({ seen }) => seen > Date.now() - ONLINE_MS).length
  return {
    clients: { enrolled: devices.length, online },
    ...(await findUnreachable(database, withClient, served)),
  }
}
