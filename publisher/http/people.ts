import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import type { Caller } from '../accounts/credentials.ts'
import { organizationsOf } from '../accounts/users.ts'
import { confirmCode, STALE_AFTER_DAYS, sendCode, staleContacts } from '../delivery/contacts.ts'
import {
  organizationPlan,
  readOrganizationPlan,
  saveOrganizationPlan,
} from '../directory/organization-plan.ts'
import { findPerson, listPeople, personFromRow, removePerson, savePerson } from '../directory/people.ts'
import { type Person, profileInput } from '../directory/person.ts'
import { sendSelfTest } from '../release/self-test.ts'
import type { Database } from '../store/database.ts'
import { type Api, OPERATORS, PEOPLE, type Services } from './context.ts'

const params = z.object({ id: z.string().max(200) })
const page = z.object({
  after: z.coerce.number().int().default(0),
  limit: z.coerce.number().int().min(1).max(10_000).default(1000),
})

function isOperator({ role }: Caller): boolean {
  return OPERATORS.includes(role)
}

function checkSelf(caller: Caller, id: string): void {
  if (!isOperator(caller) && caller.name !== id)
    throw new Refusal('you may only see and change your own details', 'forbidden')
}

export async function checkManages(database: Database, caller: Caller, id: string): Promise<void> {
  if (isOperator(caller) || (await organizationsOf(database, caller.name)).some((own) => own.id === id))
    return
  throw new Refusal('you do not manage that organization', 'forbidden')
}

/** Those who have a duty at, or log in for, an organization of this user. */
async function colleaguesOf(database: Database, user: string): Promise<Person[]> {
  const own = database.selectFrom('user_organizations').select('organization').where('user_name', '=', user)
  const onDuty = database.selectFrom('duties').select('person').where('organization', 'in', own)
  const members = database
    .selectFrom('user_organizations')
    .select('user_name')
    .where('organization', 'in', own)
  const people = database.selectFrom('people').selectAll().orderBy('number')
  return (
    await people.where((row) => row.or([row('number', 'in', onDuty), row('id', 'in', members)])).execute()
  ).map(personFromRow)
}

export function peopleRoutes(api: Api, services: Services): void {
  personRoutes(api, services)
  organizationPlanRoutes(api, services)
}

function personRoutes(api: Api, services: Services): void {
  const { installation } = services
  const { database } = installation
  const config = { allow: PEOPLE }
  const overseers = { allow: [...OPERATORS, 'manager' as const] }

  api.get('/people', { config: overseers, schema: { querystring: page } }, async ({ query, caller }) => {
    if (isOperator(caller)) return { people: await listPeople(database, query.after, query.limit) }
    // Where someone lives is not their manager's business.
    const colleagues = await colleaguesOf(database, caller.name)
    return {
      people: colleagues.map(({ number, id, name, language, contacts }) => ({
        number,
        id,
        name,
        language,
        contacts,
      })),
    }
  })

  api.get('/people/:id', { config, schema: { params } }, async ({ params, caller }) => {
    checkSelf(caller, params.id)
    return findPerson(database, params.id)
  })

  api.put(
    '/people/:id',
    { config, schema: { params, body: profileInput } },
    async ({ params: { id }, body, caller }) => {
      checkSelf(caller, id)
      // A category decides which messages one may read.
      if (
        body.category !== undefined &&
        !isOperator(caller) &&
        body.category !== (await findPerson(database, id)).category
      ) {
        throw new Refusal('only an operator may change a category', 'forbidden')
      }
      return savePerson(database, { ...body, id }, caller.name)
    },
  )

  api.delete(
    '/people/:id',
    { config: { allow: OPERATORS }, schema: { params } },
    async ({ params, caller }, reply) => {
      await removePerson(database, params.id, caller.name)
      return reply.code(204).send()
    },
  )

  const contact = { params: params.extend({ contact: z.coerce.number().int().min(0) }) }
  api.post(
    '/people/:id/contacts/:contact/code',
    { config, schema: contact },
    async ({ params, caller }, reply) => {
      checkSelf(caller, params.id)
      await sendCode(installation, params.id, params.contact)
      return reply.code(202).send({ sent: true })
    },
  )

  api.post('/people/:id/test', { config, schema: { params } }, async ({ params, caller }, reply) => {
    checkSelf(caller, params.id)
    return reply.code(201).send(await sendSelfTest(services, params.id, caller.name))
  })

  const code = { params, body: z.strictObject({ code: z.string().trim().max(20) }) }
  api.post('/people/:id/verification', { config, schema: code }, async ({ params, body, caller }) => {
    checkSelf(caller, params.id)
    await confirmCode(database, params.id, body.code)
    return findPerson(database, params.id)
  })

  const age = { querystring: z.object({ days: z.coerce.number().min(0).default(STALE_AFTER_DAYS) }) }
  api.get('/stale-contacts', { config: overseers, schema: age }, async ({ query, caller }) => {
    const contacts = await staleContacts(database, query.days)
    if (isOperator(caller)) return { contacts }
    const own = new Set((await colleaguesOf(database, caller.name)).map(({ id }) => id))
    return { contacts: contacts.filter(({ person }) => own.has(person)) }
  })
}

function organizationPlanRoutes(api: Api, { installation: { database } }: Services): void {
  const config = { allow: [...OPERATORS, 'manager' as const] }

  api.get('/organizations/:id/plan', { config, schema: { params } }, async ({ params, caller }) => {
    await checkManages(database, caller, params.id)
    return readOrganizationPlan(database, params.id)
  })

  api.put(
    '/organizations/:id/plan',
    { config, schema: { params, body: organizationPlan } },
    async ({ params, body, caller }) => {
      await checkManages(database, caller, params.id)
      if (!isOperator(caller)) {
        const known = new Set((await colleaguesOf(database, caller.name)).map(({ id }) => id))
        const named = Object.values(body.duties).flatMap(({ deciders, deputies }) => [
          ...deciders,
          ...deputies,
        ])
        const stranger = named.find((id) => !known.has(id))
        if (stranger)
          throw new Refusal(`duties: "${stranger}" is not one of your organizations' people`, 'forbidden')
      }
      await saveOrganizationPlan(database, params.id, body, caller.name)
      return readOrganizationPlan(database, params.id)
    },
  )
}
