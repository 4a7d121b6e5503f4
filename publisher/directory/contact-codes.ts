import { hash, randomInt } from 'node:crypto'
import { Refusal } from '../../core/refusal.ts'
import type { Contact } from '../model/directory.ts'
import { type Database, deleteRows } from '../store/index.ts'
import { findPerson, writePeople } from './people.ts'

export const CODE_LIFETIME_MS = 30 * 60_000
/** Keeps the publisher from being used to pester a number. */
const RESEND_AFTER_MS = 60_000
const MAX_TRIES = 5

/** Makes the code that proves a contact, in place of any earlier one. */
export async function newCode(
  transaction: Database,
  person: number,
  { channel, address }: Contact,
): Promise<string> {
  const sent = Date.now()
  const own = transaction.deleteFrom('contact_checks').where('person', '=', person)
  const last = await own.returning('sent').executeTakeFirst()
  if (last && last.sent > sent - RESEND_AFTER_MS)
    throw new Refusal('a code was just sent. Wait a minute.', 'throttled')
  const code = String(randomInt(1_000_000)).padStart(6, '0')
  const check = { person, channel, address, code: hash('sha256', code), tries: 0, sent }
  await transaction.insertInto('contact_checks').values(check).execute()
  return code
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
    await deleteRows(transaction, 'contact_checks', { person: person.number })
    return true
  })
  if (!verified) throw new Refusal('the code is wrong or has lapsed. Ask for a new one.')
}
