// How long the console's screens take in Chromium with 100 organizations and with 10,000. Run `npm run build` first.

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium, type Page } from 'playwright-core'
import { listenAddresses } from '../node/addresses.ts'
import { createInstallation } from '../publisher/admin/init.ts'
import type { PlaceRecord } from '../publisher/directory/import/read-places.ts'
import { importPlaces } from '../publisher/directory/import/save-places.ts'
import { startPublisher } from '../publisher/start.ts'
import { openInstallation } from '../publisher/store/installation.ts'

const PASSWORD = 'benchmark'
const ROUNDS = 9

async function timed(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now()
  await work()
  return Math.round(performance.now() - startMs)
}

/** The median time from a press of a zoom button until the frame after it has been drawn. */
function zoomMs(page: Page): Promise<number> {
  return page.evaluate(async (rounds) => {
    const times: number[] = []
    for (let round = 0; round < rounds; round++) {
      const startMs = performance.now()
      document.querySelector<HTMLElement>(`.leaflet-control-zoom-${round % 2 ? 'out' : 'in'}`)?.click()
      await new Promise((done) => requestAnimationFrame(() => setTimeout(done)))
      times.push(performance.now() - startMs)
    }
    return Math.round(times.sort((a, b) => a - b)[rounds >> 1] ?? 0)
  }, ROUNDS)
}

async function measure(page: Page, url: string, count: number): Promise<Record<string, number>> {
  const { request } = page.context()
  const headers = { 'x-tocsin-console': '1' }
  await request.post(`${url}/api/v1/sessions`, { headers, data: { user: 'admin', password: PASSWORD } })
  const areas = [{ circle: { latitude: 34, longitude: -117.5, radiusKm: 200 } }]
  const data = { id: 'flood', type: 'flood', status: 'Exercise', areas }
  const { dispatch } = await (
    await request.post(`${url}/api/v1/events?confirm=true`, { headers, data })
  ).json()
  const open = (address: string, text: string): Promise<number> =>
    timed(() =>
      page
        .goto(`${url}/#/${address}`)
        .then(() => page.getByText(`${text} (${count.toLocaleString('en')})`).waitFor()),
    )
  return {
    'open the directory': await open('directory', 'Site'),
    search: await timed(async () => {
      await page.getByLabel('Search organizations').fill(`Site ${count - 1}`)
      await page.getByRole('link', { name: `Site ${count - 1}` }).waitFor()
    }),
    'open a dispatch': await open(`dispatches/${dispatch}`, 'Who to phone'),
    'zoom its map': await zoomMs(page),
  }
}

const results: Record<string, Record<string, number>> = {}
for (const count of [100, 10_000]) {
  const running = new AsyncDisposableStack()
  try {
    const folder = running.adopt(mkdtempSync(join(tmpdir(), 'tocsin-bench-')), (path) =>
      rmSync(path, { recursive: true }),
    )
    await createInstallation(folder, 'Benchmark', PASSWORD)
    const installation = running.adopt(await openInstallation(folder), ({ database }) => database.destroy())
    const places = Array.from(
      { length: count },
      (_, at): PlaceRecord => ({
        line: at,
        id: `s${at}`,
        name: `Site ${at}`,
        position: [-118 + ((at * 0.618034) % 1), 33.5 + at / count],
      }),
    )
    await importPlaces(installation.database, { file: 'sites', type: 'site', places })
    const options = {
      http: { host: '127.0.0.1', port: 0 },
      listen: listenAddresses('127.0.0.1', 0),
      warn: console.warn,
    }
    const { url } = running.adopt(await startPublisher(installation, options), ({ stop }) => stop())
    const browser = running.use(
      await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' }),
    )
    results[`${count} organizations, ms`] = await measure(await browser.newPage(), url, count)
  } finally {
    await running.disposeAsync()
  }
}
console.table(results)
