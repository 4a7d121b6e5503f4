import { execFileSync } from 'node:child_process'
import { expect, onTestFinished, test } from 'vitest'
import { examine } from '../../publisher/admin/doctor.ts'
import { PASSWORD, tocsin, tocsinJson } from '../support/cli.ts'
import { expectAccessible, logIn, press, useConsole } from '../support/console.ts'
import { needsTool } from '../support/needs.ts'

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

/** `oathtool` stands in for the phone. */
const codeOf = (context, secret, aheadS = 0) =>
  execFileSync(needsTool(context, 'oathtool'), [
    '--totp',
    '-b',
    '-N',
    `@${Math.floor(Date.now() / 1000) + aheadS}`,
    secret,
  ])
    .toString()
    .trim()

test('where a second factor is required, an operator sets one up before anything else, and tokens go on', async (context) => {
  const { eoc } = stage
  const earlier = await eoc.user('guarded', 'operator')
  const logins = async () =>
    (await examine(eoc.installation, { http: { host: '127.0.0.1', port: 0 }, listen: [] })).find(
      ({ check }) => check === 'logins',
    ).state
  await tocsinJson(['settings', '--second-factor', 'required', ...data()])
  onTestFinished(() => tocsinJson(['settings', '--second-factor', 'optional', ...data()]))
  expect((await eoc.call('GET plans', undefined, earlier)).code).toBe(403)
  expect((await eoc.call('GET plans')).code).toBe(200)
  expect(await logins()).toBe('problem')

  const page = await stage.open(context)
  const typeLogin = async () => {
    await page.getByLabel('User name').fill('guarded')
    await page.getByLabel('Password').fill(PASSWORD)
    await press(page, 'Log in')
  }
  await typeLogin()
  await page.getByRole('button', { name: 'Set it up' }).waitFor()
  await page.getByLabel('Password').fill(PASSWORD)
  await press(page, 'Set it up')
  const secret = await page.locator('code.copy').textContent()
  await expectAccessible(page)
  await page.getByLabel('Code', { exact: true }).fill(codeOf(context, secret))
  await press(page, 'Turn it on')
  await page.getByText('Print these recovery codes').waitFor()
  await expectAccessible(page)
  await press(page, 'I have kept them')
  await page.getByRole('navigation', { name: 'Main' }).waitFor()
  expect((await eoc.call('GET session', undefined, earlier)).code).toBe(401)
  expect(JSON.stringify(await eoc.database.selectFrom('second_factors').selectAll().execute())).not.toContain(
    secret,
  )
  expect(await logins()).toBe('ok')

  await page.context().clearCookies()
  await page.reload()
  await typeLogin()
  const code = codeOf(context, secret, 30)
  await page.getByLabel('Code', { exact: true }).fill(code)
  await press(page, 'Log in')
  await page.getByRole('navigation', { name: 'Main' }).waitFor()
  expect((await eoc.call('POST sessions', { user: 'guarded', password: PASSWORD, code })).error).toContain(
    'has been used',
  )
  await stage.visit(page, 'me')
  await press(page, 'Second factor')
  await page.getByText('Recovery codes left: 10').waitFor()
})

test('a recovery code works once, codes cannot be guessed at for long, and a lost phone is reset', async (context) => {
  const { eoc } = stage
  const session = await eoc.user('careless', 'operator')
  const begin = (password) => eoc.call('POST second-factor', { password }, session)
  const logInWith = async (code) =>
    (await eoc.call('POST sessions', { user: 'careless', password: PASSWORD, code })).code
  expect((await begin('a guess')).code).toBe(401)
  await eoc.call('DELETE lock-outs/careless', undefined, eoc.admin)
  const { secret } = await begin(PASSWORD)
  expect((await eoc.call('PUT second-factor', { code: codeOf(context, secret, -300) }, session)).code).toBe(
    400,
  )
  const { recoveryCodes } = await eoc.call('PUT second-factor', { code: codeOf(context, secret) }, session)
  expect((await begin(PASSWORD)).code).toBe(401)
  expect(await attempt('careless')).toBe(401)
  // As a client sends it, which has no field for a code.
  expect(await attempt('careless', `${PASSWORD} ${recoveryCodes[0]}`)).toBe(201)
  expect(await logInWith(recoveryCodes[0])).toBe(401)
  await tocsinJson(['status', '--to', eoc.url, '--user', 'careless', '--code', recoveryCodes[1]])
  await Promise.all(['١٢٣٤٥٦', 'é12345', '-', ...'123456'].map(logInWith))
  expect((await eoc.call('GET lock-outs', undefined, eoc.admin)).lockOuts).toContainEqual(
    expect.objectContaining({ user: 'careless', source: 'anywhere, with the right password' }),
  )
  expect(await logInWith(recoveryCodes[2])).toBe(429)

  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'users')
  await press(page, 'Reset second factor of careless')
  await press(page, 'Reset')
  await page.getByRole('dialog').waitFor({ state: 'detached' })
  await expectAccessible(page)
  expect((await eoc.call('GET session', undefined, session)).code).toBe(401)
  expect(await attempt('careless')).toBe(201)
  expect((await tocsin(['user', 'reset-second-factor', 'careless', ...data()])).stderr).toContain(
    'has a second factor',
  )
})
