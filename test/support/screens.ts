import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import axe from 'axe-core'
import { expect } from 'vitest'
import { scratch } from './folders.ts'

/** Holds at desk and at phone width: axe finds no fault, and nothing scrolls sideways. */
export async function expectUsable(page, name) {
  await page.evaluate(axe.source)
  for (const width of [360, 1000]) {
    await page.setViewportSize({ width, height: 720 })
    const { violations } = await page.evaluate('axe.run()')
    expect(violations.map(({ id, nodes }) => `${name}: ${id}: ${nodes[0].html}`)).toEqual([])
    expect(await page.evaluate('document.documentElement.scrollWidth'), name).toBeLessThanOrEqual(width)
    await keepPicture(page, `client-${name}-${width}`)
  }
}

/** Only where TOCSIN_SCREENSHOTS names a folder. */
export async function keepPicture(page, name) {
  const folder = process.env.TOCSIN_SCREENSHOTS
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true })
}

/** A live CAP alert over central Irvine. Each text is a language, a headline and an instruction. */
export function capAlert(identifier, texts, { severity = 'Extreme', updates = '', hours = 3 } = {}) {
  const time = (ms) => `${new Date(ms).toISOString().slice(0, 19)}-00:00`
  const text = (words) => words.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  const infos = texts.map(
    ([language, headline, instruction]) => `<info><language>${language}</language><category>Met</category>
      <event>Flood</event><urgency>Immediate</urgency><severity>${severity}</severity><certainty>Observed</certainty>
      <expires>${time(Date.now() + hours * 3_600_000)}</expires><headline>${text(headline)}</headline>
      <instruction>${text(instruction)}</instruction><area><areaDesc>Central Irvine</areaDesc>
      <polygon>33.66,-117.82 33.70,-117.82 33.70,-117.76 33.66,-117.76 33.66,-117.82</polygon></area></info>`,
  )
  const sent = time(Date.now())
  const xml = `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>${identifier}</identifier>
    <sender>weather.example.org</sender><sent>${sent}</sent><status>Actual</status>
    <msgType>${updates ? 'Update' : 'Alert'}</msgType><scope>Public</scope>
    ${updates && `<references>${updates}</references>`}${infos.join('')}</alert>`
  return { xml, reference: `weather.example.org,${identifier},${sent}` }
}

/** Releases an event at an EOC, and returns its dispatch. Each attachment is a `File`. */
export async function release(eoc, event, attachments = []) {
  const form = new FormData()
  form.set('event', new File([event], 'alert.xml'))
  for (const file of attachments) form.append('attachment', file)
  const answer = await eoc.call('POST events?confirm=true', form)
  expect(answer.code, answer.error).toBe(201)
  return answer.dispatch
}

/** A folder for PATH, of stand-ins that run a line of shell after noting their name and arguments in `log`. */
export function standIns(programs) {
  const folder = join(scratch(), 'bin')
  const log = join(folder, 'log')
  mkdirSync(folder)
  writeFileSync(log, '')
  for (const [name, then] of Object.entries(programs))
    writeFileSync(join(folder, name), `#!/bin/sh\necho "${name} $*" >> '${log}'\n${then}\n`, { mode: 0o755 })
  return { folder, log }
}
