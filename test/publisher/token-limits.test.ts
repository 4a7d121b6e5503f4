import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { examine } from '../../publisher/admin/doctor.ts'
import { startEoc } from '../support/eoc.ts'
import { capAlert } from '../support/screens.ts'

// Irvine is in Orange County, and Ontario 45 km away in San Bernardino County.
const [ORANGE, AROUND_ONTARIO] = ['FIPS:06059', '34.1,-117.6 40']
const [IRVINE, ONTARIO] = ['33.68,-117.79 4', '34.05,-117.62 6']
const WORDS = [['en', 'Flood', 'Move to higher ground.']]

let eoc: Awaited<ReturnType<typeof startEoc>>
let count = 0
beforeAll(async () => {
  eoc = await startEoc()
})
afterAll(() => eoc.close())

const mint = (role, terms) =>
  eoc.call('POST tokens', { name: `limited-${count++}`, role, ...terms }, eoc.admin)
const token = async (role, terms) => (await mint(role, terms)).token
const flood = (id, circle, more = {}) => ({
  id,
  type: 'flood',
  status: 'Actual',
  areas: [{ name: 'Vale', circle }],
  ...more,
})
const confirm = (event, as = undefined) => eoc.call('POST events?confirm=true', event, as)
const stateOf = async (id) =>
  (await eoc.database.selectFrom('dispatches').select('state').where('id', '=', id).executeTakeFirst()).state

function expectHeld(answer) {
  expect(answer, answer.error).toMatchObject({ code: 202, result: 'waiting' })
  expect(answer.warnings.join()).toContain('beyond the limits of the token')
}

test('a limit that means nothing is refused when the token is made', async () => {
  for (const [terms, cause] of [
    [{ hazards: ['chemicals'] }, 'no hazard "chemicals"'],
    [{ areas: ['FIPS:99999'] }, 'is unknown'],
    [{ areas: ['-117.8,33.7 5'] }, 'is unknown'],
    [{ areas: ['33.7,-117.8 0'] }, 'is unknown'],
    [{ areas: [] }, 'areas'],
    [{ area: [ORANGE] }, 'area'],
    [{ days: 0 }, 'days'],
    [{ role: 'relay', areas: [ORANGE] }, 'a relay'],
  ])
    expect(await mint('source', terms)).toMatchObject({ code: 400, error: expect.stringContaining(cause) })
})

test('an expired token is refused with its date, and doctor says so', async () => {
  const secret = await token('source', { name: 'brief', days: 2 })
  const { expires } = (await eoc.call('GET tokens', undefined, eoc.admin)).tokens.find(
    ({ name }) => name === 'brief',
  )
  expect(Math.round((expires - Date.now()) / 3_600_000)).toBe(48)
  expect((await eoc.call('GET session', undefined, secret)).code).toBe(200)
  await eoc.database.updateTable('tokens').set({ expires: 1000 }).where('name', '=', 'brief').execute()
  expect(await eoc.call('GET session', undefined, secret)).toMatchObject({
    code: 401,
    error: expect.stringContaining('expired at 1970'),
  })
  const findings = await examine(eoc.installation, { http: { host: '127.0.0.1', port: 0 }, listen: [] })
  expect(findings.filter(({ check }) => check === 'tokens')).toMatchObject([{ state: 'problem' }])
})

test('a fast policy releases for a sensor only within its hazards and areas', async () => {
  const { areas, ...early } = JSON.parse(readFileSync('examples/early-warning.json', 'utf8'))
  const send = async (terms) =>
    eoc.call(
      'POST events',
      { ...early, areas: [{ circle: '34.1,-117.6 25', facts: { intensity: 6 } }] },
      await token('source', terms),
    )
  expect((await send({ hazards: ['chemical'] })).code).toBe(403)
  // The epicentre is inside this circle, and the schools are not.
  const held = await send({ areas: ['34.12,-117.6 1'] })
  expectHeld(held)
  expect((await eoc.call('GET dispatches')).dispatches).toEqual([])
  await eoc.call(`POST plans/${held.plan}/discard`)
  expect(await send({ hazards: ['earthquake'], areas: [AROUND_ONTARIO] })).toMatchObject({ code: 201 })
})

test('an update cannot widen a warning beyond the limits, but an operator can release it', async () => {
  const as = await token('operator', { areas: [ORANGE] })
  const first = await confirm(flood('own', IRVINE), as)
  expect(first.code, JSON.stringify(first.warnings)).toBe(201)
  const wider = await confirm(flood('own', '33.85,-117.7 40'), as)
  expectHeld(wider)
  expect((await eoc.call(`POST plans/${wider.plan}/release`, {}, as)).code).toBe(403)
  expect(await stateOf(first.dispatch)).toBe('live')
  expect((await eoc.call(`POST plans/${wider.plan}/release`, {})).code).toBe(201)
})

test("another's warning elsewhere can be neither ended nor replaced, and one's own can be cancelled", async () => {
  const as = await token('operator', { areas: [ORANGE] })
  const { dispatch } = await confirm(flood('theirs', ONTARIO))
  for (const move of ['cancel', 'false-alarm', 'all-clear'])
    expect((await eoc.call(`POST dispatches/${dispatch}/${move}`, {}, as)).code, move).toBe(403)
  expectHeld(await confirm(flood('theirs', IRVINE), as))
  expect(await stateOf(dispatch)).toBe('live')

  const { plan } = await eoc.call('POST events', flood('waits', ONTARIO), eoc.sourceToken)
  expect((await confirm(flood('waits', IRVINE), as)).code).toBe(403)
  expect((await eoc.call(`POST plans/${plan}/discard`, {}, as)).code).toBe(403)
  expect((await eoc.call(`GET plans/${plan}`)).state).toBe('waiting')

  const own = await confirm(flood('mine', IRVINE), as)
  await eoc.call(`POST dispatches/${own.dispatch}/cancel`, {}, as)
  expect(await stateOf(own.dispatch)).toBe('cancelled')
})

test('a CAP alert and its cancellation are held to the same limits', async () => {
  const [far, near] = [
    await token('operator', { areas: [AROUND_ONTARIO] }),
    await token('operator', { areas: [ORANGE] }),
  ]
  expectHeld(await confirm(Buffer.from(capAlert('far', WORDS).xml), far))
  const { xml, reference } = capAlert('near', WORDS)
  const { dispatch } = await confirm(Buffer.from(xml), near)
  const cancel = Buffer.from(
    capAlert('end', WORDS, { updates: reference }).xml.replace('>Update<', '>Cancel<'),
  )
  const held = await confirm(cancel, far)
  expectHeld(held)
  expect(await stateOf(dispatch)).toBe('live')
  await eoc.call(`POST plans/${held.plan}/discard`)
  expect((await confirm(cancel, near)).result).toBe('cancelled')
})

test('what is said is held to them too, and no other route changes anything', async () => {
  const as = await token('operator', { areas: [ORANGE] })
  const say = (id, secret = as) =>
    eoc.call(
      'POST say',
      { status: 'Actual', text: 'Stay inside.', organizations: [id], confirm: true },
      secret,
    )
  expect((await say('irvine-school-01')).code).toBe(201)
  expectHeld(await say('ontario-school-01'))
  expect((await say('irvine-school-01', await token('operator', { hazards: ['flood'] }))).code).toBe(403)
  for (const route of [
    'PUT organizations/ontario-school-01/position',
    'POST conditions',
    'PUT drills/mine',
    'PATCH plans/any',
  ])
    expect((await eoc.call(route, {}, as)).error, route).toContain('may only send and end warnings')
})

test('a radio sounds in the whole county, and so takes a token for all of it', async () => {
  await eoc.call('DELETE channels/inbox-radio', undefined, eoc.admin)
  const added = await eoc.call(
    'PUT channels/air',
    { url: `same://${eoc.installation.folder}/air?sender=KEOC/FM` },
    eoc.admin,
  )
  expect(added.error).toBeUndefined()
  expectHeld(await confirm(flood('aired', IRVINE), await token('operator', { areas: ['33.68,-117.79 10'] })))
  expect((await confirm(flood('aired-too', IRVINE), await token('operator', { areas: [ORANGE] }))).code).toBe(
    201,
  )
})
