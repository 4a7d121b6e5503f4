import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { startEoc } from '../../support/eoc.ts'

let eoc: Awaited<ReturnType<typeof startEoc>>
beforeAll(async () => {
  eoc = await startEoc()
})
afterAll(() => eoc.close())

test('a district that follows a school reads its sealed warning, and cannot acknowledge for it', async () => {
  const [school, , latitude, longitude, district] = readFileSync('examples/schools.csv', 'utf8')
    .split('\n')[1]
    .trim()
    .split(',')
  const token = await eoc.user('superintendent', 'decision-maker', [district])
  const { organizations } = await eoc.call('PUT following', { organizations: [school] }, token)
  expect(organizations.filter(({ followed }) => followed).map(({ id }) => id)).toEqual([district, school])
  const { client, heard } = await eoc.client('superintendent')

  const areas = [{ circle: { latitude: Number(latitude), longitude: Number(longitude), radiusKm: 0.05 } }]
  const { dispatch } = await eoc.call('POST events?confirm=true', {
    id: 'one',
    type: 'intruder',
    scope: 'Restricted',
    areas,
  })
  await expect.poll(() => heard.map((each) => each.dispatch)).toContain(dispatch)
  expect(client.answer(heard[0].id, 'acknowledged')).toBe(true)

  // Receipts leave in order, so once a later one is in, the first has been judged.
  await eoc.call(
    'PUT people/superintendent',
    { contacts: [{ channel: 'sms', address: '+19095550199' }] },
    token,
  )
  const test = await eoc.call('POST people/superintendent/test', undefined, token)
  await expect
    .poll(() => eoc.database.selectFrom('receipts').select('dispatch').execute())
    .toContainEqual({ dispatch: test.dispatch })
  expect((await eoc.call(`GET dispatches/${dispatch}`)).organizations).toEqual([
    { id: school, name: expect.any(String), template: 'lockdown', state: 'not yet delivered' },
  ])
})

test("a test reaches its asker's client and every contact, once a minute, and is no news to operators", async () => {
  const token = await eoc.user('principal', 'decision-maker', ['irvine-school-02'])
  expect((await eoc.call('POST people/principal/test', undefined, token)).error).toMatch(/nowhere to send/)
  const contacts = [
    { channel: 'sms', address: '+19095550198' },
    { channel: 'email', address: 'principal@example.org' },
  ]
  await eoc.call('PUT people/principal', { contacts }, token)
  const { heard } = await eoc.client('principal')
  const { dispatch } = await eoc.call('POST people/principal/test', undefined, token)
  await expect
    .poll(() => heard.find((each) => each.dispatch === dispatch)?.texts[0].headline)
    .toMatch(/^TEST: /)
  const taken = async () =>
    (await eoc.call('GET inbox')).messages
      .filter((each) => each.dispatch === dispatch)
      .map(({ kind }) => kind)
      .sort()
  await expect.poll(taken).toEqual(['email', 'sms'])
  expect((await eoc.call('POST people/principal/test', undefined, token)).code).toBe(429)
  expect((await eoc.call('GET dispatches')).dispatches.map(({ id }) => id)).not.toContain(dispatch)
})

test('people see the warnings in force for their own organizations alone, in their language, until they end', async () => {
  const [[school, , latitude, longitude], [other]] = readFileSync('examples/schools.csv', 'utf8')
    .split('\n')
    .slice(2, 4)
    .map((line) => line.split(','))
  const inside = await eoc.user('inside', 'decision-maker', [school])
  const outside = await eoc.user('outside', 'manager', [other])
  await eoc.call('PUT people/inside', { language: 'es' }, inside)
  const areas = [{ circle: `${latitude},${longitude} 0.05` }]
  const { dispatch } = await eoc.call('POST events?confirm=true', { id: 'water', type: 'flood', areas })
  const seenBy = async (token) => (await eoc.call('GET warnings', undefined, token)).warnings
  expect(await seenBy(inside)).toMatchObject([
    { dispatch, status: 'Actual', language: 'es', personal: false },
  ])
  expect(await seenBy(outside)).toEqual([])
  await eoc.call(`POST dispatches/${dispatch}/all-clear`)
  expect(await seenBy(inside)).toEqual([])
})
