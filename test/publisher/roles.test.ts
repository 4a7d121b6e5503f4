import { afterAll, beforeAll, expect, test } from 'vitest'
import { addToken } from '../../publisher/accounts/credentials.ts'
import { PASSWORD } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'

const [OWN, FOREIGN] = ['irvine-school-01', 'ontario-school-01']
const words = (text) => text.trim().split(/\s*,\s*/)
const CATALOG = ['policies', 'templates', 'hazards', 'categories', 'languages', 'substances']
const OPERATORS = ['admin', 'operator']
const USERS = [...OPERATORS, 'manager', 'decision-maker']
const EVERY_ROLE = [...USERS, 'source', 'relay']

/** Who gets in when every name in the route is someone else's. Written from docs/api.md. A star is any parameter. */
const ADMITTED = [
  [
    ['admin'],
    `GET users, POST users, DELETE users/*, GET tokens, POST tokens, DELETE tokens/*, DELETE devices/*,
    GET sign-on, PUT sign-on, DELETE sign-on, GET lock-outs, DELETE lock-outs/*, DELETE users/*/second-factor,
    PUT users/*/password, PATCH settings, PUT map, POST imports/*, GET imports, DELETE imports/*, PUT feeds/*, DELETE feeds/*, PUT channels/*, DELETE channels/*,
    POST channels/*/test, POST codepages, DELETE codepages/*, ${CATALOG.map((kind) => `PUT ${kind}/*, DELETE ${kind}/*`)}`,
  ],
  [
    OPERATORS,
    `GET events, GET events/*, POST previews, POST template-samples, GET moves, GET plans, GET plans/*,
    PATCH plans/*, POST plans/*/release, GET plans/*/deliveries, GET plans/*/renderings, GET plans/*/strategy,
    GET plans/*/explanations/*, GET plans/*/attachments/*, GET dispatches, GET dispatches/*, GET dispatches/*/calls,
    GET dispatches/*/incident, POST dispatches/*/join, GET dispatches/*/timeline, PUT organizations/*/position,
    GET dispatches/*/answers, POST dispatches/*/answers, POST dispatches/*/ask, POST dispatches/*/ask-again,
    GET help, POST help/*/take,
    POST dispatches/*/update, GET dispatches/*/envelopes/*, GET dispatches/*/deliveries,
    GET dispatches/*/deliveries.csv, GET policies, GET templates, ${CATALOG.map((kind) => `GET ${kind}/*/versions`)},
    GET settings, GET audit, GET audit/verification, GET exports/*, GET feeds, GET feeds/*, GET channels, GET inbox,
    GET readiness, GET overlay, GET keys, GET metrics, GET publishers, POST silent-tests, GET silent-tests/*, GET registrations,
    POST registrations/*/approval, DELETE registrations/*, GET people/*, PUT people/*, DELETE people/*,
    POST people/*/test, POST people/*/verification, POST people/*/contacts/*/code, GET organizations/*/plan,
    PUT organizations/*/plan, GET organizations/*/members, DELETE organizations/*/members/*,
    POST say, GET prepared-messages, GET groups, PUT groups/*, DELETE groups/*, GET drills, PUT drills/*, DELETE drills/*, GET drill-report,
    POST directory-edits, GET people/*/organizations,
    POST organizations/*/invitations, GET alarms, PUT alarms/*/taken, GET organizations/*/lists, POST organizations/*/lists/*,
    POST organizations/*/lists/*/removals, DELETE organizations/*/lists/*`,
  ],
  [
    [...OPERATORS, 'source'],
    `POST events, POST plans/*/discard, POST dispatches/*/cancel, POST dispatches/*/false-alarm,
    POST dispatches/*/all-clear, GET conditions, POST conditions, DELETE conditions/*`,
  ],
  [[...OPERATORS, 'manager'], 'GET people, GET stale-contacts, POST webhook-keys'],
  [
    USERS,
    `GET organizations, GET areas, GET hazards, GET categories, GET languages, GET substances, GET devices,
    GET following, PUT following, GET warnings`,
  ],
  [USERS, 'GET second-factor, POST second-factor, PUT second-factor, POST client-passwords'],
  [[...USERS, 'relay'], 'POST devices'],
  [EVERY_ROLE, 'GET session'],
  [
    [...EVERY_ROLE, 'nobody'],
    `GET openapi.json, GET network, GET map, GET health, GET ready, GET codepages,
    GET sign-on/offer, POST sign-on/start, POST sign-on/finish,
    POST sessions, POST registrations, POST invitations/look-up, POST invitations/acceptance, POST check-ins, POST receipts,
    POST alarms, POST passing-on, POST links, POST links/*, GET links/*`,
  ],
]

/** They carry a proof of their own or are the public feed, so a role must make no difference. */
const SAME_FOR_ALL = /^(answers\/|opt-outs\/|channels\/\*\/callbacks\/|alerts|public|cap)/

/** Well-formed bodies, so that only the caller can be what is refused. */
const BODIES = {
  'POST organizations/*/lists/*/removals': { address: '+19095550100' },
  'PUT users/*/password': { password: 'short' },
  'PUT organizations/*/position': { position: [-117.6, 34] },
  'POST people/*/verification': { code: '000000' },
  'POST organizations/*/invitations': { user: 'not a name' },
}

let eoc: Awaited<ReturnType<typeof startEoc>>
const tokens = { nobody: 'none' }
beforeAll(async () => {
  eoc = await startEoc()
  for (const role of USERS) tokens[role] = await eoc.user(`the-${role}`, role, [OWN])
  for (const role of ['source', 'relay']) tokens[role] = await addToken(eoc.database, `the-${role}`, role)
  await eoc.user('stranger', 'decision-maker', [FOREIGN])
})
afterAll(() => eoc.close())

function filled(route) {
  const known = route
    .replace(/^organizations\/\*/, `organizations/${FOREIGN}`)
    .replace(/^(im|ex)ports\/\*/, '$1ports/places')
  return known.replace(/(envelopes|attachments|contacts)\/\*/, '$1/0').replaceAll('*', 'someone-elses')
}

test('every route of the OpenAPI document admits the roles that it should, and no other', async () => {
  const expected = new Map(
    ADMITTED.flatMap(([roles, routes]) => words(routes).map((route) => [route, roles])),
  )
  // Last, since it ends the sessions.
  expected.set('DELETE session', USERS)
  const { openapi, paths } = await eoc.call('GET openapi.json', undefined, 'none')
  expect(openapi).toBe('3.1.0')
  expect(paths['/api/v1/users'].post.requestBody.content['application/json'].schema.required).toEqual([
    'name',
    'password',
    'role',
  ])
  const routes = Object.entries(paths)
    .flatMap(([path, methods]) =>
      Object.keys(methods).map(
        (method) => `${method.toUpperCase()} ${path.slice('/api/v1/'.length).replace(/\{\w+\}/g, '*')}`,
      ),
    )
    .sort((a, b) => Number(a === 'DELETE session') - Number(b === 'DELETE session'))
  expect([...expected.keys()].filter((route) => !routes.includes(route))).toEqual([])
  const wrong = []
  for (const route of routes) {
    const [method, path] = route.split(' ')
    const codes = new Map()
    for (const [role, token] of Object.entries(tokens)) {
      const body = /^P/.test(method) ? (BODIES[route] ?? {}) : undefined
      codes.set(role, (await eoc.call(`${method} ${filled(path)}`, body, token)).code)
    }
    const admitted = [...codes].filter(([, code]) => code !== 401 && code !== 403).map(([role]) => role)
    const right = SAME_FOR_ALL.test(path)
      ? new Set(codes.values()).size === 1
      : `${admitted.sort()}` === `${expected.get(route)?.toSorted()}`
    if (!right || [...codes.values()].includes(500)) wrong.push(`${route}: ${[...codes].join(' ')}`)
  }
  expect(wrong).toEqual([])
})

test("lists show a manager only their own, and a stranger's device can be neither seen nor removed", async () => {
  const manager = await eoc.user('second-manager', 'manager', [OWN])
  await eoc.client('stranger')
  const [{ key }] = (await eoc.call('GET devices?user=stranger')).devices
  const as = (request) => eoc.call(request, undefined, manager)
  expect((await as('GET organizations')).organizations.map(({ id }) => id)).toEqual([OWN])
  expect((await as('GET people')).people.map(({ id }) => id)).not.toContain('stranger')
  expect((await as('GET devices?user=stranger')).devices).toEqual([])
  expect((await as(`DELETE devices/${key}`)).code).toBe(403)
  expect((await as(`DELETE organizations/${OWN}/members/stranger`)).code).toBe(404)
  expect((await eoc.call('PUT following', { organizations: [FOREIGN] }, manager)).code).toBe(403)
  for (const user of ['stranger', 'admin', 'irvine-resident', 'sensor'])
    expect((await eoc.call(`POST organizations/${OWN}/invitations`, { user }, manager)).code, user).toBe(409)
})

test("the console's cookie is hidden from scripts, and changes nothing for another site", async () => {
  const ours = { 'x-tocsin-console': '1', 'content-type': 'application/json' }
  const post = (route, headers, body) =>
    fetch(`${eoc.url}/api/v1/${route}`, { method: 'POST', headers, body: JSON.stringify(body) })
  const login = await post('sessions', ours, { user: 'admin', password: PASSWORD })
  expect(await login.json()).not.toHaveProperty('token')
  expect(login.headers.get('set-cookie')).toMatch(/HttpOnly; SameSite=Strict/)
  const [cookie] = login.headers.get('set-cookie').split(';')
  const set = async (headers) => (await post('conditions', { ...headers, cookie }, { name: 'fog' })).status
  expect(await set({ 'content-type': 'text/plain' })).toBe(403)
  expect(await set({ ...ours, 'sec-fetch-site': 'same-site' })).toBe(403)
  expect((await eoc.call('GET conditions')).conditions).toEqual([])
  expect(await set({ ...ours, 'sec-fetch-site': 'same-origin' })).toBe(200)
})

test('changing a password takes the old one, and ends the other sessions', async () => {
  const here = await eoc.user('mover', 'operator')
  const elsewhere = (await eoc.call('POST sessions', { user: 'mover', password: PASSWORD })).token
  const change = async (current) =>
    (await eoc.call('PUT users/mover/password', { password: 'another one', current }, here)).code
  expect([await change('a guess'), await change(PASSWORD)]).toEqual([401, 204])
  expect((await eoc.call('GET session', undefined, here)).code).toBe(200)
  expect((await eoc.call('GET session', undefined, elsewhere)).code).toBe(401)
  expect((await eoc.call('POST sessions', { user: 'mover', password: 'another one' })).code).toBe(201)
})
