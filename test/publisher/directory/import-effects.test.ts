// What a list does beyond its rows, and cells as people keep them.
import { expect, test } from 'vitest'
import { unsentSignals } from '../../../core/text/signals.ts'
import { insertUser } from '../../../publisher/accounts/users.ts'
import { editDirectory } from '../../../publisher/admin/edit-directory.ts'
import { exportDirectory } from '../../../publisher/directory/export.ts'
import { subscriptionOf } from '../../../publisher/directory/membership.ts'
import { saveOrganizationPlan } from '../../../publisher/directory/organization-plan.ts'
import { findPerson } from '../../../publisher/directory/people.ts'
import { findUnreachable } from '../../../publisher/directory/reach.ts'
import { twoSchools } from '../../support/lists.ts'
import { emptyStore } from '../../support/store.ts'

const SYNC = { sync: 'staff' }
const di = (cells) => `id,name,mobile,email,organization\ndi,Di,${cells}`
const AT_WEST = di('909-555-0104,di@example.org,west')

async function withDi() {
  const store = await twoSchools()
  await store.places('id,name,lat,lon\nwest,West School,34.05,-117.7')
  await store.people(AT_WEST, SYNC)
  const contacts = async (id) => (await findPerson(store.database, id)).contacts.map(({ address }) => address)
  return { ...store, contacts }
}

test('a transfer takes the login along, names the school that is left with nobody, and can be undone', async () => {
  const { database, people, undo } = await withDi()
  const user = { name: 'di', role: 'decision-maker', organizations: ['west'] }
  await database.transaction().execute((transaction) => insertUser(transaction, user, 'hash', 'test'))
  const warnedFor = async () => (await subscriptionOf(database, 'di')).map(({ id }) => id)
  const { warnings } = await people(di('909-555-0104,di@example.org,north'), SYNC)
  expect(await warnedFor()).toEqual(['north', 'di'])
  expect(warnings).toEqual([
    expect.stringContaining('Nobody can be reached at "west"'),
    expect.stringContaining('Nobody else decides at "west"'),
    expect.stringContaining('move from "west" to "north"'),
  ])
  await undo()
  expect(await warnedFor()).toEqual(['west', 'di'])
})

test('the loss of the last contact at a school is named, and a number that comes back has its old turn', async () => {
  const { people, contacts } = await withDi()
  expect((await people(di(',di@example.org,west'), SYNC)).warnings).toEqual([])
  await people(AT_WEST, SYNC)
  expect(await contacts('di')).toEqual(['+19095550104', 'di@example.org'])
  expect((await people(di(',,west'), SYNC)).warnings).toEqual([expect.stringContaining('reached at "west"')])
})

test('a placeholder replaces no number', async () => {
  const { people, contacts } = await withDi()
  for (const cell of ['000-000-0000', '(000) 000-0000', '+10000000000', '+1 999 999 9999', '001-234-5678']) {
    expect((await people(di(`${cell},di@example.org,west`), SYNC)).notes, cell).toHaveLength(1)
    expect(await contacts('di'), cell).toEqual(['+19095550104', 'di@example.org'])
  }
  await people(di('0049 30 123456,,'))
  expect(await contacts('di')).toContain('+4930123456')
})

test('labelled numbers, a heading School, and organizations by name, in capitals or two in a cell are read', async () => {
  const { people, contacts, rows } = await withDi()
  const { notes } = await people(
    'id,Mobile,Email,School,Rank\na,909-555-0106 (cell) 909-555-0107 (home),a@north,NORTH; south,1\nb,cell: 909-555-0108,,West School,0',
  )
  expect(await contacts('a')).toEqual(['+19095550106', '+19095550107', 'a@north'])
  expect(await contacts('b')).toEqual(['+19095550108'])
  expect(notes).toContainEqual({ line: 2, column: 'Email', cause: expect.stringContaining('no ending') })
  const places = async (id) => (await rows('people', id)).map(({ organization }) => organization)
  expect([await places('a'), await places('b')]).toEqual([['north', 'south'], ['west']])
  const { warnings } = await people('id,Mobile,School\nc,909-555-0109,north')
  expect([await places('c'), warnings]).toEqual([[null], [expect.stringContaining('nobody gets a duty')]])
})

test('a dialler or a contact with no channel reaches nobody, and a signal that no policy sends is named', async () => {
  const { database } = await withDi()
  const url = 'https://school.example.org/'
  const plan = { dialler: { url }, devices: [{ name: 'bell', url, signals: ['alarm', 'alrm'] }] }
  expect(await saveOrganizationPlan(database, 'north', plan, 'test')).toEqual([
    expect.stringContaining('"alrm"'),
  ])
  expect(unsentSignals(plan.devices, [{ text: 'action(X, signal(S, (a))).' }])).toEqual([])
  const lost = async (served) => (await findUnreachable(database, new Set(), served)).unreachable
  expect(await lost(['webhook'])).toEqual(['south', 'west'])
  expect(await lost(['sms'])).toEqual(['north'])
})

test('someone gets a duty at a second school, and keeps the first', async () => {
  const { database, rows } = await withDi()
  const edit = { action: 'add duty', id: 'di', organization: 'north', rank: 1 }
  await editDirectory(database, { edit, by: 'test' })
  expect(await rows('people', 'di')).toMatchObject([
    { organization: 'north', rank: 1 },
    { organization: 'west', rank: 0 },
  ])
  await expect(editDirectory(database, { edit, by: 'test' })).rejects.toThrow('already has a duty')
})

const DISTRICTS = { parent: 'District', parentType: 'schooldistrict' }

test("with no ids, a school does not land on another district's of the same name next door", async () => {
  const { places, rows } = await twoSchools()
  await places('name,lat,lon,District\nRoosevelt,34.04,-117.62,Hill', DISTRICTS)
  const { skipped } = await places(
    'name,lat,lon,District\nRoosevelt,34.035,-117.618,Vale\nAdams,34,-117.6,Vale',
    DISTRICTS,
  )
  expect(skipped).toEqual([{ line: 2, cause: expect.stringContaining('"Roosevelt", in "Hill"') }])
  expect(await rows('places', 'Roosevelt')).toMatchObject([{ parent: 'Hill', latitude: 34.04 }])
})

test('an export of places comes back with its types, districts and parents', async () => {
  const { database, places, exports } = await twoSchools()
  await places(
    'id,name,lat,lon,District,County\nnorth,N,34,-117,Union,Kern\nb,B,34.1,-117,Union,Inyo',
    DISTRICTS,
  )
  await places('name,lat,lon\nGym,34,-117.6', { type: 'shelter' })
  const sorted = (json) => JSON.parse(String(json)).sort((a, b) => a.id.localeCompare(b.id))
  for (const [format, options] of [
    ['csv', {}],
    ['xlsx', { type: 'school' }],
    ['json', {}],
    ['geojson', {}],
  ]) {
    const other = await emptyStore()
    const { data } = await exportDirectory(database, { kind: 'places', format })
    expect(await other.load('places', data, options), format).toMatchObject({ skipped: [], notes: [] })
    const again = await exportDirectory(other.database, { kind: 'places', format: 'json' })
    expect(sorted(again.data), format).toEqual(sorted((await exports()).places))
  }
})
