import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { importPlaces } from '../../publisher/directory/import/save-places.ts'
import { PASSWORD } from '../support/cli.ts'
import { expectAccessible, press, useConsole } from '../support/console.ts'
import { webServer } from '../support/web-server.ts'

const stage = useConsole()
const SCREENS =
  'dispatches conditions policies policies/earthquake templates templates/evacuate directory import network feeds channels users keys settings audit'

test('every screen passes axe and fits a phone', async (context) => {
  const page = await stage.open(context, 'admin')
  for (const address of ['', ...SCREENS.split(' ')]) {
    await stage.visit(page, address)
    await expectAccessible(page)
    expect(await page.locator('h1').innerText()).not.toMatch(/failed|no such page/)
  }
})

test('an outline is drawn by keyboard, and markup in words and attachments stays inert through an update', async (context) => {
  const markup = '<img src=x onerror=alert(1)>'
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'new')
  await page.getByRole('radio', { name: /^EXERCISE/ }).press('Space')
  await page.getByRole('radio', { name: 'Flood' }).press('Space')
  await page.getByRole('radio', { name: /^Outline/ }).press('Space')
  await page.locator('.county').first().waitFor({ state: 'attached' })
  const map = page.getByRole('region', { name: /^Map/ })
  for (const arrow of ['Shift+ArrowUp', 'Shift+ArrowDown', 'Shift+ArrowDown', 'Shift+ArrowLeft']) {
    await map.press(arrow)
    await page.locator('.leaflet-pan-anim').waitFor({ state: 'detached' })
    await map.press('Enter')
  }
  await page.getByLabel('Pictures').setInputFiles({
    name: `${markup}.html`,
    mimeType: 'text/html',
    buffer: Buffer.from('<script>alert(1)</script>'),
  })
  await page.getByLabel('Name of the place').fill(markup)
  await page.keyboard.press('Enter')
  await page.getByRole('heading', { name: `Check and send: Flood, ${markup}` }).waitFor()
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: /\.html$/ }).click(),
  ])
  const headers = (await fetch(download.url(), { headers: { authorization: `Bearer ${stage.eoc.token}` } }))
    .headers
  expect([headers.get('content-type'), headers.get('content-security-policy')]).toEqual([
    'application/octet-stream',
    expect.stringContaining('sandbox'),
  ])

  await page.getByRole('link', { name: 'Change facts or area' }).click()
  await page.getByLabel('Water depth').fill('2')
  await press(page, 'Preview')
  await page.getByText('Water may reach 2 m').first().waitFor()
  await page.getByRole('link', { name: /\.html$/ }).waitFor()
  await press(page, 'Send EXERCISE')
  await press(page, 'Yes, send it now')
  await press(page, 'Update')
  await page.getByRole('link', { name: 'Change facts or area' }).waitFor()
  await press(page, 'Edit words of message 1')
  await page.getByLabel('Headline').first().fill(markup)
  await press(page, 'Save the words')
  await page.getByText(`EXERCISE: ${markup}`, { exact: true }).first().waitFor()
  await press(page, 'Send EXERCISE')
  await press(page, 'Yes, send it now')
  await page.getByRole('heading', { name: `EXERCISE: ${markup}` }).waitFor()
  expect((await stage.eoc.call('GET dispatches')).dispatches.map(({ state }) => state)).toEqual([
    'live',
    'updated',
  ])
  expect(await page.locator('main img').count()).toBe(0)
  expect((await fetch(stage.eoc.url)).headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'self';/,
  )
})

test('an import changes nothing until its dry run is accepted, and a template shows its SMS length', async (context) => {
  const page = await stage.open(context, 'admin')
  const count = async () => (await stage.eoc.call('GET organizations?type=library')).organizations.length
  await stage.visit(page, 'import')
  await page.getByLabel('Type of place').fill('library')
  await page.getByLabel('File', { exact: true }).setInputFiles({
    name: 'l.csv',
    mimeType: 'text/csv',
    buffer: Buffer.from('id,name,latitude,longitude\nl1,Library,33.7,-117.8\n'),
  })
  await press(page, 'Dry run')
  await page.getByText('What would change', { exact: true }).waitFor()
  expect(await count()).toBe(0)
  await press(page, 'Import l.csv')
  await expect.poll(count).toBe(1)

  await stage.visit(page, 'templates/safe')
  await page.getByLabel('Headline').fill('a'.repeat(60))
  await page.getByLabel('What to do').fill('b'.repeat(100))
  // One SMS holds 160, and a full stop and a line break join the two.
  await page.getByText('As SMS: 162 characters, 2 parts.').waitFor()
})

test('an import names what it changes and ignores, a column can be matched by hand, and all of it undone', async (context) => {
  const page = await stage.open(context, 'admin')
  const contacts = async () =>
    (await stage.eoc.call('GET people/kim')).contacts?.map(({ address }) => address)
  await stage.eoc.call('PUT people/kim', {
    name: 'Kim',
    contacts: [{ channel: 'sms', address: '+19095550100' }],
  })
  await stage.visit(page, 'import')
  await page.getByLabel('The file holds').selectOption('people')
  await page.getByLabel('File', { exact: true }).setInputFiles({
    name: 'staff.csv',
    mimeType: 'text/csv',
    buffer: Buffer.from('id,name,Handy,Room,email\nkim,Kim,909 555 0199,4,\nlee,<b>Lee</b>,,5,lee at home\n'),
  })
  await press(page, 'Dry run')
  await page.getByText('Columns not used: Handy, Room.').waitFor()
  await page.getByText('Match columns by hand').click()
  await page.getByLabel('Handy').selectOption('mobile')
  await press(page, 'Try with these columns')
  await page.getByText('sms +19095550100 → +19095550199').waitFor()
  await page.getByText('<b>Lee</b>').waitFor()
  await page.getByText('Not used: "lee at home"').waitFor()
  await expectAccessible(page)
  await press(page, 'Import staff.csv')
  await expect.poll(contacts).toEqual(['+19095550199'])

  await press(page, 'Undo staff.csv')
  await page.getByText('sms +19095550199 → +19095550100').waitFor()
  await expectAccessible(page)
  await press(page, 'Undo the import')
  await expect.poll(contacts).toEqual(['+19095550100'])
})

test('10,000 organizations are all searchable, and put no more than a screenful into the page', async (context) => {
  const places = Array.from({ length: 10_000 }, (_, at) => ({
    line: at,
    id: `s${at}`,
    name: `Site ${at}`,
    position: [-118 + (at % 100) / 100, 33.5 + at / 10_000],
  }))
  await importPlaces(stage.eoc.database, { file: 'sites', type: 'site', places })
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'directory')
  await page.getByText('Site (10,000)').waitFor()
  expect(await page.locator('*').count()).toBeLessThan(600)
  await page.getByLabel('Search organizations').fill('site 9999')
  await page.getByRole('link', { name: 'Site 9999' }).waitFor()
})

test('a lost connection is said and heals, and a lapsed session keeps what was typed', async (context) => {
  const page = await stage.open(context, 'admin')
  await page.getByText('clients online').waitFor()
  await page.context().setOffline(true)
  await page.getByText('No connection to the publisher').waitFor()
  await page.context().setOffline(false)
  await page.getByText('No connection to the publisher').waitFor({ state: 'detached' })

  await stage.visit(page, 'policy-text')
  await page.getByLabel('Rules').fill('% half written')
  await page.context().clearCookies()
  // One of the page's own polls may have opened the dialog over the button by now.
  await page.locator('button', { hasText: /^Check$/ }).dispatchEvent('click')
  await page.getByRole('dialog').getByLabel('Password').fill(PASSWORD)
  await press(page, 'Log in')
  await page.getByRole('dialog').waitFor({ state: 'detached' })
  expect(await page.getByLabel('Rules').inputValue()).toBe('% half written')
})

test('a policy with a misspelt hazard is saved only at the second asking', async (context) => {
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'policy-text')
  await page.getByLabel('Rules').fill('action(X, sendmessage(safe, organization(Y))) :- event(X, flod).')
  await page.getByLabel('Name').fill('slip')
  await press(page, 'Save the policy')
  await page.getByText('there is no hazard "flod"').waitFor()
  await expectAccessible(page)
  expect((await stage.eoc.call('GET policies/slip/versions')).code).toBe(404)
  await press(page, 'Save it all the same')
  await page.getByRole('link', { name: 'slip', exact: true }).waitFor()
})

test('words that two messages share are edited in both', async (context) => {
  const page = await stage.open(context, 'admin')
  await stage.eoc.call('POST conditions', { name: 'windFrom', value: 0 })
  const { plan, messages } = await stage.eoc.call(
    'POST events?hold=true',
    readFileSync('examples/chlorine-spill.json'),
  )
  await stage.visit(page, `plans/${plan}`)
  // Those who must leave are each told their own way, so it is the order to shelter that is shared.
  const at = messages.findIndex(({ template }) => template === 'spill-shelter')
  await press(page, `Edit words of message ${at + 1}`)
  await page.getByLabel('Headline').first().fill('Gas: stay in')
  await page.getByLabel('Leave out Spanish').check()
  await expectAccessible(page)
  await press(page, 'Save the words')
  await expect.poll(() => page.getByText(/Gas: stay in$/).count()).toBe(2)
  expect((await stage.eoc.call(`GET plans/${plan}`)).warnings.join()).not.toMatch(/Check the edit/)
})

test('the network page says who can be reached, and what the death of the hub would cut off', async (context) => {
  for (const user of ['present', 'absent'])
    await stage.eoc.user(user, 'decision-maker', ['ontario-school-01'])
  await stage.eoc.client('present')
  await (await stage.eoc.client('absent')).client.stop()
  const page = await stage.open(context, 'admin')
  await page.getByRole('link', { name: '1 of 2 clients online' }).click()
  await page.getByRole('row', { name: /^present.*TCP/ }).waitFor()
  await page.getByRole('row', { name: /^absent.*Not reachable/ }).waitFor()
  await page.getByRole('row', { name: /1 of 12,000 callers.*1 client would have no hub/ }).waitFor()
  await expectAccessible(page)
})

test('a feed is limited by severity and event', async (context) => {
  const { url } = await webServer({ '/feed': '<feed xmlns="http://www.w3.org/2005/Atom"/>' })
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'feeds')
  await press(page, 'Add a feed')
  await page.getByLabel('Name').fill('storms')
  await page.getByLabel('Address').fill(`${url}/feed`)
  await page.getByLabel('Least severity').selectOption('Severe')
  await page.getByLabel('Only these events').fill('Tornado Warning\n\nFFW\n')
  await expectAccessible(page)
  await press(page, 'Save the feed')
  await page.getByText('Severe or graver; Tornado Warning, FFW').waitFor()
})
