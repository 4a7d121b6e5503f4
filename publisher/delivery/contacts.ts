import { hash, randomInt, randomUUID } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import { findPerson, listPeople, writePeople } from '../directory/people.ts'
import type { Contact } from '../directory/person.ts'
import type { Database } from '../store/database.ts'
import type { Installation } from '../store/installation.ts'
import { channelFor, notConfigured } from './channels/channels.ts'
import { enqueue } from './queue.ts'

const CODE_LIFETIME_MS = 30 * 60_000
/** Keeps the publisher from being used to pester a number. */
const RESEND_AFTER_MS = 60_000
const MAX_TRIES = 5
export const STALE_AFTER_DAYS = 365

export type StaleContact = Contact & {
  person: string
  name: string
  cause: 'never verified' | 'not verified lately' | 'last delivery failed'
}

/** Sends a code to one of a person's contacts. It is no warning, and so also shows that the channel works. */
export function sendCode({ database, name }: Installation, id: string, index: number): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const { number: person, contacts } = await findPerson(transaction, id)
    const contact = contacts[index]
    if (!contact) throw new Refusal(`"${id}" has no such contact`, 'missing')
    const { channel, address } = contact
    const channels = await transaction.selectFrom('channels').select(['name', 'kind']).execute()
    if (!channelFor(channels, { kind: channel }))
      throw new Refusal(notConfigured({ kind: channel }), 'conflict')
    const sent = Date.now()
    const own = transaction.deleteFrom('contact_checks').where('person', '=', person)
    const last = await own.returning('sent').executeTakeFirst()
    if (last && last.sent > sent - RESEND_AFTER_MS)
      throw new Refusal('a code was just sent. Wait a minute.', 'throttled')
    const code = String(randomInt(1_000_000)).padStart(6, '0')
    const check = { person, channel, address, code: hash('sha256', code), tries: 0, sent }
    await transaction.insertInto('contact_checks').values(check).execute()
    const words = {
      language: 'en',
      headline: `${name}: contact check`,
      instruction: `This is not a warning. Your code is ${code}.`,
    }
    await enqueue(
      transaction,
      { id: randomUUID(), sent, expires: sent + CODE_LIFETIME_MS, msgType: 'Alert', senderName: name },
      [
        {
          kind: channel,
          address,
          person: id,
          words,
          status: 'Actual',
          urgency: 'Unknown',
          severity: 'Unknown',
          certainty: 'Unknown',
        },
      ],
    )
  })
}

export async function confirmCode(database: Database, id: string, code: string): Promise<void> {
  const verified = await database.transaction().execute(async (transaction) => {
    const person = await findPerson(transaction, id)
    const check = await transaction
      .updateTable('contact_checks')
      .set((row) => ({ tries: row('tries', '+', 1) }))
      .where('person', '=', person.number)
      .where('tries', '<', MAX_TRIES)
      .where('sent', '>', Date.now() - CODE_LIFETIME_MS)
      .returningAll()
      .executeTakeFirst()
    const contact = person.contacts.find(
      ({ channel, address }) => channel === check?.channel && address === check.address,
    )
    if (!contact || check?.code !== hash('sha256', code)) return false
    contact.verifiedMs = Date.now()
    await writePeople(transaction, [person])
    await transaction.deleteFrom('contact_checks').where('person', '=', person.number).execute()
    return true
  })
  if (!verified) throw new Refusal('the code is wrong or has lapsed. Ask for a new one.')
}

/** An acknowledged warning proves a contact as well as a code does. */
export async function staleContacts(
  database: Database,
  afterDays = STALE_AFTER_DAYS,
): Promise<StaleContact[]> {
  const history = await database
    .selectFrom('deliveries')
    .select(['kind', 'address'])
    .select(({ fn }) => fn.max('acknowledged').as('answered'))
    .select((row) =>
      row.fn.max(row.case().when('state', '=', 'failed').then(row.ref('expires')).end()).as('failed'),
    )
    .select((row) =>
      row.fn
        .max(
          row
            .case()
            .when('state', 'in', ['sent', 'delivered', 'acknowledged'])
            .then(row.ref('expires'))
            .end(),
        )
        .as('worked'),
    )
    .where('person', 'is not', null)
    .where('attempts', '>', 0)
    .groupBy(['kind', 'address'])
    .execute()
  const records = new Map(history.map((row) => [`${row.kind} ${row.address}`, row]))
  return (await listPeople(database)).flatMap(({ id: person, name, contacts }) =>
    contacts.flatMap((contact): StaleContact[] => {
      const { answered, failed, worked } = records.get(`${contact.channel} ${contact.address}`) ?? {}
      const provenMs = Math.max(contact.verifiedMs ?? 0, answered ?? 0)
      const stale = (cause: StaleContact['cause']): StaleContact[] => [{ ...contact, person, name, cause }]
      if ((failed ?? 0) > Math.max(worked ?? 0, provenMs)) return stale('last delivery failed')
      if (provenMs === 0) return stale('never verified')
      return provenMs <= Date.now() - afterDays * DAY_MS ? stale('not verified lately') : []
    }),
  )
}
