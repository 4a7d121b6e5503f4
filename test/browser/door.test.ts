import { expect, test } from 'vitest'
import { PASSWORD, tocsin, tocsinJson } from '../support/cli.ts'
import { expectAccessible, logIn, press, useConsole } from '../support/console.ts'

const stage = useConsole()
const data = () => ['--data', stage.eoc.installation.folder]
const attempt = async (user, password = PASSWORD) =>
  (await stage.eoc.call('POST sessions', { user, password })).code
const guessAt = (user) => Promise.all(Array.from({ length: 10 }, () => attempt(user, 'a wrong guess')))

test('guessing from the same address leaves an operator their own desk, and an admin lifts the lock-out', async (context) => {
  await stage.eoc.user('on-duty', 'operator')
  const desk = await stage.open(context, 'on-duty')
  await desk.context().clearCookies({ name: 'tocsin_session' })
  await guessAt('on-duty')
  expect(await attempt('on-duty')).toBe(429)
  await desk.reload()
  await logIn(desk, 'on-duty')

  // A browser that is known for one user earns no guesses at another.
  const page = await stage.open(context, 'admin')
  const fromThere = await page.request.post(`${stage.eoc.url}/api/v1/sessions`, {
    data: { user: 'on-duty', password: PASSWORD },
  })
  expect(fromThere.status()).toBe(429)
  await stage.visit(page, 'users')
  await page.getByText('From 127.0.0.1').waitFor()
  await expectAccessible(page)
  await press(page, 'Lift the lock-out of on-duty')
  await page.getByText('From 127.0.0.1').waitFor({ state: 'detached' })
  expect(await attempt('on-duty')).toBe(201)
})

test('on the server, a new password ends sessions and the lock-out, and is audited', async () => {
  const session = await stage.eoc.user('forgetful', 'admin')
  await guessAt('forgetful')
  expect((await tocsinJson(['user', 'locked', ...data()])).lockOuts).toMatchObject([{ user: 'forgetful' }])
  await tocsinJson(['user', 'password', 'forgetful', ...data()], {
    env: { TOCSIN_PASSWORD: 'a new password' },
  })
  expect((await stage.eoc.call('GET session', undefined, session)).code).toBe(401)
  expect(await attempt('forgetful', 'a new password')).toBe(201)
  expect((await tocsin(['user', 'unlock', 'forgetful', ...data()])).stderr).toContain('no user or address')
  const entries = await stage.eoc.database
    .selectFrom('audit')
    .selectAll()
    .where('subject', '=', 'forgetful')
    .execute()
  expect(entries.map(({ actor, action }) => `${actor}: ${action}`)).toEqual(
    expect.arrayContaining(['the publisher: lock out', 'the command line: set password']),
  )
})

test('a token made in the console has the limits that were typed', async (context) => {
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'keys')
  await press(page, 'New token')
  await page.getByLabel('Name', { exact: true }).fill('plant')
  await page.getByLabel('Days until it expires').fill('30')
  await page.getByLabel('Only these hazards').fill('chemical, flood')
  await page.getByLabel('Only these areas').fill('FIPS:06059\n33.71,-117.78 15')
  await expectAccessible(page)
  await press(page, 'Create')
  await page.getByText('Copy this token now').waitFor()
  await expectAccessible(page)
  expect((await tocsin(['token', 'list', ...data()])).stdout).toContain(
    'plant: source, for chemical or flood, in FIPS:06059; 33.71,-117.78 15, until 20',
  )
})
