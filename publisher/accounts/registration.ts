import { z } from 'zod'
import { positionOnEarth } from '../../core/geo/position-schema.ts'
import { Refusal } from '../../core/refusal.ts'
import { DAY_MS } from '../../core/time.ts'
import type { Registration } from '../api/index.ts'
import { networkCountry, normalAddress } from '../directory/addresses.ts'
import { savePlaces } from '../directory/import/save-places.ts'
import { readOrganizationPlan } from '../directory/organization-plan.ts'
import { lookUpOrganization } from '../directory/organizations.ts'
import { savePeople } from '../directory/people.ts'
import { contactInput } from '../directory/person.ts'
import { line, policyWord } from '../model/fields.ts'
import { type Database, insertNew, record } from '../store/index.ts'
import { hashPassword, MAX_PASSWORD_LENGTH } from './passwords.ts'
import { checkNameIsFree, insertUser } from './users.ts'

/** Anyone may apply, so the queue is short, and one address cannot fill it. */
const MAX_WAITING = 500
const MAX_WAITING_FROM_ONE_ADDRESS = 20
const LIFETIME_MS = 30 * DAY_MS

export const application = z.strictObject({
  organization: z.strictObject({
    name: line,
    type: policyWord,
    address: line.optional(),
    position: positionOnEarth,
  }),
  user: z.string().max(100),
  name: line,
  /** How the EOC can check that the applicant is who they say. */
  contact: contactInput,
  password: z.string().max(MAX_PASSWORD_LENGTH),
})

declare module '../store/tables.ts' {
  interface Tables {
    /** The application is JSON, and the password a hash. */
    registrations: {
      user_name: string
      password: string
      application: string
      origin: string
      created: number
    }
  }
}

export async function register(
  database: Database,
  { password, contact, ...rest }: z.infer<typeof application>,
  origin: string,
): Promise<void> {
  const address = normalAddress(contact.channel, contact.address, await networkCountry(database))
  const given = { ...rest, contact: { ...contact, address } }
  await database
    .deleteFrom('registrations')
    .where('created', '<', Date.now() - LIFETIME_MS)
    .execute()
  await checkRoom(database, origin)
  await checkNameIsFree(database, given.user)
  const row = { user_name: given.user, password: await hashPassword(password), origin, created: Date.now() }
  await database.transaction().execute(async (transaction) => {
    await checkRoom(transaction, origin)
    if (!(await insertNew(transaction, 'registrations', [{ ...row, application: JSON.stringify(given) }])))
      throw new Refusal(`"${given.user}" is already waiting for approval`, 'conflict')
  })
}

async function checkRoom(database: Database, origin: string): Promise<void> {
  const waiting = await database.selectFrom('registrations').select('origin').execute()
  const own = waiting.filter((row) => row.origin === origin)
  if (waiting.length >= MAX_WAITING || own.length >= MAX_WAITING_FROM_ONE_ADDRESS)
    throw new Refusal('too many registrations are waiting. Phone the operations centre.', 'throttled')
}

export async function listRegistrations(database: Database): Promise<Registration[]> {
  const rows = await database.selectFrom('registrations').selectAll().orderBy('created').execute()
  return rows.map(({ application, created }) => ({ ...JSON.parse(application), created }))
}

async function take(database: Database, user: string): Promise<Registration & { password: string }> {
  const own = database.deleteFrom('registrations').where('user_name', '=', user)
  const row = await own.returningAll().executeTakeFirst()
  if (!row) throw new Refusal(`no registration by "${user}" is waiting`, 'missing')
  return { ...JSON.parse(row.application), password: row.password }
}

/** Makes the applicant the manager of a new organization, or of `existing`. Returns the organization's id. */
export function approve(
  database: Database,
  user: string,
  existing: string | undefined,
  by: string,
): Promise<string> {
  return database.transaction().execute(async (transaction) => {
    const { organization, name, contact, password } = await take(transaction, user)
    await checkNameIsFree(transaction, user)
    const id = existing ?? (await freeId(transaction, organization.name))
    if (existing === undefined) {
      const { type, ...place } = organization
      await savePlaces(transaction, { file: 'registration', type, places: [{ ...place, id, line: 1 }] })
    }
    await insertUser(transaction, { name: user, role: 'manager', organizations: [id] }, password, by)
    // Until they name others, a warning must ring somebody's phone.
    const { duties } = await readOrganizationPlan(transaction, id)
    const own = Object.keys(duties).length === 0 ? [{ organization: id }] : []
    await savePeople(transaction, [{ id: user, name, contacts: [contact], duties: own }])
    await record(transaction, by, 'approve registration', id, { user })
    return id
  })
}

export function decline(database: Database, user: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    await take(transaction, user)
    await record(transaction, by, 'decline registration', user)
  })
}

async function freeId(database: Database, name: string): Promise<string> {
  const stem =
    name
      .toLowerCase()
      .match(/[\p{L}\p{M}\p{N}]+/gu)
      ?.join('-')
      .slice(0, 60) ?? 'organization'
  for (let count = 1; ; count++) {
    const id = count === 1 ? stem : `${stem}-${count}`
    if (!(await lookUpOrganization(database, id))) return id
  }
}
