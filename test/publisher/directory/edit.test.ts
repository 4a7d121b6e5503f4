import { expect, test } from 'vitest'
import { invite } from '../../../publisher/accounts/members.ts'
import { insertUser } from '../../../publisher/accounts/users.ts'
import { editDirectory } from '../../../publisher/admin/edit-directory.ts'
import { listGroups, saveGroup } from '../../../publisher/directory/groups.ts'
import { listImports } from '../../../publisher/directory/import/journal.ts'
import { organizationsOf } from '../../../publisher/directory/membership.ts'
import { readOrganizationPlan, saveOrganizationPlan } from '../../../publisher/directory/organization-plan.ts'
import { lookUpOrganization } from '../../../publisher/directory/organizations.ts'
import { findPerson, forgetPerson, savePerson } from '../../../publisher/directory/people.ts'
import { twoSchools } from '../../support/lists.ts'

const TABLES =
  'organizations people duties user_organizations organization_plans follows users list_members organization_groups'
const siren = (url) => ({ name: 'siren', url, signals: ['alarm'] })

const userNames = async (database) =>
  (await database.selectFrom('users').select('name').where('revoked', 'is', null).execute()).map(
    ({ name }) => name,
  )

/** North has a part, a dialler, a siren, a login and someone of its own for floods. South has a siren of the same name. */
async function district() {
  const store = await twoSchools()
  const { database } = store
  const edit = (edit, more?) => editDirectory(database, { edit, by: 'test', ...more })
  const user = (name, role, organizations = []) =>
    insertUser(database, { name, role, organizations }, '', 'test')
  await edit({ action: 'add organization', id: 'annex', name: 'Annex', type: 'school', parent: 'north' })
  await edit({ action: 'add person', id: 'warden', name: 'Warden' })
  await user('principal-north', 'decision-maker', ['north'])
  const north = {
    duties: { '*': { deciders: ['principal-north'] }, flood: { deciders: ['warden'] } },
    dialler: { url: 'https://dialler.example.org/secret' },
    devices: [siren('https://north.example.org/')],
  }
  await saveOrganizationPlan(database, 'north', north, 'test')
  const south = {
    duties: { '*': { deciders: ['principal-south'] } },
    devices: [siren('https://south.example.org/')],
  }
  await saveOrganizationPlan(database, 'south', south, 'test')
  await saveGroup(database, 'Coast', { organizations: ['north'] }, 'test')
  const text = (row) => JSON.stringify({ ...row, profile: undefined, ...JSON.parse(row.profile ?? '{}') })
  const dump = () =>
    Promise.all(
      TABLES.split(' ').map(async (table) =>
        (await database.selectFrom(table).selectAll().execute()).map(text).sort(),
      ),
    )
  const plan = (id) => readOrganizationPlan(database, id)
  const memberOf = async (name) => (await organizationsOf(database, name)).map(({ id }) => id)
  return { ...store, edit, user, dump, plan, memberOf }
}

test.for([
  { action: 'add organization', id: 'east', name: 'East', type: 'school', position: [-117.7, 33.7] },
  { action: 'change organization', id: 'annex', parent: 'south', position: [-117.7, 33.7], name: 'Hall' },
  { action: 'merge organization', id: 'north', into: 'south' },
  { action: 'merge organization', id: 'annex', into: 'north' },
  { action: 'remove organization', id: 'north' },
  { action: 'add person', id: 'nurse', name: 'Nurse', organization: 'north' },
  { action: 'move person', id: 'warden', to: 'south' },
  { action: 'merge person', id: 'warden', into: 'principal-north' },
  { action: 'remove person', id: 'principal-north' },
])('$action $id does what its dry run said, is audited, and is undone exactly', async (wanted) => {
  const { database, edit, dump, undo } = await district()
  const before = await dump()
  const { changes, digest } = await edit(wanted, { dryRun: true })
  expect(await dump()).toEqual(before)
  expect((await edit(wanted, { digest })).changes).toEqual(changes)
  expect(await dump()).not.toEqual(before)
  const log = await database.selectFrom('audit').selectAll().orderBy('sequence').execute()
  expect(log.at(-1)).toMatchObject({ actor: 'test', action: wanted.action, subject: wanted.id })
  expect((await undo()).kept).toEqual([])
  expect(await dump()).toEqual(before)
})

test('after a merge of places, everyone is rung for what they were, and every siren sounds', async () => {
  const { database, edit, plan, memberOf } = await district()
  await invite(database, 'north', { user: 'deputy' }, 'test')
  await edit({ action: 'merge organization', id: 'north', into: 'south' })
  expect(await plan('south')).toMatchObject({
    duties: {
      '*': { deciders: ['principal-north', 'principal-south', 'deputy'] },
      flood: { deciders: ['principal-south', 'warden'] },
    },
    dialler: { url: 'https://dialler.example.org/secret' },
    devices: [siren('https://south.example.org/'), { name: 'siren-2', url: 'https://north.example.org/' }],
  })
  expect((await listGroups(database))[0].organizations).toContain('south')
  const { number } = await lookUpOrganization(database, 'south')
  expect((await lookUpOrganization(database, 'annex')).parent).toBe(number)
  expect(await database.selectFrom('invitations').selectAll().execute()).toMatchObject([
    { organization: number },
  ])
  expect(await memberOf('principal-north')).toEqual(['south'])
})

test("a removal names each duty, part, siren and invitation that goes, and not the dialler's secret", async () => {
  const { database, edit } = await district()
  await invite(database, 'north', { user: 'deputy' }, 'test')
  const { changes, notes } = await edit({ action: 'remove organization', id: 'north' })
  const lost = changes.flatMap(({ id, fields }) => fields.map(({ field, from }) => `${id} ${field} ${from}`))
  expect(lost).toEqual(
    expect.arrayContaining([
      'north dialler https://dialler.example.org',
      'north sirens siren',
      'annex parent north',
      'warden duty north (flood)',
      'principal-north member of north',
    ]),
  )
  expect(notes.join()).toMatch(/no organization: .*Warden.*invitations of deputy end/)
})

test('a user moves with their duties, displaces nobody, and the gap that they leave is named', async () => {
  const { edit, plan, memberOf } = await district()
  const { notes } = await edit({ action: 'move person', id: 'principal-north', to: 'south' })
  expect(notes).toEqual([expect.stringContaining('Nobody else decides at "north"')])
  expect(await memberOf('principal-north')).toEqual(['south'])
  await edit({ action: 'move person', id: 'warden', to: 'south' })
  expect((await plan('south')).duties.flood.deciders).toEqual([
    'principal-north',
    'principal-south',
    'warden',
  ])
  expect((await plan('north')).duties).toEqual({})
})

test("a merge of people keeps every contact, and an operator's login outlasts their removal", async () => {
  const { database, edit, user } = await district()
  const { contacts } = await findPerson(database, 'principal-north')
  const fax = { channel: 'fax', address: '+19095550199' }
  await savePerson(database, { id: 'warden', language: 'ta', contacts: [fax, contacts[0]] }, 'test')
  await edit({ action: 'merge person', id: 'warden', into: 'principal-north' })
  expect((await findPerson(database, 'principal-north')).contacts).toMatchObject([...contacts, fax])
  await user('desk', 'operator')
  for (const id of ['desk', 'principal-north']) await edit({ action: 'remove person', id })
  expect(await userNames(database)).toEqual(['desk'])
})

test('what would make a loop, overwrite someone or end the only login is refused, and nothing changes', async () => {
  const { edit, dump } = await district()
  const before = await dump()
  for (const [wanted, cause] of [
    [{ action: 'change organization', id: 'north', parent: 'annex' }, /one of its parts/],
    [{ action: 'merge organization', id: 'north', into: 'annex' }, /one of its parts/],
    [{ action: 'merge organization', id: 'north', into: 'north' }, /into itself/],
    [{ action: 'add organization', id: 'north', name: 'Other', type: 'school' }, /Choose another/],
    [{ action: 'add person', id: 'warden', name: 'Other' }, /Choose another/],
    [{ action: 'merge person', id: 'principal-north', into: 'warden' }, /has a login/],
    [{ action: 'move person', id: 'warden', to: 'nowhere' }, /no organization "nowhere"/],
    [{ action: 'move person', id: 'warden', from: 'south', to: 'annex' }, /is at: north/],
  ])
    await expect(edit(wanted)).rejects.toThrow(cause)
  expect(await dump()).toEqual(before)
})

test('an edit is refused when it would now do more than was shown, and an undo when it would make a loop', async () => {
  const { edit, undo } = await district()
  const removal = { action: 'remove organization', id: 'south' }
  const { digest } = await edit(removal, { dryRun: true })
  await edit({ action: 'move person', id: 'warden', to: 'south' })
  await expect(edit(removal, { digest })).rejects.toThrow(/changed since you looked/)
  const { number } = await edit({ action: 'change organization', id: 'annex', parent: null })
  await edit({ action: 'change organization', id: 'north', parent: 'annex' })
  await expect(undo({ number })).rejects.toThrow(/part of itself/)
})

test('edits by hand push no import out of the history', async () => {
  const { database, edit } = await district()
  for (let count = 0; count < 101; count++)
    await edit({ action: 'change organization', id: 'annex', name: `Annex ${count}` })
  expect((await listImports(database)).slice(100).map(({ kind }) => kind)).toEqual(['people', 'places'])
})

test("the first release's removal of a person leaves their login", async () => {
  const { database } = await district()
  const before = await userNames(database)
  await forgetPerson(database, 'principal-north', 'test')
  await expect(findPerson(database, 'principal-north')).rejects.toThrow(/principal-north/)
  expect(before).toContain('principal-north')
  expect(await userNames(database)).toEqual(before)
})
