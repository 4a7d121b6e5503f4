// An incident on cell broadcast, as stand-ins for the carriers' gateways get it.

import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { coverageOf } from '../../core/geo/shape.ts'
import { capText, geocode } from '../support/cap-text.ts'
import { capGatewayStandIn, osmoCbcStandIn } from '../support/cell-gateways.ts'
import { startEoc } from '../support/eoc.ts'
import { addSchools, broadcastsOf } from '../support/incidents.ts'

// Ness City and Hill City, Kansas, are 100 km apart. The third circle overlaps the first, in the same county.
const [NESS, HILL, BY_NESS] = ['38.45,-99.9 5', '39.36,-99.85 5', '38.45,-99.85 5']

let eoc: Awaited<ReturnType<typeof startEoc>>

beforeAll(async () => {
  eoc = await startEoc()
  await addSchools(
    eoc,
    'id,name,latitude,longitude\nness,Ness School,38.45,-99.9\nhill,Hill School,39.36,-99.85',
  )
  const text = 'action(X, broadcast(relay, [cell, radio], area)) :- fact(X, relayed, true).'
  await eoc.call('PUT policies/air', { text }, eoc.admin)
})
afterAll(() => eoc.close())

async function channel(name, url) {
  expect((await eoc.call(`PUT channels/${name}`, { url }, eoc.admin)).code).toBe(200)
  onTestFinished(() => eoc.call(`DELETE channels/${name}`, undefined, eoc.admin))
}

/** The nth alert of a chain, which names the one before it. */
function send(chain, nth, msgType, circles, fields = {}) {
  const sentAt = (each) =>
    `${new Date(Date.now() - 600_000 + each * 60_000).toISOString().slice(0, 19)}-00:00`
  const references = nth > 0 ? `office@example.org,${chain}${nth - 1},${sentAt(nth - 1)}` : undefined
  const area = circles?.map((circle) => `<circle>${circle}</circle>`).join('') ?? null
  const alert = capText({ identifier: chain + nth, sent: sentAt(nth), msgType, references, area, ...fields })
  return eoc.call('POST events?confirm=true', Buffer.from(alert))
}

/** What a CAP gateway has been given and not been told to cancel. */
function onAir({ requests }) {
  const field = (body, name) => new RegExp(`<${name}>([^<]*)`).exec(body)?.[1]
  const cancelled = requests.map(({ body }) => field(body, 'references')?.split(',')[1])
  return requests
    .filter(
      ({ body }) => field(body, 'msgType') === 'Alert' && !cancelled.includes(field(body, 'identifier')),
    )
    .map(({ body }) => ({
      words: /^[A-Z ]+:|^\w+/.exec(field(body, 'headline'))[0],
      circles: [...body.matchAll(/<circle>([^<]*)/g)].map(([, circle]) => circle),
      serial: /TocsinSerial<\/valueName>\s*<value>(\d+)/.exec(body)[1],
    }))
    .sort((a, b) => a.words.localeCompare(b.words))
}

/** What sounds, and where: a circle by its longitude, and a polygon as such. */
const heard = async ({ dispatch }) =>
  (await broadcastsOf(eoc, [dispatch]))
    .filter(({ extra }) => !extra.first)
    .map(({ kind, address, words, extra }) => {
      const where =
        kind === 'radio' ? address : extra.shapes.map(({ center }) => center?.[0] ?? 'polygon').sort()
      return `${kind} ${where} ${words.headline}`
    })
    .sort()

async function soundsAt({ dispatch }, positions) {
  const aired = (await broadcastsOf(eoc, [dispatch])).filter(
    ({ kind, extra }) => kind === 'cell' && !extra.first,
  )
  return positions.map((position) =>
    aired
      .filter(({ extra }) => extra.shapes.some((shape) => coverageOf(shape)(position)))
      .map(({ words }) => words.headline),
  )
}

test('an ending for one town is broadcast there alone, and the other keeps its serial number', async (context) => {
  const gateway = await capGatewayStandIn(context)
  await channel('carrier', gateway.url)
  await send('a', 0, 'Alert', [NESS, HILL])
  await expect.poll(() => onAir(gateway)).toMatchObject([{ words: 'Flood', circles: [NESS, HILL] }])
  const [{ serial }] = onAir(gateway)

  await send('a', 1, 'Cancel', [HILL])
  await expect
    .poll(() => onAir(gateway))
    .toMatchObject([
      { words: 'Flood', circles: [NESS], serial },
      { words: 'NO LONGER APPLIES:', circles: [HILL] },
    ])

  // Phones there were told to stop, and remember the first serial number.
  const { dispatch } = await send('a', 2, 'Update', [NESS, HILL])
  await expect.poll(() => onAir(gateway).map(({ words }) => words)).toEqual(['Flood', 'Flood'])
  const serialAt = (circle) => onAir(gateway).find(({ circles }) => circles.includes(circle)).serial
  expect(serialAt(NESS)).toBe(serial)
  expect(serialAt(HILL)).not.toBe(serial)

  await eoc.call(`POST dispatches/${dispatch}/all-clear`, {})
  await expect.poll(() => onAir(gateway)).toMatchObject([{ words: 'ALL CLEAR:', circles: [NESS, HILL] }])
})

test('an ending that would reach people who are still warned is held back until they are not', async () => {
  await send('b', 0, 'Alert', [NESS, BY_NESS])
  const moved = await send('b', 1, 'Update', [NESS])
  expect(await heard(moved)).toEqual([])
  expect(moved.warnings).toContainEqual(expect.stringContaining('is held back on cell'))
  expect(await heard(await send('b', 2, 'Update', [HILL]))).toEqual([
    'cell -99.85 Flood warning',
    'cell -99.9,polygon NO LONGER APPLIES: Flood warning',
    'radio 020065 Flood warning',
    'radio 020135 NO LONGER APPLIES: Flood warning',
  ])

  await send('c', 0, 'Alert', [NESS, BY_NESS])
  await send('c', 1, 'Update', [NESS])
  expect(await heard(await send('c', 2, 'Cancel', [NESS, BY_NESS]))).toEqual([
    'cell -99.9,polygon CANCELLED: Flood warning',
    'radio 020135 CANCELLED: Flood warning',
  ])
})

test('a gateway that cannot target an area never carries an ending for a part of it', async () => {
  const centre = await osmoCbcStandIn()
  await channel('centre', `${centre.url}?whole-network=yes&coded=no&hold=0`)
  const shown = () => [...centre.active.values()]
  await send('d', 0, 'Alert', [NESS, HILL])
  await expect.poll(shown).toMatchObject([{ text: expect.stringMatching(/^Flood/) }])
  const [{ serial }] = shown()
  const { dispatch } = await send('d', 1, 'Cancel', [HILL])
  const outcomes = async () =>
    (await eoc.deliveries(dispatch))
      .filter(({ kind }) => kind === 'cell')
      .map(({ state, cause }) => [state, cause])
  await expect.poll(outcomes).toEqual([
    ['sent', null],
    ['failed', expect.stringContaining('would also reach those who are still warned')],
  ])
  expect(shown()).toMatchObject([{ text: expect.stringMatching(/^Flood/), serial }])
})

test('an ending that is still queued outlasts the revisions and the cancellation that follow it', async () => {
  await send('e', 0, 'Alert', [NESS, HILL])
  const { dispatch } = await send('e', 1, 'Cancel', [HILL])
  // As if every gateway were down.
  const states = async () =>
    (await eoc.deliveries(dispatch))
      .filter(({ person, kind }) => person === 'phone-hill' || kind === 'radio')
      .map(({ state }) => state)
  await expect.poll(states).toEqual(['sent', 'sent', 'sent'])
  const later = { state: 'queued', due: Date.now() + 3_600_000 }
  await eoc.database.updateTable('deliveries').set(later).where('dispatch', '=', dispatch).execute()
  await send('e', 2, 'Update', [NESS], { headline: 'Get out' })
  await send('e', 3, 'Cancel', [NESS])
  expect(await states()).toEqual(['queued', 'queued', 'queued'])
})

const box = (west, east) =>
  `<polygon>38.42,${west} 38.42,${east} 38.6,${east} 38.6,${west} 38.42,${west}</polygon>`

test('radio warns a county that has no corner of the area, and ends it when its part is cancelled', async () => {
  // From west to east: Lane, Ness and Rush. The county lines are near -100.25 and -99.58.
  const warned = await send('f', 0, 'Alert', [], { area: box(-100.4, -99.4) })
  expect(await heard(warned)).toContain('radio 020101,020135,020165 Flood warning')
  const rush = await send('f', 1, 'Cancel', [], { area: geocode('SAME', '020165') })
  expect(await heard(rush)).toEqual(['radio 020165 NO LONGER APPLIES: Flood warning'])
  const [ending] = (await broadcastsOf(eoc, [rush.dispatch])).filter(({ kind }) => kind === 'radio')
  expect(ending.words.instruction).toContain('(Rush')
  await send('f', 2, 'Cancel', [], { area: box(-100.5, -99.8) })
  expect((await send('f', 3, 'Cancel', [], { area: box(-100, -99.3) })).result).toBe('cancelled')
})

test('milder words that are sent again for their later end keep the identifier that phones know', async () => {
  await send('g', 0, 'Alert', [NESS], { severity: 'Extreme' })
  const expires = `${new Date(Date.now() + 5 * 3_600_000).toISOString().slice(0, 19)}-00:00`
  const { dispatch } = await send('g', 1, 'Update', [NESS], { severity: 'Moderate', expires })
  expect(await broadcastsOf(eoc, [dispatch])).toMatchObject([
    { kind: 'cell', severity: 'Extreme', extra: { first: {} } },
  ])
})

test('a phone in the isolation circle of a spill is told to leave, and not also to shelter', async () => {
  const text = `action(X, broadcast(spill-shelter, cell, zone(downwind))) :- event(X, chemical).
    action(X, broadcast(spill-evacuate, cell, zone(isolation))) :- event(X, chemical).`
  await eoc.call('PUT policies/gas', { text }, eoc.admin)
  const facts = { substance: 'chlorine', size: 'large', container: 'rail', windFrom: 270, windSpeed: 5 }
  const spill = { id: 'leak', type: 'chemical', latitude: 38.45, longitude: -99.9, facts }
  const aired = await broadcastsOf(eoc, [(await eoc.call('POST events?confirm=true', spill)).dispatch])
  const toldAt = (position) =>
    aired
      .filter(({ extra }) => extra.shapes.some((shape) => coverageOf(shape)(position)))
      .map(({ extra }) => extra.responseType)
  // 300 m and 3 km downwind. The guidebook isolates 1,000 m around a rail car of chlorine.
  expect([toldAt([-99.8966, 38.45]), toldAt([-99.866, 38.45])]).toEqual([[['Evacuate']], [['Shelter']]])
})

test('ground whose tornado ended beside a flood hears so when the flood ends', async () => {
  const tornado = { event: 'Tornado', headline: 'Tornado warning', extra: '' }
  const both = (fields) => {
    const [, info] = /(<info>.*<\/info>)/s.exec(
      capText({ ...tornado, ...fields, area: '<circle>38.45,-99.9 2</circle>' }),
    )
    return { area: `<circle>${NESS}</circle></area></info>${info.replace(/<\/area>\s*<\/info>/, '')}` }
  }
  expect(await heard(await send('h', 0, 'Alert', [], both({})))).toContain('cell -99.9 Tornado warning')
  const over = await send('h', 1, 'Update', [], both({ responseType: 'AllClear' }))
  expect(await heard(over)).toEqual([expect.stringMatching(/^cell .* Flood warning$/)])
  expect(
    await soundsAt(over, [
      [-99.9, 38.45],
      [-99.9, 38.485],
    ]),
  ).toEqual([['Flood warning'], []])
  expect(await heard(await eoc.call(`POST dispatches/${over.dispatch}/all-clear`, {}))).toEqual([
    'cell -99.9 ALL CLEAR: Flood warning',
    'cell -99.9 ALL CLEAR: Tornado warning',
    'radio 020135 ALL CLEAR: Flood warning',
    'radio 020135 ALL CLEAR: Tornado warning',
  ])
})

test('a warning that grows sounds on its new ground alone, and graver words within it have their own', async () => {
  const places = [
    [-99.9, 38.5],
    [-99.7, 38.5],
    [-99.3, 38.5],
  ]
  await send('i', 0, 'Alert', [], { area: box(-100, -99.5) })
  const grown = await send('i', 1, 'Update', [], { area: box(-100, -99.2) })
  expect(await soundsAt(grown, places)).toEqual([[], [], ['Flood warning']])
  const [, emergency] = /(<info>.*)<\/area>/s.exec(
    capText({ severity: 'Extreme', headline: 'Get out', area: '<circle>38.5,-99.7 3</circle>' }),
  )
  const nested = await send('i', 2, 'Update', [], { area: `${box(-100, -99.2)}</area></info>${emergency}` })
  expect(await soundsAt(nested, places)).toEqual([[], ['Get out'], []])
  const eased = await send('i', 3, 'Update', [], { area: box(-100, -99.2) })
  expect(await soundsAt(eased, places)).toEqual([[], ['Flood warning'], []])
})

test('a county is cancelled out of an alert that has both a polygon and codes', async () => {
  await send('j', 0, 'Alert', [], {
    area: box(-100, -99.4) + geocode('SAME', '020135') + geocode('SAME', '020165'),
  })
  const rush = await send('j', 1, 'Cancel', [], { area: geocode('SAME', '020165') })
  expect(await heard(rush)).toEqual(['radio 020165 NO LONGER APPLIES: Flood warning'])
})
