import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { BIN } from '../support/cli.ts'
import { deploy, runClient } from '../support/deployment.ts'
import { scratchFile } from '../support/folders.ts'
import { shifted } from '../support/incidents.ts'
import { releasedBin } from '../support/released.ts'

const CASES = 'test/incidents/cases'

test('warnings that the first release sent can be updated and ended, and its clients show the right thing', async () => {
  const bin = await releasedBin()
  const shiftMs = Date.now() - Date.parse('2026-01-15T12:00:00-08:00')
  const fileOf = (path) => scratchFile('event', shifted(readFileSync(`${CASES}/${path}`, 'utf8'), shiftMs))
  const network = await deploy([[`${CASES}/places.csv`, '--type', 'school']], { bin })
  const send = (file, ...more) => network.operator('send', file, '--confirm', ...more)
  const quake = (number) =>
    send(
      fileOf(`quake-two-networks/${number}-detail.json`),
      '--shakemap',
      fileOf(`quake-two-networks/${number}-grid.xml`),
    )
  const flood = (circle) =>
    scratchFile('flood.json', JSON.stringify({ id: 'flood', type: 'flood', areas: [{ circle }] }))
  const [coast, valley] = await Promise.all(
    ['coast', 'valley'].map(async (id) => runClient(await network.logIn(id), [], { bin })),
  )

  const wind = await send(fileOf('partial-cancel/1-alert.xml'))
  const blizzard = await send(fileOf('vtec-reissue/1-alert.xml'))
  const report = await quake(1)
  await send(flood('33.68,-117.82 1'))
  const moved = await send(flood('34.06,-117.65 1'))
  await Promise.all([coast, valley].map((client) => client.event('alert', { dispatch: moved.dispatch })))
  await network.publisher.kill('SIGTERM')
  await network.startPublisher({ bin: BIN })

  const partly = await send(fileOf('partial-cancel/2-cancel.xml'))
  expect(await coast.event('alert', { dispatch: partly.dispatch })).toMatchObject({
    headline: 'CANCELLED: High wind warning',
  })
  await coast.event('replaced', { dispatch: wind.dispatch })
  expect((await send(fileOf('vtec-reissue/2-alert.xml'))).updates).toEqual([blizzard.dispatch])
  await valley.event('replaced', { dispatch: blizzard.dispatch })
  expect((await quake(2)).updates).toEqual([report.dispatch])

  const { dispatch } = await network.api(`dispatches/${moved.dispatch}/all-clear`, { method: 'POST' })
  for (const client of [coast, valley])
    expect((await client.event('alert', { dispatch })).headline).toMatch(/^ALL CLEAR: Flood/)
  const aboutTheWind = valley.events.filter(
    (event) => event.event !== 'details' && [wind.dispatch, partly.dispatch].includes(event.dispatch),
  )
  expect(aboutTheWind).toMatchObject([{ event: 'alert', dispatch: wind.dispatch }])
})
