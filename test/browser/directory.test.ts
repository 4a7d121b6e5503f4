import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { listRegistrations } from '../../publisher/accounts/registration.ts'
import { runImport } from '../../publisher/admin/run-import.ts'
import { readEntry } from '../../publisher/catalog/entries.ts'
import { recordReport } from '../../publisher/delivery/answers.ts'
import { sendCode } from '../../publisher/delivery/contacts.ts'
import { PASSWORD, tocsin } from '../support/cli.ts'
import { expectAccessible, press, useConsole } from '../support/console.ts'
import { template } from '../support/planning.ts'
import { capAlert, release } from '../support/screens.ts'

const stage = useConsole()
const asAdmin = (request, body?) => stage.eoc.call(request, body, stage.eoc.admin)
const edit = (body, query = '') => stage.eoc.call(`POST directory-edits${query}`, body)
const place = (id, position) => edit({ action: 'add organization', id, name: id, type: 'school', position })
const stored = async (kind, name) => JSON.parse((await readEntry(stage.eoc.database, kind, name)).text)

async function fill(scope, values) {
  for (const [label, value] of Object.entries(values))
    await scope.getByLabel(label, { exact: true }).fill(value)
}

async function choose(page, label, id) {
  await page.getByLabel(label, { exact: true }).fill(id)
  await page.locator('dialog .tile').first().click()
}

async function goThrough(page, action, shown?) {
  await press(page, 'Show what changes')
  await page.getByRole('heading', { name: 'What will change' }).waitFor()
  if (shown) {
    await page.locator('dialog').getByText(shown).first().waitFor()
    await expectAccessible(page)
  }
  await press(page, action)
  await page.locator('dialog').waitFor({ state: 'detached' })
}

test('a place is added, given a dialler and a siren, moved, and merged, and a person with it', async (context) => {
  const page = await stage.open(context, 'admin')
  const dialog = page.locator('dialog')
  await place('hall', [-116.5, 34.5])
  await stage.visit(page, 'directory')
  await press(page, 'Add a place')
  await fill(dialog, { Id: 'annex', Name: 'Annex', Type: 'school', 'Latitude, longitude': '34.4, -116.4' })
  await expectAccessible(page)
  await goThrough(page, 'Add the place')
  await press(page, 'Add a dialler')
  await fill(dialog, { 'Web address': 'https://dialler.example.org/secret' })
  await press(page, 'Save the dialler')
  await press(page, 'Add a siren')
  await fill(dialog, {
    Name: 'yard',
    'Web address': 'https://siren.example.org/',
    'Signals that it obeys': 'alarm, bell',
  })
  await expectAccessible(page)
  await press(page, 'Save the siren')
  await press(page, 'Edit or move')
  await fill(dialog, { 'Latitude, longitude': '34.45, -116.4' })
  await goThrough(page, 'Save the place')
  await expect.poll(() => page.getByLabel('Position').inputValue()).toBe('34.45, -116.4')
  await expectAccessible(page)

  await stage.visit(page, 'people')
  await page.getByRole('table', { name: 'people' }).waitFor()
  await expectAccessible(page)
  await press(page, 'Add a person')
  await fill(dialog, { Id: 'warden', Name: 'Warden' })
  await choose(page, 'Decides for', 'irvine-school-01')
  await goThrough(page, 'Add the person')
  await press(page, 'Move')
  await choose(page, 'Goes to', 'annex')
  await goThrough(page, 'Move them')
  await page.getByLabel('Language').selectOption('es')
  await press(page, 'Save the details')
  await expectAccessible(page)

  await page.getByRole('link', { name: 'Annex' }).click()
  await page.getByRole('heading', { name: 'Dialler' }).waitFor()
  await press(page, 'Merge')
  await choose(page, 'The one that stays', 'hall')
  await goThrough(page, 'Merge them', 'duty annex → hall')
  expect(await asAdmin('GET organizations/hall/plan')).toMatchObject({
    duties: { '*': { deciders: ['warden'] } },
    dialler: { url: 'https://dialler.example.org/secret', format: 'cap' },
    devices: [{ name: 'yard', signals: ['alarm', 'bell'] }],
  })
  expect((await asAdmin('GET people/warden')).language).toBe('es')
  await page.getByRole('link', { name: 'Warden' }).click()
  await page.getByRole('heading', { name: 'Details' }).waitFor()
  await press(page, 'Remove')
  await goThrough(page, 'Remove the person')
  expect((await asAdmin('GET people/warden')).code).toBe(404)
})

test('hazards, categories and languages are saved from forms, which lose nothing of what was there', async (context) => {
  const page = await stage.open(context, 'admin')
  await stage.visit(page, 'hazards')
  await page.getByRole('row', { name: /^Flood.*No label in Tamil/ }).waitFor()
  await expectAccessible(page)
  for (const [list, kind, name] of [
    ['hazards', 'hazard', 'chemical'],
    ['categories', 'category', 'rescue'],
    ['languages', 'language', 'es'],
  ]) {
    const before = await stored(kind, name)
    await stage.visit(page, `${list}/${name}`)
    await press(page, `Save the ${kind}`)
    await page.getByText('Saved.').waitFor()
    expect(await stored(kind, name)).toMatchObject(before)
    await expectAccessible(page)
  }
  await stage.visit(page, 'hazards')
  await page.getByRole('link', { name: 'New hazard' }).click()
  await press(page, 'Add a fact')
  await fill(page, { Name: 'ashfall', 'Label in English': 'ash', Fact: 'depthCm', Unit: 'cm' })
  await page.getByLabel('Usual template').selectOption('shelterinplace')
  await press(page, 'Save the hazard')
  await page.getByText('The hazard "ashfall" has no label in es').waitFor()
  expect(await stored('hazard', 'ashfall')).toMatchObject({
    label: { en: 'ash' },
    messageTypes: ['shelterinplace'],
    attributes: { depthCm: { type: 'number', unit: 'cm' } },
  })
})

test('nobody is taken from under a warning before its ending, and a verb then moves the user', async () => {
  const { eoc } = stage
  await place('low', [-117.79, 33.68])
  await place('high', [-116.3, 34.3])
  await eoc.user('head', 'decision-maker', ['low'])
  const dispatch = await release(eoc, capAlert('rising', [['en', 'River rising', 'Leave.']]).xml)
  for (const wanted of [
    { action: 'remove organization', id: 'low' },
    { action: 'merge organization', id: 'low', into: 'high' },
    { action: 'move person', id: 'head', to: 'high' },
    { action: 'remove person', id: 'head' },
  ]) {
    expect((await edit(wanted, '?dryRun=true')).held[0]).toMatch(/under the warning "River rising"/)
    expect((await edit(wanted)).code).toBe(409)
  }
  const sync = async (organization, dryRun) => {
    const file = { name: 'staff.csv', data: Buffer.from(`id,name,organization\nhead,Head,${organization}`) }
    return runImport(eoc.database, { kind: 'people', file, options: { sync: 'staff' }, dryRun, by: 'test' })
  }
  expect((await sync('high', true)).warnings.join()).toMatch(/"River rising" at a place that they leave/)
  await eoc.call(`POST dispatches/${dispatch}/all-clear`, {})
  const run = (...args) => tocsin([...args, '--data', eoc.installation.folder])
  expect((await run('user', 'move', 'head', '--to', 'high')).stdout).toContain('member of low → high')
  expect((await run('organization', 'remove', 'low')).stdout).toContain('add --confirm')
  expect((await run('organization', 'remove', 'low', '--confirm')).stdout).toContain('Removed "low"')
})

test('a template that loops is not saved', async () => {
  const texts = { en: { headline: 'Flood', instruction: 'Leave.{% for i in (1..500000) %}{% endfor %}' } }
  const answer = await asAdmin('PUT templates/flood-warning', { text: JSON.stringify(template(texts)) })
  expect(answer).toMatchObject({ code: 400, error: expect.stringContaining('too many steps') })
})

test("a national number is of the network's country, wherever it is typed", async () => {
  await asAdmin('PATCH settings', { country: 'MX' })
  const [contact, address] = [{ channel: 'sms', address: '664 555 0120' }, '+526645550120']
  expect((await asAdmin('PUT people/clerk', { contacts: [contact] })).contacts).toMatchObject([{ address }])
  const organization = { name: 'Escuela', type: 'school', position: [-117, 32.5] }
  await asAdmin('POST registrations', {
    organization,
    user: 'director',
    name: 'Director',
    contact,
    password: PASSWORD,
  })
  expect(await listRegistrations(stage.eoc.database)).toMatchObject([{ contact: { address } }])
  const trial = { to: contact.address, text: 'Hello' }
  expect((await asAdmin('POST channels/inbox-sms/test', trial)).address).toBe(address)
  await asAdmin('PUT channels/own', { url: 'inbox://?kind=sms&country=US' })
  expect((await asAdmin('POST channels/own/test', { ...trial, to: '909 555 0100' })).address).toBe(
    '+19095550100',
  )
})

test("a fast plan says who replied STOP, and shows that text alone as one that won't go", async () => {
  const { eoc } = stage
  const address = '+19095550177'
  await place('shaken', [-117.6, 34.12])
  await edit({ action: 'add person', id: 'stopper', name: 'Stopper', organization: 'shaken' })
  const contacts = [
    { channel: 'sms', address },
    { channel: 'voice', address },
  ]
  await asAdmin('PUT people/stopper', { contacts })
  await sendCode(eoc.installation, 'stopper', 0)
  await recordReport(eoc.database, 'inbox-sms', { from: address, reply: 'STOP' })
  const { plan, warnings } = await eoc.call(
    'POST events',
    JSON.parse(readFileSync('examples/early-warning.json', 'utf8')),
  )
  expect(warnings.join()).toContain('Stopper replied STOP')
  expect((await eoc.call(`GET plans/${plan}`)).warnings.join()).toContain('Stopper replied STOP')
  const { deliveries } = await eoc.call(`GET plans/${plan}/deliveries?limit=1000`)
  expect(deliveries.filter(({ person }) => person === 'stopper')).toMatchObject([
    { kind: 'voice', step: 0, state: 'ready' },
    { kind: 'sms', step: 0, state: 'refused', cause: expect.stringContaining('STOP') },
  ])
  const { renderings } = await eoc.call(`GET plans/${plan}/renderings`)
  expect(renderings.filter(({ state }) => state === 'refused')).toMatchObject([{ count: 1 }])
})

test('a list with no id column is matched by hand and tried, and a duty is added and ended after a question', async (context) => {
  await place('east', [-117.5, 34.1])
  const page = await stage.open(context, 'admin')
  await page.setViewportSize({ width: 1280, height: 720 })
  await stage.visit(page, 'import')
  await page.getByLabel('The file holds').selectOption('people')
  const buffer = Buffer.from('Nr,Wer,Handy\nk1,Kai,+19095550181\nk2,Kim,+19095550182')
  await page
    .getByLabel('File', { exact: true })
    .setInputFiles({ name: 'odd.csv', mimeType: 'text/csv', buffer })
  await press(page, 'Dry run')
  await page.getByText('has no column "id". Match one by hand').waitFor()
  for (const [column, meaning] of [
    ['Nr', 'id'],
    ['Wer', 'name'],
  ])
    await page.getByLabel(column, { exact: true }).selectOption(meaning)
  await press(page, 'Try with these columns')
  const importing = page.getByRole('button', { name: 'Import odd.csv' })
  await importing.waitFor()
  await page.getByLabel('Handy').selectOption('mobile')
  await importing.waitFor({ state: 'detached' })
  await press(page, 'Try with these columns')
  await importing.click()
  await page.getByRole('heading', { name: 'Imported' }).waitFor()
  expect((await asAdmin('GET people/k1')).contacts).toMatchObject([{ address: '+19095550181' }])

  await edit({ action: 'add duty', id: 'k2', organization: 'east', rank: 0 })
  await stage.visit(page, 'organizations/east')
  await press(page, 'Add a duty')
  await choose(page, 'Person', 'k1')
  await goThrough(page, 'Add the duty')
  const deciders = async () => (await asAdmin('GET organizations/east/plan')).duties['*'].deciders
  await expect.poll(deciders).toEqual(['k1', 'k2'])
  await expect.poll(() => page.getByLabel('Kai', { exact: true }).inputValue()).toBe('0')
  await page.getByLabel('Kai', { exact: true }).selectOption('No duty')
  await press(page, 'Save who decides')
  await page.getByText('Kai is no longer rung').waitFor()
  expect(await deciders()).toEqual(['k1', 'k2'])
  await press(page, 'End the duties')
  await expect.poll(deciders).toEqual(['k2'])
})
