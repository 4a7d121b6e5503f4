import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { servePage } from '../../client/page/server.ts'
import { tocsin } from '../support/cli.ts'
import { expectAccessible, press, useConsole } from '../support/console.ts'
import { expectUsable } from '../support/screens.ts'

const stage = useConsole()
const SPILL = {
  ...JSON.parse(readFileSync('examples/chlorine-spill.json', 'utf8')),
  status: 'Actual',
  time: undefined,
}
/** Who is in the isolation zone, and who is downwind of it in a north wind. */
const [ISOLATED, DOWNWIND] = JSON.parse(readFileSync('examples/scenarios.json', 'utf8'))
  .find(({ name }) => name === 'chlorine')
  .expected.map(({ organizations }) => organizations)
const SHELTER = 'Chlorine leak: shelter indoors now'

const windFrom = (value) => stage.eoc.call('POST conditions', { name: 'windFrom', value })
const warn = async (id, more = {}) =>
  (await stage.eoc.call('POST events?confirm=true', { ...SPILL, id, ...more })).dispatch
const latest = async () => (await stage.eoc.call('GET dispatches')).dispatches[0].id
const recipientsOf = async (dispatch) =>
  (await stage.eoc.call(`GET dispatches/${dispatch}`)).organizations.map(({ id }) => id).sort()
const card = (page, name) =>
  page.locator('section', { has: page.getByRole('heading', { name, exact: true }) })

test('when the wind turns, those who drop out stay in shelter, and everyone who was ever warned gets the all-clear', async (context) => {
  const { eoc } = stage
  const [page, popup] = [await stage.open(context, 'admin'), await stage.open(context)]
  await eoc.user('principal', 'decision-maker', [DOWNWIND.findLast((id) => id.includes('school'))])
  const { client, heard } = await eoc.client('principal')
  const served = await servePage(client)
  onTestFinished(served.stop)
  await popup.goto(served.url)
  await windFrom(0)
  await eoc.call('POST conditions', { name: 'windSpeed', value: 8 })
  const first = await warn('turning')
  await popup.getByRole('heading', { name: SHELTER }).waitFor()
  await press(popup, 'Acknowledge')
  await popup.getByText('The sender has been told.').waitFor()

  await windFrom(180)
  await stage.visit(page, `dispatches/${first}`)
  await press(page, 'Update')
  await page.getByRole('link', { name: 'Change facts or area' }).click()
  await page.getByLabel('Wind from').fill('180')
  await press(page, 'Preview')
  const question = card(page, 'What are those who drop out to be told?')
  const choice = (name) => question.getByRole('radio', { name }).first()
  await question.getByText(`Told “${SHELTER}”: ${DOWNWIND.length} organizations`).waitFor()
  expect(await choice(/^Stay under/).isChecked()).toBe(true)
  const change = (name) => page.getByRole('table', { name: 'changes' }).getByRole('row', { name })
  await change(/Under no warning Shelter/).waitFor()
  await change(/Shelter .* No change They drop out/).waitFor()
  await expectAccessible(page)
  await choice(/^All clear/).click()
  await change(/Shelter .* All clear ALL CLEAR/).waitFor()
  await choice(/^Stay under/).click()
  await change(/Shelter .* No change They drop out/).waitFor()
  await press(page, 'Send LIVE warning')
  await page
    .getByRole('dialog')
    .getByText(`Stays in force, with no new sound, for ${DOWNWIND.length} organizations`)
    .waitFor()
  await press(page, 'Yes, send it now')

  const now = card(page, 'Who is under which instruction now')
  await now
    .getByRole('listitem')
    .filter({ hasText: new RegExp(`those who dropped out.*For ${DOWNWIND.length} organizations`) })
    .waitFor()
  const timeline = page.getByRole('table', { name: 'dispatches of the incident' }).locator('tbody tr')
  expect(await timeline.count()).toBe(2)
  await expectAccessible(page)
  const update = await latest()
  await stage.visit(page, '')
  await page.getByText('1 LIVE warning in force.').waitFor()
  await popup.getByText('LIVE WARNING').waitFor()
  expect(client.unacknowledged()).toEqual([])

  await card(page, 'In force').getByRole('link').click()
  await press(page, 'All clear')
  await press(page, 'Send the all-clear')
  await page.getByRole('heading', { name: /^ALL CLEAR/ }).waitFor()
  const everyone = new Set([...ISOLATED, ...DOWNWIND, ...(await recipientsOf(update))])
  expect(everyone.size).toBeGreaterThan(ISOLATED.length + DOWNWIND.length)
  expect(await recipientsOf(await latest())).toEqual([...everyone].sort())
  await expect.poll(() => timeline.count()).toBe(3)
  expect(await page.locator('main').innerText()).not.toMatch(/LIVE|[Ii]n force/)
  expect(await page.getByRole('button', { name: /^(Update|All clear|Cancel warning)$/ }).count()).toBe(0)
  await expectAccessible(page)

  await popup.getByRole('heading', { name: `ALL CLEAR: ${SHELTER}` }).waitFor()
  await popup.locator('article.all-clear').getByText('The danger has passed.').waitFor()
  expect(await popup.locator('main').innerText()).not.toMatch(/LIVE|Stops the sound/)
  expect(heard.filter(({ state }) => state === 'live').map(({ texts }) => texts[0].headline)).toEqual([
    SHELTER,
    `ALL CLEAR: ${SHELTER}`,
  ])
  await expectUsable(popup, 'all-clear')

  await stage.visit(page, '')
  await page.getByText('No live warning is in force.').waitFor()
  expect(await page.locator('main').innerText()).not.toContain('LIVE')
  await expectAccessible(page)
  const { stdout } = await tocsin(['status', '--to', eoc.url], { env: { TOCSIN_TOKEN: eoc.token } })
  expect(stdout).toMatch(/^dispatch, all clear .*ALL CLEAR/)
  expect(stdout).not.toContain('in force')

  await card(page, 'Ended').getByRole('link').click()
  await press(page, 'False alarm')
  await press(page, 'Send the correction')
  await popup.locator('main > :first-child').getByText(`FALSE ALARM: ${SHELTER}`).waitFor()
})

test('two reports of one spill are joined, and are then one entry on Home', async (context) => {
  const page = await stage.open(context, 'admin')
  await windFrom(0)
  await warn('first-caller')
  const second = await warn('second-caller', { place: 'Irvine, by the freeway' })
  await page.getByText('2 LIVE warnings in force.').waitFor()
  await stage.visit(page, `dispatches/${second}`)
  await page.getByText('Is this the same incident as').waitFor()
  await expectAccessible(page)
  await page.getByRole('button', { name: /^Join them/ }).click()
  await press(page, 'Yes, join them')
  await page.getByRole('table', { name: 'dispatches of the incident' }).getByRole('link').waitFor()
  await stage.visit(page, '')
  await page.getByText('1 LIVE warning in force.').waitFor()
  await page.getByText('Joined with 1 other warning').waitFor()
  await stage.eoc.call(`POST dispatches/${second}/cancel`, {})
  await page.getByText('No live warning is in force.').waitFor()
})

test('a translation that an edit leaves behind is shown as such, and can be kept or mended', async (context) => {
  const page = await stage.open(context, 'admin')
  await windFrom(0)
  const { plan, messages } = await stage.eoc.call('POST events?hold=true', { ...SPILL, id: 'edited' })
  const spanish = async () =>
    (await stage.eoc.call(`GET plans/${plan}`)).messages[0].texts.find(({ language }) => language === 'es')
      .headline
  const editEnglish = async (headline) => {
    await press(page, 'Edit words of message 1')
    await page.getByRole('group', { name: 'English' }).getByLabel('Headline').fill(headline)
    await page.getByText('The Spanish is left behind.').waitFor()
  }
  await stage.visit(page, `plans/${plan}`)
  await editEnglish('Chlorine: leave now')
  await page.getByLabel('The Spanish is still right').check()
  await expectAccessible(page)
  await press(page, 'Save the words')
  await page.getByText('Chlorine: leave now', { exact: true }).first().waitFor()
  expect(await spanish()).toBe(messages[0].texts.find(({ language }) => language === 'es').headline)

  await editEnglish('Chlorine: stay inside')
  await press(page, 'Save the words')
  await page.getByText('Spanish · Not translated').first().waitFor()
  expect(await spanish()).toContain('Chlorine: stay inside')
  await expectAccessible(page)

  await press(page, 'Edit words or translate message 1')
  const fields = page.getByRole('group', { name: 'Spanish' })
  await fields.getByText('The Spanish was left behind').waitFor()
  await fields.getByLabel('Headline').fill('Cloro: quédese dentro')
  await fields.getByLabel('What to do').fill('Cierre puertas y ventanas.')
  await press(page, 'Save the words')
  await page.getByText('Cloro: quédese dentro').first().waitFor()
  expect(await page.getByText('Spanish · Not translated').count()).toBe(0)
})
