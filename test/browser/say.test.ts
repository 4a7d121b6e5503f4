import { expect, test } from 'vitest'
import { expectAccessible, press, useConsole } from '../support/console.ts'

const stage = useConsole()
const SCHOOLS = ['ontario-school-04', 'ontario-school-11', 'irvine-school-02']
const NAMES = 'ontario school 04, ontario school 11, irvine school 02'

/** The directory may still be loading when the names have been typed. */
async function pickFound(page) {
  await page.getByRole('group', { name: 'Found' }).getByRole('checkbox').first().waitFor()
  await page.keyboard.press('Enter')
}

async function sentTo(page) {
  await page.waitForURL(/#\/dispatches\/./)
  const { organizations, status, headline } = await stage.eoc.call(
    `GET dispatches/${page.url().split('/').at(-1)}`,
  )
  return { status, headline, ids: organizations.map(({ id }) => id).sort() }
}

test('on a phone, three named schools are locked down from Home in 8 clicks and one line of typing', async (context) => {
  const page = await stage.open(context, 'admin')
  await page.setViewportSize({ width: 360, height: 720 })
  await page.evaluate('window.presses = 0; addEventListener("pointerdown", () => presses++, true)')
  await page.getByRole('link', { name: 'Lockdown', exact: true }).click()
  await page.locator('input[type=search]:focus').waitFor()
  await page.keyboard.type(NAMES)
  for (const name of ['Ontario School 04', 'Ontario School 11', 'Irvine School 02'])
    await page.getByRole('checkbox', { name }).click()
  await page.getByRole('radio', { name: /^LIVE/ }).click()
  await expectAccessible(page)
  await press(page, 'Preview')
  await page.getByText(/^Nobody to reach at .*Ontario School 11/).waitFor()
  await expectAccessible(page)
  await press(page, 'Send LIVE warning')
  await press(page, 'Yes, send it now')
  expect(await sentTo(page)).toEqual({ status: 'Actual', headline: 'Lock down now', ids: SCHOOLS.toSorted() })
  expect(await page.evaluate('presses')).toBeLessThanOrEqual(8)

  await page.setViewportSize({ width: 1280, height: 720 })
  await press(page, 'Update')
  await page.getByRole('link', { name: 'Change words or recipients' }).click()
  await page.getByRole('searchbox').fill('ontario school 12')
  await pickFound(page)
  await page.getByRole('radio', { name: 'Your own words' }).click()
  await page.getByLabel('Your words').fill('Police are here. <b>Stay</b> locked in.')
  await page.getByText('Ask a question, or attach a file').click()
  await page.getByLabel('Question (optional)').fill('How many are injured?')
  await page
    .getByLabel(/^Pictures/)
    .setInputFiles({ name: 'gates.txt', mimeType: 'text/plain', buffer: Buffer.from('East') })
  await expectAccessible(page)
  await press(page, 'Preview')
  await page.getByRole('link', { name: 'a warning in force' }).waitFor()
  await page.getByRole('link', { name: 'gates.txt' }).waitFor()
  const { text } = await stage.eoc.call(`GET events/${page.url().split('/').at(-1)}`)
  expect(JSON.parse(text).question).toEqual({ text: 'How many are injured?' })
  await press(page, 'Send LIVE warning')
  await press(page, 'Yes, send it now')
  expect(await sentTo(page)).toMatchObject({
    headline: 'Police are here. <b>Stay</b> locked in.',
    ids: [...SCHOOLS, 'ontario-school-12'].sort(),
  })
})

test('the same is done by keyboard alone', async (context) => {
  const page = await stage.open(context, 'admin')
  const tabTo = async (role, name, key) => {
    const control = page.getByRole(role, { name, exact: true })
    await control.waitFor()
    for (let tabs = 0; !(await control.evaluate((each) => each === document.activeElement)); tabs++) {
      expect(tabs, `Tab never came to ${name}`).toBeLessThan(60)
      await page.keyboard.press('Tab')
    }
    await page.keyboard.press(key)
  }
  await tabTo('link', 'Lockdown', 'Enter')
  await page.locator('input[type=search]:focus').waitFor()
  await page.keyboard.type(`${NAMES}, ontario school 2`)
  await pickFound(page)
  expect(await page.getByRole('searchbox').inputValue()).toBe('ontario school 2')
  await tabTo('radio', /^EXERCISE/, 'Space')
  for (const name of ['Preview', 'Send EXERCISE', 'Yes, send it now']) await tabTo('button', name, 'Enter')
  expect(await sentTo(page)).toEqual({
    status: 'Exercise',
    headline: 'EXERCISE: Lock down now',
    ids: SCHOOLS.toSorted(),
  })
})

test('a group is made on the map, changed, picked and removed', async (context) => {
  const page = await stage.open(context, 'admin')
  const members = async () => (await stage.eoc.call('GET groups')).groups[0]?.organizations
  await stage.visit(page, 'groups')
  await press(page, 'New group')
  await page.getByLabel('Name', { exact: true }).fill('Whole county')
  await page.getByText('Pick on the map').click()
  await page.getByLabel('Pick all within (km)').fill('500')
  await page.getByRole('region', { name: 'Map to pick recipients on' }).click()
  await press(page, 'Save')
  await expect.poll(members).toEqual(expect.arrayContaining(SCHOOLS))
  await press(page, 'Change Whole county')
  await press(page, 'Remove all')
  await page.getByRole('searchbox').fill(NAMES)
  await pickFound(page)
  await expectAccessible(page)
  await press(page, 'Save')
  await expect.poll(members).toEqual(SCHOOLS)
  await stage.visit(page, 'say/hold')
  await page.getByRole('checkbox', { name: 'Whole county (3)' }).click()
  await page.getByText('3 organizations picked').waitFor()
  await stage.visit(page, 'groups')
  await press(page, 'Remove Whole county')
  await press(page, 'Remove')
  await expect.poll(members).toBeUndefined()
})

test('a drill is scheduled, and its report says who was not reached', async (context) => {
  const { eoc } = stage
  for (const { id, status, state, withdraws } of (await eoc.call('GET dispatches')).dispatches)
    if (status === 'Actual' && state === 'live' && !withdraws)
      await eoc.call(`POST dispatches/${id}/all-clear`, {})
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'drills')
  await press(page, 'Schedule a drill')
  await page.getByLabel('Name', { exact: true }).fill('Monthly lockdown')
  await page.getByLabel('First run').fill('2099-01-13T10:00')
  await page.getByLabel('Repeats').selectOption('month')
  await page.getByRole('searchbox').fill(NAMES)
  await pickFound(page)
  await expectAccessible(page)
  await press(page, 'Save')
  await page.getByText(/Tuesday, January 13, 2099 at 10:00/).waitFor()
  await eoc.call('PATCH settings', { timeZone: 'UTC' }, eoc.admin)
  await eoc.database.updateTable('drills').set({ due: Date.now() }).execute()
  await expect.poll(async () => (await eoc.call('GET drill-report')).runs[0]?.state).toBe('running')
  await page.reload()
  await page
    .getByRole('row')
    .filter({ hasText: /Ontario School 11.*0 of 1.*Nobody to reach/ })
    .waitFor()
  await expectAccessible(page)
})
