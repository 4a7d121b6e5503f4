import axe from 'axe-core'
import { type Browser, chromium } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { PASSWORD } from './cli.ts'
import { startEoc } from './eoc.ts'
import { needsTool } from './needs.ts'
import { keepPicture } from './screens.ts'

let pictures = 0

/** A publisher and a browser for one file of tests. */
export function useConsole() {
  let browser: Browser | undefined
  const stage = {
    eoc: undefined,
    /** A window of its own, logged in by keyboard. The test fails if a script throws or breaks the content policy. */
    async open(context, user = undefined) {
      browser ??= await chromium.launch({ executablePath: needsTool(context, 'chromium') })
      const page = await (await browser.newContext()).newPage()
      const faults = []
      page.on('pageerror', (error) => faults.push(error.message))
      page.on(
        'console',
        (message) => /Content Security Policy/i.test(message.text()) && faults.push(message.text()),
      )
      onTestFinished(async () => {
        await page.context().close()
        expect(faults).toEqual([])
      })
      await page.goto(stage.eoc.url)
      if (user) await logIn(page, user)
      return page
    },
    visit: (page, address) => page.goto(`${stage.eoc.url}/#/${address}`),
  }
  beforeAll(async () => {
    stage.eoc = await startEoc()
  })
  afterAll(() => Promise.all([browser?.close(), stage.eoc.close()]))
  return stage
}

export async function logIn(page, user) {
  await page.getByLabel('User name').fill(user)
  await page.keyboard.press('Tab')
  await page.keyboard.type(`${PASSWORD}\n`)
  await page.getByRole('navigation', { name: 'Main' }).waitFor()
}

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click()

/** Presses Tab round the page, and returns the controls that it never reached or did not mark as focused. */
async function missedByTab(page) {
  const walk = await page.evaluateHandle(() => {
    const scope = document.querySelector('dialog[open]') ?? document
    const controls = [...scope.querySelectorAll('a[href], button, input, select, textarea, summary')]
    // Arrow keys move among radio buttons, and Tab visits one of them.
    const left = new Set(
      controls.filter(
        (each) => each.checkVisibility() && !each.matches(':disabled, [type=radio]:not(:checked)'),
      ),
    )
    const isMarked = (each) => each && getComputedStyle(each).outlineStyle !== 'none'
    const note = ({ target }) =>
      (isMarked(target) || isMarked(target.closest('label'))) && left.delete(target)
    document.addEventListener('focusin', note)
    return { left, before: document.activeElement }
  })
  const missed = () =>
    walk.evaluate(({ left }) => [...left].filter((each) => each.isConnected).map((each) => each.outerHTML))
  const count = (await missed()).length
  for (let round = 0; round < 4 && (await missed()).length > 0; round++)
    for (let press = 0; press < count + 3; press++) await page.keyboard.press('Tab')
  await walk.evaluate(({ before }) => before.focus())
  return missed()
}

/** Axe finds no serious fault, Tab reaches every control, and at phone width nothing scrolls sideways. */
export async function expectAccessible(page) {
  await page.locator('h1').waitFor()
  await page.locator('.loading').first().waitFor({ state: 'detached' })
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source)
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })')
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical')
  expect
    .soft(
      serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
      page.url(),
    )
    .toEqual([])
  expect.soft(await missedByTab(page), page.url()).toEqual([])
  await keepPicture(page, `console-${process.pid}-${pictures++}`)
  const size = page.viewportSize()
  await page.setViewportSize({ width: 360, height: 720 })
  expect
    .soft(await page.evaluate('document.documentElement.scrollWidth'), page.url())
    .toBeLessThanOrEqual(360)
  await keepPicture(page, `console-${process.pid}-${pictures - 1}-360`)
  await page.setViewportSize(size)
}
