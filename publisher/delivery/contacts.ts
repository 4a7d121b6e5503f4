import { randomUUID } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import type { StaleContact } from '../api/index.ts'
import { CODE_LIFETIME_MS, newCode } from '../directory/contact-codes.ts'
import { findPerson, listPeople } from '../directory/people.ts'
import type { Delivery } from '../model/delivery.ts'
import { STALE_AFTER_DAYS } from '../model/directory.ts'
import type { Database, Installation } from '../store/index.ts'
import { channelFor, notConfigured, storedChannels } from './channels/channels.ts'
import { VOICEMAIL } from './gateway/driver.ts'
import { enqueue } from './queue.ts'

/** Sends a code to one of a person's contacts. It is no warning, and so also shows that the channel works. */
export function sendCode({ database, name }: Installation, id: string, index: number): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    const { number: person, contacts } = await findPerson(transaction, id)
    const contact = contacts[index]
    if (!contact) throw new Refusal(`"${id}" has no such contact`, 'missing')
    const { channel, address } = contact
    if (!channelFor(await storedChannels(transaction), { kind: channel }))
      throw new Refusal(notConfigured({ kind: channel }), 'conflict')
    const sent = Date.now()
    const code = await newCode(transaction, person, contact)
    const words = {
      language: 'en',
      headline: `${name}: contact check`,
      instruction: `This is not a warning. Your code is ${code}.`,
    }
    const head = { id: randomUUID(), sent, expires: sent + CODE_LIFETIME_MS, senderName: name }
    const unrated = { urgency: 'Unknown', severity: 'Unknown', certainty: 'Unknown' } as const
    const delivery: Delivery = { kind: channel, address, person: id, words, status: 'Actual', ...unrated }
    await enqueue(transaction, { ...head, msgType: 'Alert' }, [delivery])
  })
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
    .where((row) => row('cause', 'is', null).or('cause', '!=', VOICEMAIL).or('state', '!=', 'failed'))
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
