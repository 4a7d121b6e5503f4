import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { readInbox } from '../../publisher/delivery/channels/inbox.ts'
import { PASSWORD, tocsin, tocsinJson } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'

const GRID = 'examples/earthquake-grid.xml'
const SCHOOL = 'irvine-school-01'

let eoc: Awaited<ReturnType<typeof startEoc>>
let [head, manager] = ['', '']

beforeAll(async () => {
  eoc = await startEoc()
  ;[head, manager] = await Promise.all([
    eoc.user('head', 'decision-maker', [SCHOOL]),
    eoc.user('office', 'manager', [SCHOOL]),
  ])
})
afterAll(() => eoc.close())

const codeOf = async (...call) => (await eoc.call(...call)).code
const remote = (...args) => tocsinJson([...args, '--to', eoc.url], { env: { TOCSIN_TOKEN: eoc.token } })

test('a source can only propose, an operator releases, and twice is once', async () => {
  const grid = readFileSync(GRID)
  expect(await codeOf('POST events', grid, 'nonsense')).toBe(401)
  expect(await codeOf('POST events?confirm=true', grid, eoc.sourceToken)).toBe(403)
  const { plan, dispatch, messages } = await eoc.call('POST events', grid, eoc.sourceToken)
  expect([dispatch, messages.flatMap(({ people }) => people)]).toEqual([undefined, []])
  expect(await codeOf(`POST plans/${plan}/release`, {}, eoc.sourceToken)).toBe(403)

  const review = await tocsin(['review', plan, '--to', eoc.url], { env: { TOCSIN_TOKEN: eoc.token } })
  expect(review.stdout).toMatch(
    /^EXERCISE: .*evacuate your buildings now.*Area: north of Ontario.*2 people in all.*sms: 1 at once/s,
  )
  const first = await remote('confirm', plan, '--digest', /--digest (\w+)/.exec(review.stdout)[1])
  expect(await remote('send', GRID, '--confirm')).toMatchObject({ dispatch: first.dispatch, repeated: true })
  expect(await remote('cancel', first.dispatch)).toMatchObject({ cancelled: first.dispatch })
})

test('a session sees its own organizations, and ends on logout', async () => {
  const { token } = await eoc.call('POST sessions', { user: 'head', password: PASSWORD })
  expect((await eoc.call('GET organizations', undefined, token)).organizations).toMatchObject([
    { id: SCHOOL },
  ])
  expect(await codeOf('GET dispatches', undefined, token)).toBe(403)
  await eoc.call('DELETE session', undefined, token)
  expect(await codeOf('GET organizations', undefined, token)).toBe(401)
  const { organizations } = await eoc.call('GET organizations?type=hospital&box=-118,33.9,-117,34.5')
  expect(organizations.map(({ id }) => id)).toEqual(
    [1, 2, 3, 4, 5, 6].map((number) => `ontario-hospital-0${number}`),
  )
})

test('a policy is tried on an event, checked on saving, versioned, and in force at once', async () => {
  const text = 'action(X, sendmessage(lockdown, (organization(Y), orgType(Y, hospital)))) :- event(X, bear).'
  const bear = { id: 'b', type: 'bear' }
  const form = new FormData()
  form.append('event', JSON.stringify(bear))
  form.append('draft', text)
  const tried = await eoc.call(`POST previews?explain=${SCHOOL}&alone=true`, form)
  expect(tried.messages[0].organizations).toHaveLength(12)
  expect(tried.explanation.rules).toMatchObject([{ because: 'orgType(Y, hospital)' }])
  expect((await eoc.call('POST previews', bear)).messages).toEqual([])

  expect(await codeOf('PUT policies/bears', { text })).toBe(403)
  expect(await eoc.call('PUT policies/bears', { text }, eoc.admin)).toMatchObject({ version: 1 })
  expect(
    (await eoc.call('PUT policies/bears', { text: `\n${text.slice(0, -3)}.` }, eoc.admin)).error,
  ).toMatch(/^bears line 2: syntax error/)
  expect((await eoc.call('DELETE templates/lockdown', undefined, eoc.admin)).error).toMatch(
    /no template "lockdown"/,
  )
  expect((await eoc.call('POST previews', bear)).messages).toHaveLength(1)
  await eoc.call('DELETE policies/bears', undefined, eoc.admin)
  expect((await eoc.call('GET policies/bears/versions')).versions).toMatchObject([
    { version: 2, text: null },
    { version: 1, text, author: 'admin' },
  ])
})

test('a sound policy with a misspelt name is saved with a warning, and no starter policy gets one', async () => {
  const text = `action(X, sendmessage(evacuate, (organization(Y), orgType(Y, shcool)))) :- shaken(X).
    shaken(X) :- event(X, earthqake), condition(windfrom, here, _).
    action(X, broadcast(evacuate, cell, zone(upwind))) :- event(X, chemical).`
  const check = async (text) =>
    (await eoc.call('PUT policies/slips?check=true', { text }, eoc.admin)).warnings
  expect(await check(text)).toEqual([
    expect.stringMatching(/^slips line 1: no organization has the type "shcool". There are: .*school/),
    expect.stringMatching(/^slips line 2: there is no hazard "earthqake". There are: .*earthquake/),
    'slips line 2: the condition "windfrom" is written "windFrom".',
    'slips line 3: there is no zone "upwind". There are: isolation, downwind.',
  ])
  for (const starter of (await eoc.call('GET policies')).policies)
    expect(await check(starter.text)).toEqual([])
})

test('conditions are set by a source, checked, and lapse', async () => {
  const set = (body) => eoc.call('POST conditions', body, eoc.sourceToken)
  expect((await set({ name: 'windFrom', value: 'north' })).error).toMatch(/must be the degrees/)
  expect((await set({ name: 'full', subject: 'no-such-hospital' })).code).toBe(404)
  expect((await set({ name: 'wind_from', value: 90 })).error).toMatch(/is written "windFrom"/)
  expect((await set({ name: 'closed', subject: 'I-405', likelihood: 0.7 })).warnings).toEqual([])
  expect((await eoc.call('GET conditions')).conditions).toMatchObject([
    { subject: 'I-405', value: true, likelihood: 0.7, author: 'sensor' },
  ])
  expect((await set({ name: 'gusts', value: 90 })).warnings[0]).toMatch(/^No policy names "gusts"/)
  await eoc.database.updateTable('conditions').set({ expires: Date.now() }).execute()
  expect((await eoc.call('GET conditions')).conditions).toEqual([])
})

test('people change their own details, and managers their own plans, and nobody more', async () => {
  expect(await eoc.call('PUT people/head', { language: 'es', home: [-117.8, 33.7] }, head)).toMatchObject({
    language: 'es',
  })
  const plan = (deputy) => ({ duties: { earthquake: { deciders: ['office'], deputies: [deputy] } } })
  const refused = [
    ['GET people/office', undefined, head],
    ['PUT people/head', { category: 'rescue' }, head],
    ['GET people/head', undefined, manager],
    [`PUT organizations/${SCHOOL}/plan`, plan('head'), head],
    ['PUT organizations/irvine-school-02/plan', plan('head'), manager],
    [`PUT organizations/${SCHOOL}/plan`, plan('plant-neighbour'), manager],
  ]
  for (const call of refused) expect(await codeOf(...call), call[0]).toBe(403)
  expect((await eoc.call('PUT people/head', { areas: ['FIPS:99999'] }, head)).error).toMatch(/is not known/)
  expect(await eoc.call(`PUT organizations/${SCHOOL}/plan`, plan('head'), manager)).toMatchObject(
    plan('head'),
  )
  const { people } = await eoc.call('GET people', undefined, manager)
  expect(people.map(({ id, home }) => [id, home]).sort()).toEqual([
    ['head', undefined],
    ['office', undefined],
  ])
})

test('a contact is stale until the code that was sent to it comes back', async () => {
  await eoc.call('PUT people/head', { contacts: [{ channel: 'sms', address: '(949) 555-0199' }] }, head)
  const stale = async (days = 365) =>
    (await eoc.call(`GET stale-contacts?days=${days}`, undefined, manager)).contacts
  expect(await stale()).toMatchObject([{ address: '+19495550199', cause: 'never verified' }])
  expect([
    await codeOf('POST people/head/contacts/0/code', {}, head),
    await codeOf('POST people/head/contacts/0/code', {}, head),
  ]).toEqual([202, 429])
  const code = async () =>
    /code is (\d{6})/.exec((await readInbox(eoc.database)).find(({ person }) => person === 'head')?.text)?.[1]
  await expect.poll(code).toBeDefined()
  expect(await codeOf('POST people/head/verification', { code: 'guess' }, head)).toBe(400)
  expect(await codeOf('POST people/head/verification', { code: await code() }, head)).toBe(200)
  expect(await stale()).toEqual([])
  expect(await stale(0)).toMatchObject([{ cause: 'not verified lately' }])
})

test('guessing at one password is stopped, and others at that address still log in', async () => {
  const logIn = (user, password) => codeOf('POST sessions', { user, password })
  const codes = await Promise.all(Array.from({ length: 12 }, (_, guess) => logIn('admin', `guess ${guess}`)))
  expect(codes.sort()).toEqual([...Array(10).fill(401), 429, 429])
  expect(await logIn('admin', PASSWORD)).toBe(429)
  expect(await logIn('head', PASSWORD)).toBe(201)
})
