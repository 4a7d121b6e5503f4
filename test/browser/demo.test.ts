import { chromium } from 'playwright-core'
import { expect, onTestFinished, test } from 'vitest'
import { start } from '../support/cli.ts'
import { press } from '../support/console.ts'
import { needsTool } from '../support/needs.ts'

test("the demo's link lands in the console, where a scenario reaches a real client's pop-up", async (context) => {
  const browser = await chromium.launch({ executablePath: needsTool(context, 'chromium') })
  onTestFinished(() => browser.close())
  const demo = start(['demo'])
  const { url, api } = await demo.event('ready')
  expect(demo.all('exercise')[0].arrivals.map(({ template }) => template)).toContain('evacuate')
  const guess = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{"key":"guess","user":"admin"}',
  }
  expect((await fetch(`${api}/api/v1/demo/sessions`, guess)).status).toBe(401)

  const page = await browser.newPage()
  await page.goto(url)
  await page.getByRole('button', { name: /^Earthquake early/ }).click()
  await page
    .getByRole('heading', { name: /drop, cover/ })
    .first()
    .waitFor()
  await page.goto(url)
  await page.getByRole('button', { name: /^Earthquake ShakeMap/ }).click()
  await page.getByRole('button', { name: /^Send .*EXERCISE/ }).waitFor()
  await page.goto(url)
  await page.getByRole('button', { name: /^Chlorine spill/ }).click()
  await press(page, 'Send EXERCISE')
  await press(page, 'Yes, send it now')
  await page.goto(
    await page
      .getByRole('link', { name: /^Open pop-up/ })
      .first()
      .getAttribute('href'),
  )
  await page.getByRole('heading', { name: /Chlorine leak/ }).waitFor()
  expect(await demo.kill('SIGINT')).toBe(0)
})
