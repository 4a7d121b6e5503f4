import { spawn } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { request } from 'node:http'
import { chromium } from 'playwright-core'
import { PNG } from 'pngjs'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { servePage } from '../../client/page/server.ts'
import { isRelief } from '../../core/inbox.ts'
import { startEoc } from '../support/eoc.ts'
import { needsTool } from '../support/needs.ts'
import { capAlert, expectUsable, release } from '../support/screens.ts'
import { FLOODED } from '../support/warnings.ts'

const shared = { eoc: undefined, browser: undefined, users: 0 }
beforeAll(async () => {
  shared.eoc = await startEoc()
})
afterAll(() => Promise.all([shared.browser?.close(), shared.eoc.close()]))

/** A real client of this organization, with its page open. What the test leaves live is taken back. */
async function openPopup(context, organization, locale = 'en-US') {
  const { eoc } = shared
  shared.browser ??= await chromium.launch({ executablePath: needsTool(context, 'chromium') })
  const user = `head-${shared.users++}`
  await eoc.user(user, 'decision-maker', [organization])
  const { client } = await eoc.client(user)
  const served = await servePage(client)
  const windows = await shared.browser.newContext({ locale, timezoneId: 'America/Los_Angeles' })
  onTestFinished(async () => {
    await windows.close()
    for (const warning of client.warnings().filter(({ state }) => state === 'live'))
      await eoc.call(
        `POST dispatches/${warning.dispatch}/${isRelief(warning) ? 'false-alarm' : 'cancel'}`,
        {},
      )
    await served.stop()
  })
  const page = await windows.newPage()
  const faults = []
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()))
  await page.goto(served.ticketUrl())
  await page.locator('.quiet p').waitFor()
  return { eoc, client, served, windows, page, faults }
}

const cancel = (dispatch) => shared.eoc.call(`POST dispatches/${dispatch}/cancel`, {})

test('an exercise shows what to do and the way to each place, and is acknowledged by keyboard', async (context) => {
  const { eoc, page, faults } = await openPopup(context, 'ontario-school-01')
  await page.getByText('No warning is in force for you.').waitFor()
  await expectUsable(page, 'quiet')
  const form = new FormData()
  form.set('event', new File([readFileSync('examples/earthquake.json')], 'event.json'))
  form.set('shakemap', new File([readFileSync('examples/earthquake-grid.xml')], 'grid.xml'))
  const { dispatch } = await eoc.call('POST events?confirm=true&exercise=true', form)
  await page.getByText('EXERCISE: not a real emergency').waitFor()
  await page.getByRole('img', { name: /^Map/ }).waitFor()
  await expectUsable(page, 'exercise')

  // The way to the first place, worked out here on a flat map from the example files.
  const rows = ['schools', 'chemical-plants'].flatMap((name) =>
    readFileSync(`examples/${name}.csv`, 'utf8')
      .split('\n')
      .map((line) => line.split(',')),
  )
  const spot = (column, value) =>
    rows
      .find((row) => row[column] === value)
      .slice(2, 4)
      .map(Number)
  const [from, to] = [
    spot(0, 'ontario-school-01'),
    spot(1, await page.locator('.places .name').first().innerText()),
  ]
  const [north, east] = [
    (to[0] - from[0]) * 69.09,
    (to[1] - from[1]) * 69.09 * Math.cos((from[0] * Math.PI) / 180),
  ]
  const [miles, unit, direction] = (await page.locator('.way').first().innerText()).split(' ')
  expect([Math.abs(miles - Math.hypot(north, east)) < 0.1, unit]).toEqual([true, 'mi'])
  const leans = (along, across) => Math.abs(along) > Math.abs(across) * Math.tan(Math.PI / 8)
  const words = [
    leans(north, east) && (north > 0 ? 'north' : 'south'),
    leans(east, north) && (east > 0 ? 'east' : 'west'),
  ]
  expect(direction).toBe(words.filter(Boolean).join('-'))

  await page.keyboard.press('Space')
  for (const key of ['Tab', 'Tab']) await page.keyboard.press(key)
  expect(await page.locator(':focus').innerText()).toBe('Acknowledge')
  await page.keyboard.press('Enter')
  await page.locator(':focus').getByText('The sender has been told.').waitFor()
  const receipts = await eoc.database
    .selectFrom('receipts')
    .select('kind')
    .where('dispatch', '=', dispatch)
    .execute()
  expect(receipts.map(({ kind }) => kind).sort()).toEqual(['acknowledged', 'delivered', 'seen'])
  await expectUsable(page, 'acknowledged')
  expect(faults).toEqual([])
})

test('an update takes the place of its warning in the one window, and a cancellation ends it', async (context) => {
  const { eoc, page, served, windows } = await openPopup(context, FLOODED[0])
  const first = capAlert('rising', [['en-US', 'The creek is rising', 'Stay on the upper floor.']], {
    severity: 'Moderate',
  })
  await release(eoc, first.xml)
  await page.getByRole('button', { name: 'Acknowledge' }).click()
  await page.getByText('The sender has been told.').waitFor()
  await expectUsable(page, 'moderate')
  const update = capAlert('breach', [['en-US', 'The levee has broken', 'Leave now.']], {
    updates: first.reference,
  })
  const dispatch = await release(eoc, update.xml)
  await page.getByRole('heading', { name: /The levee has broken/ }).waitFor()
  expect(await page.locator('article').count()).toBe(1)
  await page.getByText('Earlier versions').click()
  expect(await page.locator('main').innerText()).toMatch(
    /UPDATED.*Acknowledge\n.*REPLACED.*The creek is rising/s,
  )
  expect(await page.content()).not.toContain('Stay on the upper floor')
  await expectUsable(page, 'updated')

  const next = await windows.newPage()
  await next.goto(served.ticketUrl())
  await expect
    .poll(async () => page.isClosed() || (await page.title().catch(() => '')) === 'Tocsin')
    .toBe(true)
  await cancel(dispatch)
  await next.locator('.withdrawn').getByText('The levee has broken').waitFor()
  expect(await next.content()).not.toContain('Leave now.')
  await next.getByText('History (1)').click()
  await next.getByText('The creek is rising').waitFor()
  await expectUsable(next, 'cancelled')
})

test('a reader of Arabic gets the warning and the page right to left, and can choose another language', async (context) => {
  const { eoc, page } = await openPopup(context, FLOODED[0], 'ar-EG')
  const texts = [
    ['en-US', 'Flash flood', 'Move to higher ground.'],
    ['ar', 'سيول مفاجئة: ابتعد عن الأودية', 'انتقل إلى مكان مرتفع الآن. لا تمشِ ولا تقد سيارتك في الماء.'],
  ]
  await release(eoc, capAlert('two-languages', texts).xml)
  await page.getByRole('heading', { name: /سيول مفاجئة/ }).waitFor()
  await page.locator('figure').waitFor()
  const directions = () =>
    page
      .locator('html, h1, .instruction')
      .evaluateAll((all) => all.map((each) => getComputedStyle(each).direction))
  expect(await directions()).toEqual(['rtl', 'rtl', 'rtl'])
  await expectUsable(page, 'arabic')
  await page.getByRole('combobox').selectOption('ta')
  await page.getByRole('button', { name: 'பெற்றுக்கொண்டேன்' }).waitFor()
  await expectUsable(page, 'tamil')
  await page.getByRole('combobox').selectOption('en')
  await page.getByRole('heading', { name: /Flash flood/ }).waitFor()
  expect(await directions()).toEqual(['ltr', 'ltr', 'ltr'])
})

test('words, names and attachments cannot run script', async (context) => {
  const { eoc, page, faults } = await openPopup(context, FLOODED[0])
  // Tags that the publisher takes for markup never get this far.
  const markup = '<svg onload="window.ran=1">'
  const picture = new PNG({ width: 240, height: 80 })
  picture.data.fill(160)
  await release(eoc, capAlert('markup', [['en-US', markup, '<iframe onload="window.ran=1"></iframe>']]).xml, [
    new File([PNG.sync.write(picture)], 'route.png', { type: 'image/png' }),
    new File(['<svg xmlns="http://www.w3.org/2000/svg" onload="window.ran=1"/>'], '<b>plan.svg', {
      type: 'image/svg+xml',
    }),
  ])
  await expect.poll(() => page.getByAltText('route.png').evaluate((image) => image.naturalWidth)).toBe(240)
  expect(await page.locator('h1').innerText()).toContain(markup)
  const response = await page.request.get(
    await page.getByRole('link', { name: 'plan.svg' }).evaluate((link) => link.href),
  )
  expect(response.headers()).toMatchObject({
    'content-type': 'application/octet-stream',
    'content-disposition': expect.stringMatching(/^attachment/),
  })
  expect([await page.locator('body img').count(), await page.evaluate('window.ran'), faults]).toEqual([
    1,
    undefined,
    [],
  ])
  await expectUsable(page, 'attachments')
})

test('the page is closed to whoever lacks its secret, to other sites, and to a ticket used before', async (context) => {
  const { served, page } = await openPopup(context, FLOODED[0])
  const { origin, hash } = new URL(served.url)
  const statusOf = (path, headers = {}) =>
    new Promise((resolve) =>
      request(`${origin}/api/v1/${path}`, { method: 'POST', headers }, (answer) =>
        resolve(answer.resume().statusCode),
      ).end(),
    )
  const own = `tickets?${hash.slice(1)}`
  const ticket = `ticket?secret=${served.ticketUrl().split('=')[1]}`
  expect(await statusOf(own)).toBe(200)
  expect(await statusOf('tickets?secret=guess')).toBe(403)
  expect(await statusOf(own, { origin: 'https://elsewhere.example' })).toBe(403)
  expect(await statusOf(own, { host: 'elsewhere.example' })).toBe(403)
  expect(page.url()).toBe(`${origin}/`)
  expect([await statusOf(ticket), await statusOf(ticket)]).toEqual([200, 403])
  const stranger = await shared.browser.newPage()
  onTestFinished(() => stranger.close())
  await stranger.goto(origin)
  await stranger.getByText('This page has no key').waitFor()
  await expectUsable(stranger, 'locked')
})

test("a ticket read from a browser's command line is no use to another user of the computer", async (context) => {
  context.skip(
    process.platform !== 'linux' || process.getuid() !== 0,
    'only root on Linux can act as another user',
  )
  const curl = needsTool(context, 'curl')
  const { origin, hash } = new URL((await openPopup(context, FLOODED[0])).served.ticketUrl())
  const args = [
    '-q',
    '--silent',
    '--noproxy',
    '*',
    '--data',
    '',
    '--write-out',
    ' %{http_code}',
    `${origin}/api/v1/ticket?secret=${hash.split('=')[1]}`,
  ]
  const statusAs = async (uid) =>
    (await spawn(curl, args, { uid, cwd: '/' }).stdout.toArray()).join('').slice(-3)
  expect([await statusAs(65_534), await statusAs(0)]).toEqual(['403', '200'])
})

test('a page whose client has stopped no longer says that all is calm', async (context) => {
  const { served, page } = await openPopup(context, 'ontario-school-02')
  await served.stop()
  await page.getByText('NOT CONNECTED to the Tocsin client').waitFor()
  expect(await page.locator('h1').innerText()).toBe('No warning has arrived, but one could be missed.')
  await expectUsable(page, 'stopped')
})

test('an all-clear does not look like a warning in force', async (context) => {
  const { eoc, page } = await openPopup(context, FLOODED[0])
  const dispatch = await release(eoc, capAlert('over', [['en', 'Flood', 'Go uphill.']]).xml)
  await page.getByText('LIVE WARNING').waitFor()
  await eoc.call(`POST dispatches/${dispatch}/all-clear`, {})
  await page.getByRole('heading', { name: /^ALL CLEAR/ }).waitFor()
  expect(await page.locator('article').innerText()).not.toMatch(/LIVE WARNING|Minor danger|Until/)
})

test('an all-clear beside another real warning is not shown as good news, until that has ended too', async (context) => {
  const { eoc, page } = await openPopup(context, FLOODED[0])
  const fire = await release(eoc, capAlert('fire', [['en', 'Wildfire', 'Leave now.']]).xml)
  const flood = await release(eoc, capAlert('ebb', [['en', 'Flood', 'Go uphill.']]).xml)
  await page.getByText('Warnings in force for you: 2').waitFor()
  await eoc.call(`POST dispatches/${flood}/all-clear`, {})
  await page.locator('article.ending').getByText('STILL IN FORCE: Wildfire').waitFor()
  expect([await page.title(), await page.locator('.all-clear, .count').count()]).toEqual(['Wildfire', 0])
  await expectUsable(page, 'all-clear-of-one')
  await cancel(fire)
  await page.locator('article.all-clear').waitFor()
})

test('a false alarm is on the screen of a phone without scrolling, above a warning that still holds', async (context) => {
  const { eoc, page } = await openPopup(context, FLOODED[0])
  await page.setViewportSize({ width: 360, height: 600 })
  await release(eoc, capAlert('true', [['en', 'Flood', 'Go uphill.']]).xml)
  const missile = await release(eoc, capAlert('false', [['en', 'Missile', 'Take cover.']]).xml)
  await page.getByText('Warnings in force for you: 2').waitFor()
  await page.locator('footer').scrollIntoViewIfNeeded()
  await eoc.call(`POST dispatches/${missile}/false-alarm`, {})
  await page.getByText('FALSE ALARM: Missile').waitFor()
  for (const words of ['FALSE ALARM: Missile', 'The other warnings on this page still hold', 'Go uphill.']) {
    const { y, height } = await page.getByText(words).first().boundingBox()
    expect([words, y > 0, y + height < 600]).toEqual([words, true, true])
  }
  await expectUsable(page, 'false-alarm-of-one')
})

test('a warning that is extended shows its new time, and stays acknowledged', async (context) => {
  const { eoc, page, client } = await openPopup(context, FLOODED[0])
  const alerts = []
  client.on('alert', ({ id }) => alerts.push(id))
  const texts = [['en', 'High water', 'Stay upstairs.']]
  const first = capAlert('short', texts)
  await release(eoc, first.xml)
  await page.getByText('(in 3 hours)').waitFor()
  await page.getByRole('button', { name: 'Acknowledge' }).click()
  await page.getByText('The sender has been told.').waitFor()
  await release(eoc, capAlert('longer', texts, { updates: first.reference, hours: 9 }).xml)
  await page.getByText('(in 9 hours)').waitFor()
  await page.getByText('The sender has been told.').waitFor()
  expect([alerts.length, client.unacknowledged(), await page.locator('article').count()]).toEqual([1, [], 1])
})

test('a minor warning leaves a graver one in sight, and its end is not taken for the end of both', async (context) => {
  const { eoc, page } = await openPopup(context, FLOODED[0])
  await page.setViewportSize({ width: 400, height: 600 })
  await release(eoc, capAlert('grave', [['en', 'Flood', 'Go uphill.']]).xml)
  await page.getByRole('heading', { name: 'Flood' }).waitFor()
  const mild = capAlert('mild', [['en', 'Drizzle', 'Carry on.']]).xml.replace(/(?<=<severity>)\w+/, 'Minor')
  const dispatch = await release(eoc, mild)
  await page.getByText('Warnings in force for you: 2').waitFor()
  expect(await page.evaluate(() => scrollY)).toBe(0)
  await expectUsable(page, 'two')
  await cancel(dispatch)
  await page.locator('main > :first-child').getByText('CANCELLED: Drizzle').waitFor()
  await page.getByText('The other warnings on this page still hold').waitFor()
  await expectUsable(page, 'one-of-two')
})

test('next to a spill, the map shows the way out and the wind, and points to places beyond it', async (context) => {
  const { eoc, page } = await openPopup(context, 'irvine-school-03')
  const { organizations } = await eoc.call('GET organizations?type=school')
  const [longitude, latitude] = organizations.find(({ id }) => id === 'irvine-school-03').position
  const spill = {
    ...JSON.parse(readFileSync('examples/chlorine-spill.json', 'utf8')),
    longitude,
    latitude: latitude - 0.003,
  }
  await eoc.call('POST conditions', { name: 'windFrom', value: 45 })
  await release(eoc, JSON.stringify(spill))
  // The school is north of the leak, so of the two ways across a north-east wind this one leads away.
  await page.getByText('Go north-west, across the wind').waitFor()
  await page.getByText('Beyond the map').waitFor()
  const [you, leak] = await Promise.all(
    ['.site', 'text.epicenter'].map((each) => page.locator(each).boundingBox()),
  )
  expect(Math.hypot(you.x - leak.x, you.y - leak.y)).toBeGreaterThan(30)
  expect(await page.locator('figure svg').textContent()).toContain('Wind')
  await expectUsable(page, 'evacuate')
})
