import { fromHex, toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import { type Authority, signMembership, signSubscription } from '../../core/wire/certificates.ts'
import type { CheckIn } from '../../core/wire/check-in.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { followedBy, followersDevices } from '../directory/following.ts'
import { personFromRow } from '../directory/people.ts'
import type { Database } from '../store/database.ts'
import type { Caller } from './credentials.ts'

export const MEMBERSHIP_MS = 7 * DAY_MS
const MAX_DEVICES_PER_OWNER = 1000

export async function enrolDevice(
  database: Database,
  { device, box }: CheckIn,
  { kind, name }: Caller,
  deviceName?: string,
): Promise<void> {
  checkBox(box)
  const owner = kind === 'user' ? 'user_name' : 'token_name'
  const key = toHex(device)
  const ownDevices = (): Promise<{ key: string }[]> =>
    database
      .selectFrom('devices')
      .select('key')
      .where(owner, '=', name)
      .where('revoked', 'is', null)
      .execute()
  const before = await ownDevices()
  if (before.some((row) => row.key === key)) return
  if (before.length >= MAX_DEVICES_PER_OWNER) {
    throw new Refusal(`"${name}" may have ${MAX_DEVICES_PER_OWNER} devices at most`, 'conflict')
  }
  const added = await database
    .insertInto('devices')
    .values({ key, box: toHex(box), [owner]: name, name: deviceName, created: Date.now(), seen: Date.now() })
    .onConflict((conflict) => conflict.doNothing())
    .returning('key')
    .executeTakeFirst()
  if (!added) throw new Refusal("this device is another's, or was revoked", 'conflict')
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
): Promise<{ membership: Uint8Array; subscription: Uint8Array; language?: string }> {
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
    .returning(['user_name', 'token_name'])
    .executeTakeFirst()
  if (!row) throw new Refusal('this device was revoked or is not known. Log in again.', 'unauthenticated')
  const organizations = row.user_name === null ? [] : await followedBy(database, row.user_name)
  const user = row.user_name ?? row.token_name ?? ''
  const person = await database
    .selectFrom('people')
    .selectAll()
    .where('id', '=', row.user_name ?? '')
    .executeTakeFirst()
  return {
    language: person && personFromRow(person).language,
    membership: signMembership(
      { device, role: 'member', user, issued, expires: issued + MEMBERSHIP_MS },
      authority,
    ),
    subscription: signSubscription({ device, organizations, issued }, authority),
  }
}

/** The box keys that may read what is sealed to each organization or person. A device's key is one object throughout. */
export async function readersByNumber(
  database: Database,
  only?: 'people',
): Promise<Map<number, Uint8Array[]>> {
  const devices = database.selectFrom('devices').select('box').where('revoked', 'is', null)
  const owners = devices.innerJoin('people', 'people.id', 'devices.user_name')
  const members = devices.innerJoin('user_organizations', 'user_organizations.user_name', 'devices.user_name')
  const rows = [
    ...(await owners.select('number').execute()),
    ...(only ? [] : await followersDevices(database)),
    ...(only ? [] : await members.select('organization as number').execute()),
    ...(only
      ? []
      : await owners
          .innerJoin('duties', 'person', 'people.number')
          .select('organization as number')
          .execute()),
  ]
  const keys = new Map(rows.map(({ box }) => [box, fromHex(box)]))
  const grouped = Map.groupBy(rows, (row) => row.number)
  return new Map(
    Array.from(grouped, ([number, own]) => [number, own.flatMap(({ box }) => keys.get(box) ?? [])]),
  )
}
