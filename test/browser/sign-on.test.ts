import { once } from 'node:events'
import { createServer } from 'node:http'
import Provider from 'oidc-provider'
import { Secret, TOTP } from 'otpauth'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { examine } from '../../publisher/admin/doctor.ts'
import { PASSWORD, tocsin, tocsinJson } from '../support/cli.ts'
import { expectAccessible, press, useConsole } from '../support/console.ts'
import { scratch } from '../support/folders.ts'
import { releasedBin } from '../support/released.ts'

const stage = useConsole()
const SECRET = 'a-client-secret'
const BUTTON = 'Log in with the county account'
const groups = { officer: ['staff', 'cn=duty,o=county'], head: ['heads-1'], admin: ['cn=duty,o=county'] }
const server = createServer()
let issuer = ''
let atProvider = ''

/** A real provider. In place of its login page, whoever `atProvider` names is logged in and consents. */
beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  issuer = `http://localhost:${server.address().port}`
  const provider = new Provider(issuer, {
    clients: [{ client_id: 'tocsin', client_secret: SECRET, redirect_uris: [`${stage.eoc.url}/`] }],
    claims: { profile: ['preferred_username', 'groups'] },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, preferred_username: sub, groups: groups[sub] }),
    }),
  })
  const answer = provider.callback()
  server.on('request', async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return answer(request, response)
    const grant = new provider.Grant({ accountId: atProvider, clientId: 'tocsin' })
    grant.addOIDCScope('openid profile')
    await provider.interactionFinished(request, response, {
      login: { accountId: atProvider },
      consent: { grantId: await grant.save() },
    })
  })
  const roles = [
    'cn=duty,o=county=operator',
    'heads-1=decision-maker:ontario-school-01',
    'heads-2=manager:ontario-school-02',
  ]
  const flags = [
    '--client-id',
    'tocsin',
    '--label',
    'the county account',
    ...roles.flatMap((role) => ['--role', role]),
  ]
  await tocsinJson(['sign-on', 'set', issuer, ...flags, '--data', stage.eoc.installation.folder], {
    env: { TOCSIN_PASSWORD: SECRET },
  })
})

function stopProvider() {
  server.close()
  server.closeAllConnections()
}
afterAll(stopProvider)

async function signOn(context, name) {
  const page = await stage.open(context)
  atProvider = name
  await press(page, BUTTON)
  await page.getByRole('navigation', { name: 'Main' }).or(page.getByRole('alert')).first().waitFor()
  return page
}

const sessionOf = (page) => page.evaluate(async () => (await fetch('api/v1/session')).json())
const stateOf = async (name) =>
  (await examine(stage.eoc.installation, { http: { host: '127.0.0.1', port: 0 }, listen: [] })).find(
    ({ check }) => check === name,
  ).state

test('groups give the role at each sign-on, and a released client enrols by a password that works once', async (context) => {
  const page = await signOn(context, 'head')
  expect(await sessionOf(page)).toMatchObject({
    role: 'decision-maker',
    organizations: [{ id: 'ontario-school-01' }],
  })
  await stage.visit(page, 'me')
  await page.getByText('Install the client on a computer', { exact: true }).click()
  await press(page, 'Get a password for the client')
  const password = await page.getByText(/^[\da-f]{32}$/).textContent()
  const options = { bin: await releasedBin(), env: { TOCSIN_PASSWORD: password } }
  const { status, stderr } = await tocsin(
    ['client', 'login', stage.eoc.url, '--user', 'head', '--data', scratch()],
    options,
  )
  expect(status, stderr).toBe(0)
  expect((await stage.eoc.call('GET devices?user=head')).devices).toHaveLength(1)
  expect((await stage.eoc.call('POST sessions', { user: 'head', password })).code).toBe(401)
  expect(
    (await stage.eoc.call('PUT users/head/password', { password: PASSWORD }, stage.eoc.admin)).code,
  ).toBe(409)

  groups.head = ['heads-2']
  expect(await sessionOf(await signOn(context, 'head'))).toMatchObject({
    role: 'manager',
    organizations: [{ id: 'ontario-school-02' }],
  })
  groups.head = []
  await (await signOn(context, 'head')).getByText('None of your groups has a role').waitFor()
  expect(await sessionOf(page)).toHaveProperty('error')
})

test("nobody gets in under a local account's name, or with an answer that another browser asked for", async (context) => {
  const page = await signOn(context, 'admin')
  await page.getByText('belongs to another account').waitFor()
  await expectAccessible(page)

  const [first, second] = [await stage.open(context), await stage.open(context)]
  const start = async (from) =>
    (
      await (
        await from.request.post(`${stage.eoc.url}/api/v1/sign-on/start`, {
          data: { address: `${stage.eoc.url}/` },
        })
      ).json()
    ).url
  atProvider = 'officer'
  const returned = (await first.request.get(await start(first))).url()
  expect(returned).toContain('code=')
  await second.goto(returned)
  await second.getByText('was not begun in this browser').waitFor()
  await start(second)
  await second.goto(returned)
  await second.getByText('The sign-on failed').waitFor()
  expect(await sessionOf(second)).toHaveProperty('error')
})

test('an admin changes the settings in the console, and the secret is kept, unseen and encrypted', async (context) => {
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'users')
  await press(page, 'Set up single sign-on')
  await page.getByLabel('Roles').fill('cn=duty,o=county=operator\nit=admin')
  await expectAccessible(page)
  await press(page, 'Save')
  await page.getByRole('dialog').waitFor({ state: 'detached' })
  const { settings } = await stage.eoc.call('GET sign-on', undefined, stage.eoc.admin)
  expect(settings.roles).toEqual([
    { group: 'cn=duty,o=county', role: 'operator' },
    { group: 'it', role: 'admin' },
  ])
  for (const table of ['settings', 'audit'])
    expect(JSON.stringify(await stage.eoc.database.selectFrom(table).selectAll().execute())).not.toContain(
      SECRET,
    )
})

test('with the provider stopped, an open session and a local account with a second factor both send a warning', async (context) => {
  const { eoc } = stage
  await eoc.call('PATCH settings', { requireSecondFactor: true }, eoc.admin)
  const signedOn = await signOn(context, 'officer')
  expect([await stateOf('sign-on'), await stateOf('logins')]).toEqual(['ok', 'problem'])
  const { secret } = await eoc.call('POST second-factor', { password: PASSWORD }, eoc.admin)
  const codeIn = (ms) => TOTP.generate({ secret: Secret.fromBase32(secret), timestamp: Date.now() + ms })
  await eoc.call('PUT second-factor', { code: codeIn(0) }, eoc.admin)
  stopProvider()
  expect([await stateOf('sign-on'), await stateOf('logins')]).toEqual(['problem', 'ok'])

  const local = await stage.open(context)
  await press(local, BUTTON)
  await local.getByText('A local account works without it').waitFor()
  await expectAccessible(local)
  await local.getByLabel('User name').fill('admin')
  await local.getByLabel('Password').fill(PASSWORD)
  await press(local, 'Log in')
  await local.getByLabel('Code', { exact: true }).fill(codeIn(30_000))
  await press(local, 'Log in')
  await eoc.user('listener', 'decision-maker', ['ontario-school-04'])
  const { heard } = await eoc.client('listener')
  for (const page of [signedOn, local]) {
    await page.getByRole('link', { name: 'Lockdown', exact: true }).click()
    await page.locator('input[type=search]:focus').waitFor()
    await page.keyboard.type('ontario school 04')
    await page.getByRole('checkbox', { name: 'Ontario School 04' }).click()
    await page.getByRole('radio', { name: /^LIVE/ }).click()
    for (const button of ['Preview', 'Send LIVE warning', 'Yes, send it now']) await press(page, button)
    await page.waitForURL(/#\/dispatches\/./)
    await expect.poll(() => heard.map(({ dispatch }) => dispatch)).toContain(page.url().split('/').at(-1))
  }
})
