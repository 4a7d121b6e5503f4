import { chromium } from 'playwright-core'
import { expect, onTestFinished, test } from 'vitest'
import { PASSWORD, start } from '../support/cli.ts'
import { deploy, EXAMPLE_PLACES, pageView, runClient } from '../support/deployment.ts'
import { scratch } from '../support/folders.ts'
import { needsTool } from '../support/needs.ts'
import { expectUsable } from '../support/screens.ts'
import { attachmentOf, FLOODED, floodAlert } from '../support/warnings.ts'

const notificationsOf = (page) =>
  page.evaluate(async () =>
    (await (await navigator.serviceWorker.ready).getNotifications()).map(({ title }) => title),
  )

test('a browser logs in once, and with the publisher gone gets a warning through a relay', async (context) => {
  const browser = await chromium.launch({ executablePath: needsTool(context, 'chromium') })
  onTestFinished(() => browser.close())
  const network = await deploy(EXAMPLE_PLACES.slice(0, 1))
  const { token } = await network.admin('token', 'add', 'relay', '--role', 'relay')
  const relay = start(['relay', '--join', network.url, '--data', scratch()], { env: { TOCSIN_TOKEN: token } })
  await network.admin('user', 'add', 'head', '--role', 'decision-maker', '--org', FLOODED[0])
  const { addresses } = await relay.event('ready')

  const windows = await browser.newContext({ locale: 'en-US' })
  const faults = []
  const sockets = []
  const open = async () => {
    const page = await windows.newPage()
    page.on('pageerror', (error) => faults.push(error.message))
    page.on(
      'console',
      (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
    )
    page.on('websocket', (socket) =>
      socket.once('framereceived', () => sockets.push(new URL(socket.url()).port)),
    )
    await page.goto(`${network.url}/receive/`)
    return page
  }
  const first = await open()
  await first.getByLabel('User name').fill('head')
  await first.getByLabel('Password').fill('not the password')
  await first.keyboard.press('Enter')
  await first.getByRole('alert').getByText('⚠').waitFor()
  await expectUsable(first, 'peer-login')
  await first.getByLabel('Password').fill(PASSWORD)
  await first.keyboard.press('Enter')
  await first.getByText('Peers: 2').waitFor()
  await expectUsable(first, 'peer-quiet')
  await windows.grantPermissions(['notifications'])
  await first.evaluate('navigator.serviceWorker.ready.then(() => {})')
  const second = await open()
  await second.getByText('open in another window').waitFor()
  await second.close()
  await first.close()

  // A client that hears only the relay shows when that has the whole dispatch.
  const witness = await runClient(await network.logIn(FLOODED[0]), ['--via', addresses[0]])
  const attachment = attachmentOf(100_000)
  const { dispatch } = await network.operator(
    'send',
    floodAlert('while-away'),
    '--confirm',
    '--attach',
    attachment.path,
  )
  await expect.poll(async () => (await pageView(witness)).warnings[0]?.arrived).toBe('media')
  await Promise.all([network.publisher.kill(), witness.kill()])

  sockets.length = 0
  const page = await open()
  await page.getByRole('heading', { name: /Flash flood/ }).waitFor()
  expect(sockets).toEqual([/tcp\/(\d+)\/ws/.exec(addresses.join())[1]])
  await expect.poll(() => notificationsOf(page)).toEqual([expect.stringContaining('Flash flood')])
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: attachment.name }).click(),
  ])
  expect(Buffer.concat(await (await download.createReadStream()).toArray()).equals(attachment.data)).toBe(
    true,
  )
  await page.getByRole('button', { name: 'Acknowledge' }).click()
  await page.getByText('as soon as it can be reached').waitFor()
  await expectUsable(page, 'peer-warning')

  await relay.kill()
  await page.reload()
  await page.getByText('NOT CONNECTED').waitFor()
  await page.getByText('as soon as it can be reached').waitFor()
  await expectUsable(page, 'peer-cut-off')

  await network.startPublisher()
  await page.reload()
  await page.getByText('The sender has been told.').waitFor()
  await network.operator('cancel', dispatch)
  await expect
    .poll(async () => (await notificationsOf(page)).filter((title) => title.includes('Flash flood')))
    .toEqual([expect.stringMatching(/^EXERCISE: CANCELLED/)])
  expect(faults).toEqual([])
})
