import { utf8 } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { enSchools } from '../../core/text/phrases/schools-en.ts'
import { INTERNAL_MESSAGE_LIMITS } from '../../core/wire/internal-message.ts'
import { namesOf } from '../directory/organizations.ts'
import { SAID_HAZARD } from '../model/say.ts'
import { findRow, type Tables, updateRows } from '../store/index.ts'
import { submit } from './pipeline.ts'
import type { Services } from './release.ts'
import { eventOfAlarm } from './withdrawn-alarms.ts'

type Alarm = Tables['alarms']

/** The kinds that have a prepared message of their name. */
const PREPARED: Alarm['kind'][] = ['lockdown', 'evacuate', 'shelter']
const AT_ONCE = 20

/** Hands in each new alarm as an event. Its plan tells that organization alone, and never goes out by itself. */
export async function planAlarms(services: Services): Promise<void> {
  const { database } = services.installation
  const fresh = database
    .selectFrom('alarms')
    .selectAll()
    .where('plan', 'is', null)
    .where('unplanned', 'is', null)
  for (const alarm of await fresh.orderBy('received').limit(AT_ONCE).execute()) {
    const outcome = await planOf(services, alarm).catch((error) => {
      if (!(error instanceof Refusal) || error.kind === 'busy') throw error
      return { unplanned: error.message }
    })
    await updateRows(database, 'alarms', { id: alarm.id }, outcome)
  }
}

async function planOf(services: Services, alarm: Alarm): Promise<{ plan: string } | { unplanned: string }> {
  const { database } = services.installation
  const { id, organization, kind, note, name, user_name, status, raised } = alarm
  if (await findRow(database, 'alarm_withdrawals', { alarm: id, user_name }))
    return { unplanned: 'it was withdrawn before it came' }
  if (raised + INTERNAL_MESSAGE_LIMITS.alarm.lifetimeMs < Date.now())
    return { unplanned: 'it had expired when it came' }
  const place = (await namesOf(database, [organization])).get(organization)
  if (!place) return { unplanned: 'its organization is no longer in the directory' }
  const text = `${enSchools.kinds[kind]} at ${place.name}, reported by ${name}\n${note}`
  const event = {
    id: eventOfAlarm(id),
    type: SAID_HAZARD,
    status,
    time: new Date(raised).toISOString(),
    place: place.name,
    say: { to: [place.id], ...(PREPARED.includes(kind) ? { prepared: kind } : { text }) },
  }
  const file = { name: 'the alarm', data: utf8(JSON.stringify(event)) }
  const { plan, warnings } = await submit(
    services,
    { event: file },
    { by: `the alarm of ${name} at ${place.name}`, mode: 'hold' },
  )
  return plan ? { plan } : { unplanned: warnings.join(' ') }
}
