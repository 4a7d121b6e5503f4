import { sql } from 'kysely'
import type { FailingContact } from '../api/index.ts'
import { lookUpPerson } from '../directory/people.ts'
import type { Database } from '../store/index.ts'
import { VOICEMAIL } from './gateway/driver.ts'
import { findOptOuts, OPTED_OUT } from './opt-outs.ts'

/** One failure may be a phone that was off. */
const KEEPS_FAILING = 2
/** With more than this, the fault is not with the contacts. */
const MAX_FAILING = 500

interface Suspect {
  person: string | null
  kind: string
  address: string
  failures: number
  cause: string | null
  lastMs: number
}

/** The contacts in the directory that have replied STOP, or failed in several dispatches and not worked since. */
export async function failingContacts(database: Database): Promise<FailingContact[]> {
  const optOuts = await findOptOuts(database)
  const stopped = [...optOuts.values()].map(
    ({ person, address }): Suspect => ({
      person,
      kind: 'sms',
      address,
      failures: 0,
      cause: OPTED_OUT,
      lastMs: Infinity,
    }),
  )
  const others = (await failedLately(database)).filter(
    ({ kind, address }) => kind !== 'sms' || !optOuts.has(address),
  )
  const failing: FailingContact[] = []
  for (const { person: id, kind, address, failures, cause, lastMs } of [...stopped, ...others]) {
    if (failing.length === MAX_FAILING) break
    const person = id === null ? undefined : await lookUpPerson(database, id)
    const contact = person?.contacts.find((each) => each.channel === kind && each.address === address)
    if (!person || !contact || (contact.verifiedMs ?? 0) > lastMs) continue
    failing.push({ ...contact, person: person.id, name: person.name, failures, cause: cause ?? '' })
  }
  return failing
}

function failedLately(database: Database): Promise<Suspect[]> {
  const workedSince = database
    .selectFrom('deliveries as later')
    .select('later.id')
    .where(sql<boolean>`later.address = deliveries.address and later.kind = deliveries.kind`)
    .where(sql<boolean>`later.tried > deliveries.tried`)
    .where((row) =>
      row('later.state', 'in', ['sent', 'delivered', 'acknowledged']).or('later.cause', '=', VOICEMAIL),
    )
  return (
    database
      .selectFrom('deliveries')
      .select(['person', 'kind', 'address'])
      .select(({ fn }) => [
        fn.count<number>('dispatch').distinct().as('failures'),
        fn.max('cause').as('cause'),
        fn.max<number>('tried').as('lastMs'),
      ])
      // A literal, or the index of failures would not be used.
      .where('state', '=', sql.lit('failed'))
      .where('person', 'is not', null)
      .where('tried', 'is not', null)
      .where('cause', '!=', VOICEMAIL)
      .where(({ not, exists }) => not(exists(workedSince)))
      .groupBy(['address', 'kind', 'person'])
      .having(({ fn }) => fn.count('dispatch').distinct(), '>=', KEEPS_FAILING)
      .orderBy('lastMs', 'desc')
      .limit(2 * MAX_FAILING)
      .execute()
  )
}
