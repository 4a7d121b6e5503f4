// Alarms that organizations raise. Each is an event whose plan waits for an operator.

import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { oneLine } from '../../core/text/plain.ts'
import { DAY_MS } from '../../core/time.ts'
import type { AlarmInput, Statement } from '../../core/wire/internal-message.ts'
import { userOfDevice } from '../accounts/devices.ts'
import type { RaisedAlarm } from '../api/index.ts'
import { subscriptionOf } from '../directory/membership.ts'
import { namesOf } from '../directory/organizations.ts'
import type { PublisherInternalMessages } from '../overlay/internal-messages.ts'
import { type Database, findRow, insertNew, record, updateRows } from '../store/index.ts'

/** Counted as they arrive, since a device dates its own. Carriers let far fewer through at a time. */
const MAX_A_DAY = 20
const MAX_LISTED = 200

declare module '../store/tables.ts' {
  interface Tables {
    alarms: AlarmInput & {
      id: string
      organization: number
      device: string
      user_name: string
      name: string
      raised: number
      received: number
      taken: number | null
      taken_by: string | null
      plan: string | null
      /** Why no plan was made. While both are null, one is still to be. */
      unplanned: string | null
    }
    /** It may come before its alarm, and counts only if the same user raised that. */
    alarm_withdrawals: { alarm: string; user_name: string; received: number }
  }
}

/** Stores an alarm or a withdrawal, by whichever way and however often it comes, and tells its organization so. */
export async function receiveAlarm(
  database: Database,
  internalMessages: PublisherInternalMessages,
  data: Uint8Array,
): Promise<void> {
  const statement = internalMessages.read(data)
  const { id, credential, content } = statement
  const isNew = await database.transaction().execute(async (transaction) => {
    const { user, name, organization } = credential
    if ((await userOfDevice(transaction, toHex(credential.device))) !== user)
      throw new Refusal(
        `an alarm of ${name} came from a device that was revoked or is not known`,
        'forbidden',
      )
    const place = (await subscriptionOf(transaction, user))
      .slice(0, -1)
      .find(({ number }) => number === organization)
    if (!place)
      throw new Refusal(`${name} raised an alarm for an organization that is not theirs`, 'forbidden')
    if (content.type === 'alarm') return storeAlarm(transaction, statement, content, place.id)
    if (content.type === 'withdrawal') return storeWithdrawal(transaction, user, content.about)
    throw new Refusal('internal message: is no alarm')
  })
  if (isNew) internalMessages.tell(credential.organization, { type: 'stored', about: id })
}

async function storeAlarm(
  transaction: Database,
  { id, at, credential: { organization, user, name, device: key } }: Statement,
  { kind, note, status }: AlarmInput,
  place: string,
): Promise<boolean> {
  if (await findRow(transaction, 'alarms', { id })) return false
  const [device, received] = [toHex(key), Date.now()]
  const own = transaction.selectFrom('alarms').select('id').where('device', '=', device)
  if ((await own.where('received', '>', received - DAY_MS).execute()).length >= MAX_A_DAY)
    throw new Refusal(`a device of ${name} has raised ${MAX_A_DAY} alarms in a day, the limit`, 'throttled')
  const row = { id, organization, device, user_name: user, name, kind, note: oneLine(note), status, received }
  const isNew = await insertNew(transaction, 'alarms', [{ ...row, raised: Math.min(at, received) }])
  if (isNew) await record(transaction, user, 'raise alarm', id, { organization: place, kind, status, device })
  return isNew
}

async function storeWithdrawal(transaction: Database, user: string, alarm: string): Promise<boolean> {
  const received = Date.now()
  const own = transaction.selectFrom('alarm_withdrawals').select('alarm').where('user_name', '=', user)
  const recent = await own.where('received', '>', received - DAY_MS).execute()
  if (recent.length >= 5 * MAX_A_DAY)
    throw new Refusal(`${user} has withdrawn too many alarms today`, 'throttled')
  const isNew = await insertNew(transaction, 'alarm_withdrawals', [{ alarm, user_name: user, received }])
  if (isNew) await record(transaction, user, 'withdraw alarm', alarm)
  return isNew
}

/** Those that wait for an operator, however old, and then those of the last day. The newest first. */
export async function listAlarms(database: Database): Promise<RaisedAlarm[]> {
  const all = database
    .selectFrom('alarms')
    .leftJoin('alarm_withdrawals as withdrawal', (join) =>
      join.onRef('alarm', '=', 'id').onRef('withdrawal.user_name', '=', 'alarms.user_name'),
    )
    .selectAll('alarms')
    .select('withdrawal.received as withdrawn')
    .orderBy('alarms.received', 'desc')
    .limit(MAX_LISTED)
  const waiting = await all
    .where((row) => row('taken', 'is', null).or('taken', '<', row.ref('withdrawal.received')))
    .execute()
  const recent = await all.where('alarms.received', '>', Date.now() - DAY_MS).execute()
  const rows = [...waiting, ...recent.filter(({ id }) => !waiting.some((each) => each.id === id))]
  const places = await namesOf(
    database,
    rows.map(({ organization }) => organization),
  )
  return rows.map(({ organization, user_name, taken_by, device: _, taken: __, ...row }, at) => ({
    ...row,
    organization: {
      id: places.get(organization)?.id ?? '',
      name: places.get(organization)?.name ?? 'A removed organization',
    },
    user: user_name,
    takenBy: taken_by,
    waits: at < waiting.length,
  }))
}

/** An operator says that they are seeing to it, which the organization is told. */
export async function takeAlarm(
  database: Database,
  internalMessages: PublisherInternalMessages,
  id: string,
  by: string,
): Promise<void> {
  const alarm = await findRow(database, 'alarms', { id })
  if (!alarm) throw new Refusal(`there is no alarm "${id}"`, 'missing')
  await database.transaction().execute(async (transaction) => {
    await updateRows(transaction, 'alarms', { id }, { taken: Date.now(), taken_by: by })
    await record(transaction, by, 'take alarm', id)
  })
  internalMessages.tell(alarm.organization, { type: 'taken', about: id })
}

/** The audit log keeps who raised what. One that no operator has seen stays. */
export async function forgetOldAlarms(database: Database, beforeMs: number): Promise<void> {
  await database.deleteFrom('alarms').where('taken', '<', beforeMs).execute()
  await database
    .deleteFrom('alarm_withdrawals')
    .where('received', '<', beforeMs)
    .where('alarm', 'not in', database.selectFrom('alarms').select('id'))
    .execute()
}
