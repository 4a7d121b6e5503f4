import { z } from 'zod'
import { checkCategory, checkDuties, checkManages, checkSelf, overseenBy } from '../accounts/permissions.ts'
import { editDirectory } from '../admin/edit-directory.ts'
import { directoryEdit, organizationPlan } from '../api/directory.ts'
import type { Person } from '../api/index.ts'
import { sendCode, staleContacts } from '../delivery/contacts.ts'
import { confirmCode } from '../directory/contact-codes.ts'
import { colleaguesOf, subscriptionOf } from '../directory/membership.ts'
import { readOrganizationPlan, saveOrganizationPlan } from '../directory/organization-plan.ts'
import { findPerson, forgetPerson, listPeople, savePerson } from '../directory/people.ts'
import { profileInput } from '../directory/person.ts'
import { STALE_AFTER_DAYS } from '../model/directory.ts'
import { isOperator, OPERATORS, OPERATORS_AND_MANAGERS, PEOPLE } from '../model/roles.ts'
import { sendSelfTest } from '../release/self-test.ts'
import { allow, pageSize, type Routes } from './context.ts'

const params = z.object({ id: z.string().max(200) })
const page = z.object({ after: z.coerce.number().int().default(0), limit: pageSize(1000, 10_000) })

export const peopleRoutes: Routes = (api, services) => {
  const { installation } = services
  const { database } = installation

  api.get('/people', allow(OPERATORS_AND_MANAGERS, { querystring: page }), async ({ query, caller }) => {
    if (isOperator(caller)) return { people: await listPeople(database, query.after, query.limit) }
    // Where someone lives is not their manager's business.
    const colleagues = await colleaguesOf(database, caller.name)
    const shown = ({ number, id, name, language, contacts }: Person) => ({
      number,
      id,
      name,
      language,
      contacts,
    })
    return { people: colleagues.map(shown) }
  })

  api.get('/people/:id', allow(PEOPLE, { params }), async ({ params, caller }) => {
    checkSelf(caller, params.id)
    return findPerson(database, params.id)
  })

  api.put('/people/:id', allow(PEOPLE, { params, body: profileInput }), async ({ params, body, caller }) => {
    checkSelf(caller, params.id)
    await checkCategory(database, caller, params.id, body.category)
    return savePerson(database, { ...body, ...params }, caller.name)
  })

  api.delete('/people/:id', allow(OPERATORS, { params }), ({ params, caller }) =>
    forgetPerson(database, params.id, caller.name),
  )

  const editing = {
    querystring: z.strictObject({
      dryRun: z.stringbool().default(false),
      digest: z.string().max(100).optional(),
    }),
    body: directoryEdit,
  }
  api.post('/directory-edits', allow(OPERATORS, editing), ({ query, body, caller }) =>
    editDirectory(database, { ...query, edit: body, by: caller.name }),
  )

  api.get('/people/:id/organizations', allow(OPERATORS, { params }), async ({ params }) => {
    const own = await findPerson(database, params.id)
    const all = (await subscriptionOf(database, own.id)).filter(({ number }) => number !== own.number)
    return { organizations: all.map(({ id, name }) => ({ id, name })) }
  })

  const byContact = allow(PEOPLE, { params: params.extend({ contact: z.coerce.number().int().min(0) }) })
  api.post('/people/:id/contacts/:contact/code', byContact, async ({ params, caller }) => {
    checkSelf(caller, params.id)
    await sendCode(installation, params.id, params.contact)
    return { sent: true }
  })

  api.post('/people/:id/test', allow(PEOPLE, { params }), async ({ params, caller }) => {
    checkSelf(caller, params.id)
    return sendSelfTest(services, params.id, caller.name)
  })

  const code = { params, body: z.strictObject({ code: z.string().trim().max(20) }) }
  api.post('/people/:id/verification', allow(PEOPLE, code), async ({ params, body, caller }) => {
    checkSelf(caller, params.id)
    await confirmCode(database, params.id, body.code)
    return findPerson(database, params.id)
  })

  const age = { querystring: z.object({ days: z.coerce.number().min(0).default(STALE_AFTER_DAYS) }) }
  api.get('/stale-contacts', allow(OPERATORS_AND_MANAGERS, age), async ({ query, caller }) => {
    const oversees = await overseenBy(database, caller)
    return { contacts: (await staleContacts(database, query.days)).filter(({ person }) => oversees(person)) }
  })

  const reading = allow(OPERATORS_AND_MANAGERS, { params })
  api.get('/organizations/:id/plan', reading, async ({ params, caller }) => {
    await checkManages(database, caller, params.id)
    return readOrganizationPlan(database, params.id)
  })

  const replacing = allow(OPERATORS_AND_MANAGERS, { params, body: organizationPlan })
  api.put('/organizations/:id/plan', replacing, async ({ params, body, caller }) => {
    await checkManages(database, caller, params.id)
    await checkDuties(database, caller, body)
    await saveOrganizationPlan(database, params.id, body, caller.name)
    return readOrganizationPlan(database, params.id)
  })
}
