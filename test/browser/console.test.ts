import { readFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { expect, onTestFinished, test } from 'vitest'
import { servePage } from '../../client/page/server.ts'
import { PASSWORD } from '../support/cli.ts'
import { expectAccessible, logIn, press, useConsole } from '../support/console.ts'
import { expectUsable } from '../support/screens.ts'

const stage = useConsole()
const SPILL = JSON.parse(readFileSync('examples/scenarios.json', 'utf8')).find(
  ({ name }) => name === 'chlorine',
)

test("the Irvine spill goes from the form through a second approver to a client's pop-up, and back to the map", async (context) => {
  const { eoc } = stage
  const page = await stage.open(context, 'admin')
  const school = SPILL.expected[1].organizations.find((id) => id.includes('school'))
  await eoc.user('second-operator', 'operator')
  await eoc.user('principal', 'decision-maker', [school])
  await eoc.call('PUT people/principal', { contacts: [{ channel: 'sms', address: '+19495550190' }] })
  await eoc.call('PATCH settings', { secondPersonSeverity: 'Severe' }, eoc.admin)
  const served = await servePage((await eoc.client('principal')).client)
  onTestFinished(served.stop)

  await page.getByRole('link', { name: 'New warning' }).click()
  await page.getByRole('radio', { name: /^LIVE/ }).check()
  await page.getByRole('radio', { name: 'Chemical spill' }).check()
  await page.getByLabel('Substance').fill('chlorine')
  for (const [label, value] of Object.entries({ Size: 'large', Container: 'truck', Period: 'day' }))
    await page.getByLabel(label).selectOption(value)
  await page.getByLabel('Wind from').fill('0')
  await page.getByLabel('Wind speed').fill('8')
  await page.getByLabel('Or at a position').fill('33.70679, -117.78225')
  await page.getByLabel('Name of the place').fill('Irvine')
  await expectAccessible(page)
  await page.getByRole('button', { name: 'Preview' }).dblclick()

  await page.getByText('Chlorine leak: shelter indoors now', { exact: true }).first().waitFor()
  const { plans } = await eoc.call('GET plans')
  expect(plans).toHaveLength(1)
  const { messages } = await eoc.call(`GET plans/${plans[0].id}`)
  expect(messages.map(({ organizations }) => organizations.sort()).filter((ids) => ids.length > 0)).toEqual(
    SPILL.expected.map(({ organizations }) => organizations).filter((ids) => ids.length > 0),
  )
  await page
    .getByText(/^Exact words by/)
    .last()
    .click()
  await page.getByText(/^SMS · Spanish/).waitFor()
  await page.getByText('Lists added for each organization').last().click()
  await page
    .getByText(/^Nearest hospitals: Fictional/)
    .last()
    .waitFor()
  await page.getByText('Who gets it, and why').last().click()
  await page.getByRole('button', { name: /^Why / }).last().click()
  await page.getByText(/Because .*downwind zone/).waitFor()
  await page.keyboard.press('Escape')
  await expectAccessible(page)
  await press(page, 'Confirm LIVE warning')
  await press(page, 'Yes, ask for approval')
  await page.getByText('a second operator must approve it').waitFor()
  expect((await eoc.call('GET dispatches')).dispatches).toEqual([])

  const second = await stage.open(context, 'second-operator')
  await second.getByRole('link', { name: /^Review/ }).press('Enter')
  await second.getByRole('button', { name: 'Approve and send LIVE warning' }).press('Enter')
  await second.getByRole('button', { name: 'Yes, send it now' }).dblclick()
  await second.getByText('Delivered only (1)').waitFor()
  await second.getByRole('link', { name: '+19495550190' }).waitFor()
  expect((await eoc.call('GET dispatches')).dispatches).toHaveLength(1)

  await page.goto(served.url)
  await page.getByRole('heading', { name: 'Chlorine leak: shelter indoors now' }).waitFor()
  expect(await page.locator('figcaption').innerText()).toMatch(/Downwind zone\s+Isolation zone/)
  await expectUsable(page, 'spill')
  const principal = await stage.open(context, 'principal')
  await principal.getByRole('heading', { name: 'LIVE Chlorine leak: shelter indoors now' }).waitFor()
  await principal.getByText(hostname(), { exact: true }).waitFor()
  await expectAccessible(principal)
  await page.getByRole('button', { name: 'Acknowledge' }).click()
  await second.locator('.map').getByText('Acknowledged (1)').waitFor()
  expect(await second.getByRole('link', { name: '+19495550190' }).count()).toBe(0)
  await expectAccessible(second)
  await second.getByRole('link', { name: 'After-action report' }).click()
  await second.getByRole('row', { name: /second-operator/ }).waitFor()
  await expectAccessible(second)

  await second.goBack()
  await press(second, 'False alarm')
  await press(second, 'Send the correction')
  await page
    .getByText(/false alarm/i)
    .first()
    .waitFor()
  await second.locator('.figures').getByText('Nobody to reach').waitFor()
  await second.getByText('Delivered only (1)').waitFor()
  await page.getByText(/Sent .* · Withdrawn /).waitFor()
  await expectUsable(page, 'false-alarm')
  await expectAccessible(second)
  await second.getByRole('link', { name: 'After-action report' }).click()
  await second.getByRole('row', { name: /admin Confirm Chlorine leak/ }).waitFor()
  await second.getByRole('row', { name: /second-operator False alarm FALSE ALARM/i }).waitFor()
  await expectAccessible(second)
})

test("the wizard builds the paper's first rule, tries it, saves it and reopens it", async (context) => {
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'wizard')
  await page.getByRole('radio', { name: 'Earthquake' }).check()
  await press(page, 'Next')
  await press(page, 'Add a condition')
  await page.getByLabel('Value').fill('6.5')
  await press(page, 'Next')
  await press(page, 'Next')
  await page.getByRole('radio', { name: /^Evacuate / }).check()
  await page.getByLabel('Nearest shelters').check()
  await expectAccessible(page)
  await press(page, 'Next')
  await page.getByLabel('Who').selectOption('school')
  await press(page, 'Next')
  await press(page, 'Next')
  await press(page, 'Try it')
  const form = new FormData()
  form.append('event', new File([readFileSync('examples/earthquake-grid.xml')], 'grid.xml'))
  form.append('draft', readFileSync('examples/red-schools.pl', 'utf8'))
  const papers = (await stage.eoc.call('POST previews?alone=true', form)).messages
  await page.getByText(`To ${papers[0].organizations.length} organizations`).waitFor()
  expect(await page.locator('main').innerText()).not.toMatch(/:-|sendmessage/)
  await stage.eoc.call('POST events?hold=true', readFileSync('examples/earthquake-grid.xml'))
  await press(page, 'Try it')
  await page.getByLabel('On this event').selectOption((await stage.eoc.call('GET events')).events[0].plan)
  await page.getByText(`To ${papers[0].organizations.length} organizations`).waitFor()
  await press(page, 'Try it')
  await page.getByText('This event was a drill').waitFor()
  await page.getByText(`To ${papers[0].organizations.length} organizations`).waitFor()
  await page.getByLabel('Name').fill('red-schools')
  await press(page, 'Save the policy')
  await page.getByRole('link', { name: 'red-schools', exact: true }).click()
  await page
    .getByRole('status')
    .getByText('magnitude is over 6.5, send “Evacuate” to every school in the red region')
    .waitFor()

  const { policies } = await stage.eoc.call('GET policies')
  form.set('draft', policies.find(({ name }) => name === 'red-schools').text)
  const wizards = (await stage.eoc.call('POST previews?alone=true', form)).messages
  expect(wizards.map(({ rule, ...rest }) => rest)).toEqual(papers.map(({ rule, ...rest }) => rest))
})

test('an organization registers, is approved, invites its people and gives them duties', async (context) => {
  const name = '<img src=x onerror=alert(1)> Academy'
  const manager = await stage.open(context)
  await manager.getByRole('link', { name: 'Register your organization' }).click()
  const answers = {
    'Name of the organization': name,
    Position: '33.5, 117.7',
    'Your name': 'Head',
    Phone: '+1 949 555 0191',
    'User name': 'head',
    Password: PASSWORD,
  }
  for (const [label, value] of Object.entries(answers))
    await manager.getByLabel(label, { exact: true }).fill(value)
  await manager.getByText('Should it be 33.5, -117.7?').waitFor()
  await expectAccessible(manager)
  await press(manager, 'Yes, use that')
  expect(await manager.getByLabel('Position', { exact: true }).inputValue()).toBe('33.5, -117.7')
  await manager.getByLabel('Position', { exact: true }).fill('33.5° N, 117.7° W')
  await manager.getByText('Should it be').waitFor({ state: 'detached' })
  await expectAccessible(manager)
  await press(manager, 'Register')
  await manager.getByRole('link', { name: 'Go to the login' }).click()
  const refusal = (password) => stage.eoc.call('POST sessions', { user: 'head', password })
  expect(await refusal(PASSWORD)).toEqual({ code: 401, error: expect.stringMatching(/still waiting/) })
  expect(await refusal('another password')).toEqual({ code: 401, error: expect.stringMatching(/is wrong/) })

  const operator = await stage.open(context, 'admin')
  await operator.getByRole('link', { name: '1 registration to approve' }).click()
  await press(operator, 'Approve')
  await expectAccessible(operator)
  await press(operator, 'Yes, approve')
  await operator.getByText('None is waiting').waitFor()

  await stage.visit(operator, 'organizations/img-src-x-onerror-alert-1-academy')
  await operator.getByLabel('Position', { exact: true }).fill('33.51, -117.71')
  await press(operator, 'Save the position')
  await operator.getByText('Saved.').waitFor()
  await expectAccessible(operator)

  await logIn(manager, 'head')
  await manager.getByText('its position, 33.51, -117.71').waitFor()
  await manager.getByRole('heading', { name, exact: true }).waitFor()
  await press(manager, 'Invite a decision maker')
  await manager.getByLabel('Their name').fill('Caretaker')
  await manager.getByLabel('User name').fill('caretaker')
  await press(manager, 'Make the invitation')
  const invitation = await manager.locator('code').innerText()
  await manager.getByLabel('Caretaker', { exact: true }).waitFor()
  await manager.getByLabel('Other people for one hazard').selectOption('flood')
  await manager.getByRole('group', { name: 'Flood' }).getByLabel('Head').selectOption('Deputy 1')
  await press(manager, 'Save who decides')
  await manager.getByText('Saved.').waitFor()
  await expectAccessible(manager)
  expect((await stage.eoc.call('GET organizations/img-src-x-onerror-alert-1-academy/plan')).duties).toEqual({
    '*': { deciders: ['head', 'caretaker'], deputies: [] },
    flood: { deciders: ['caretaker'], deputies: ['head'] },
  })

  const invited = await stage.open(context)
  await invited.goto(invitation)
  await invited.getByLabel('Your user name').waitFor()
  await invited.getByLabel('Password').fill(PASSWORD)
  await press(invited, 'Accept')
  await invited.getByLabel('Language', { exact: true }).selectOption('es')
  await press(invited, 'Save')
  await invited.getByText('Saved.').waitFor()
  await invited.getByText(name).waitFor()
  await expectAccessible(invited)
  expect((await stage.eoc.call('GET people/caretaker')).language).toBe('es')
  await invited.getByRole('link', { name: 'Receive warnings in this browser' }).click()
  await invited.getByRole('button', { name: 'Continue as caretaker' }).waitFor()
  await expectUsable(invited, 'peer-continue')
  await press(invited, 'Continue as caretaker')
  await invited.getByText(name).waitFor()
  expect(
    (await stage.eoc.call('GET devices?user=caretaker', undefined, stage.eoc.admin)).devices,
  ).toMatchObject([{ name: 'Chrome on Linux' }])
  await invited.goto(invitation)
  await invited.getByText('has been used').waitFor()
})
