import { expect, onTestFinished, test } from 'vitest'
import { servePage } from '../../client/page/server.ts'
import { PASSWORD } from '../support/cli.ts'
import { expectAccessible, press, useConsole } from '../support/console.ts'
import { capAlert, expectUsable, release } from '../support/screens.ts'
import { FLOODED } from '../support/warnings.ts'

const stage = useConsole()
const [SCHOOL] = FLOODED
const NOTE = '<img src=x> by the gym'

test('a manager sets a school up, its phone page raises an alarm, and its desk passes a warning on', async (context) => {
  const { eoc } = stage
  await eoc.user('manager', 'manager', [SCHOOL])
  for (const user of ['head', 'deputy']) await eoc.user(user, 'decision-maker', [SCHOOL])
  const manager = await stage.open(context, 'manager')
  await manager.getByLabel('Let an alarm pop up').check()
  await press(manager, 'Save alarms')
  await manager.getByText('Saved.').waitFor()
  await press(manager, 'Add to a list')
  await manager.getByLabel('List', { exact: true }).fill('parents')
  await manager.getByLabel('Type or paste').fill('First parent, 909 555 0111\nsecond@example.org\n12')
  await press(manager, 'Save the list')
  await manager.getByText(/line 3.*"12" is not a phone number/).waitFor()
  await manager.getByText('parents: 2 addresses').click()
  await expectAccessible(manager)

  const served = await servePage((await eoc.client('deputy')).client)
  onTestFinished(served.stop)
  const desk = await stage.open(context)
  await desk.goto(served.url)
  const phone = await stage.open(context)
  await phone.goto(`${eoc.url}/receive/`)
  await phone.getByLabel('User name').fill('head')
  await phone.getByLabel('Password').fill(PASSWORD)
  await phone.keyboard.press('Enter')
  await press(phone, 'Raise an alarm…')
  await phone.getByLabel('Lock down').check()
  await phone.getByLabel('Where, and what happened').fill(NOTE)
  await expectUsable(phone, 'alarm-form')
  // Enter, however often, gets no further than the second step.
  await phone.getByLabel('Where, and what happened').focus()
  for (let count = 0; count < 3; count++) await phone.keyboard.press('Enter')
  await expectUsable(phone, 'alarm-review')
  expect(await phone.getByText('You raised this alarm.').count()).toBe(0)
  await press(phone, 'Raise this alarm now')
  await desk.getByText('not from the operations centre').waitFor()
  await desk.getByText(NOTE).waitFor()
  await expectUsable(desk, 'alarm')
  await press(desk, 'I have seen this')
  await phone.getByText('Seen by deputy').waitFor()

  const operator = await stage.open(context, 'admin')
  await operator.getByRole('alert').getByText(NOTE).waitFor()
  await operator.getByRole('link', { name: 'Open its plan' }).click()
  await expectAccessible(operator)
  await press(operator, 'I am taking this')
  await phone.getByText('An operator has taken it.').waitFor()
  await press(phone, 'Withdraw this alarm…')
  await press(phone, 'Yes, withdraw it')
  await desk.getByText('Withdrawn by head').waitFor()

  const dispatch = await release(eoc, capAlert('flood', [['en', 'Flood', 'Go upstairs.']]).xml)
  await press(phone, 'Acknowledge')
  await desk.getByText('Acknowledged by head').waitFor()
  await press(desk, 'Pass on to our lists…')
  await desk.getByLabel('parents (2)').check()
  await desk.getByRole('textbox', { name: 'My own words' }).fill('Pick-up is at the north gate.')
  await expectUsable(desk, 'passing-on')
  await press(desk, 'Next')
  await press(desk, 'Send now')
  await desk.getByText('Sent, arrival not confirmed: 2').waitFor()
  await eoc.call(`POST dispatches/${dispatch}/all-clear`, {})
  await phone.getByText('Tell them that it has ended.').waitFor()
  await expectUsable(phone, 'passing-on-ending')
  await press(phone, 'Pass on to our lists…')
  await press(phone, 'Next')
  await press(phone, 'Send now')
  await desk.getByText('The danger has passed. Our earlier').waitFor()
  expect(await desk.getByText('Tell them that it has ended.').count()).toBe(0)
})
