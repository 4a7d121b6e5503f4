import { expect, onTestFinished, test } from 'vitest'
import { servePage } from '../../client/page/server.ts'
import { expectAccessible, press, useConsole } from '../support/console.ts'
import { expectUsable } from '../support/screens.ts'

const SCHOOLS = [1, 2, 3, 7].map((number) => `ontario-school-0${number}`)
const NOTE = '<img src=x onerror="document.title=1"> gym door'
const stage = useConsole()

test('an operator asks, a school answers and calls for help, and the console sums, rings and is told who took it', async (context) => {
  const { eoc } = stage
  await eoc.user('head', 'decision-maker', SCHOOLS.slice(0, 2))
  await eoc.call('PUT people/phoned', {
    name: 'Principal',
    contacts: [{ channel: 'email', address: 'p@example.org' }],
  })
  await eoc.call(`PUT organizations/${SCHOOLS[2]}/plan`, { duties: { '*': { deciders: ['phoned'] } } })
  const served = await servePage((await eoc.client('head')).client)
  onTestFinished(served.stop)
  const { plan } = await eoc.call('POST say', {
    prepared: 'lockdown',
    organizations: SCHOOLS,
    status: 'Actual',
  })

  const page = await stage.open(context, 'admin')
  await stage.visit(page, `plans/${plan}`)
  await press(page, 'Add a question')
  await page.getByLabel('Question', { exact: true }).fill('Is <b>everyone</b> inside?')
  await press(page, 'Save')
  await page.getByText('Choices: Yes · No').waitFor()
  const { dispatch } = await eoc.call(`POST plans/${plan}/release`, {})
  await stage.visit(page, '')
  await page.evaluate(
    'window.rings = 0; OscillatorNode.prototype.start = new Proxy(OscillatorNode.prototype.start, { apply: (...all) => (rings++, Reflect.apply(...all)) })',
  )

  const popup = await stage.open(context)
  await popup.goto(served.url)
  await press(popup, 'We need help')
  await popup.getByText('Nothing was sent. First choose').waitFor()
  await popup.getByLabel('Answer for').selectOption({ index: 1 })
  await press(popup, 'Yes')
  await press(popup, 'No')
  await popup.getByText('Your answer: No. The sender has it.').waitFor()
  await press(popup, 'We need help')
  await popup.getByLabel('What do you need').fill(NOTE)
  await popup.keyboard.press('Enter')
  await popup.getByText(`has reached the operations centre. “${NOTE}”`).waitFor()
  await expectUsable(popup, 'answered')

  const calls = page.getByRole('region', { name: 'Calls for help' })
  await calls.getByText(NOTE).waitFor()
  await expect.poll(() => page.evaluate('rings')).toBeGreaterThan(0)
  await calls.getByRole('link', { name: /Lock down/ }).click()
  await page.getByText('1 of 4 organizations answered').waitFor()
  await page.locator('.map').getByText('Nobody to reach (1)').waitFor()
  await press(page, 'Note a phone call with Fictional Ontario School 02')
  await page.getByLabel('What you learnt').fill('Counted twice')
  await page.getByLabel('Their answer').selectOption('Yes')
  await press(page, 'Save')
  await page.getByText('2 of 4 organizations answered').waitFor()
  await page.getByRole('cell', { name: 'Counted twice' }).waitFor()
  await expectAccessible(page)
  await calls.getByRole('button', { name: /^Take/ }).click()
  await page.getByText('Taken by admin').waitFor()
  await calls.waitFor({ state: 'detached' })

  await press(page, 'Ask again those who have not answered')
  await page.waitForURL((url) => !url.hash.includes(dispatch))
  await press(page, 'Ask another question')
  await page.getByLabel('Question', { exact: true }).fill('How many are injured?')
  await page.getByText('A number').click()
  await press(page, 'Send the question')
  await popup.getByLabel('Number').fill('3')
  await popup.keyboard.press('Enter')
  await page.locator('.figures div', { hasText: 'add up to' }).getByText('3').waitFor()
  await page.getByRole('heading', { name: 'Also asked: Is <b>everyone</b> inside?' }).waitFor()

  await popup.goto(
    eoc.url + (await eoc.call('GET inbox')).messages.find((each) => each.dispatch === dispatch).answer,
  )
  await press(popup, 'Yes')
  await popup.getByText('Your answer: Yes.').waitFor()
  await expectUsable(popup, 'mail-page')
})
