// Each folder of cases/ is one incident, with "now" at noon on 15 January 2026 in California.

import { readdirSync, readFileSync } from 'node:fs'
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest'
import { isRelief } from '../../core/inbox.ts'
import { readInbox } from '../../publisher/delivery/channels/inbox.ts'
import { tocsin, tocsinJson } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'
import { scratchFile } from '../support/folders.ts'
import { addSchools, noticesOf, reader, releasedInbox, shifted } from '../support/incidents.ts'
import { webServer } from '../support/web-server.ts'

const CASES = 'test/incidents/cases'
const NOW_MS = Date.parse('2026-01-15T12:00:00-08:00')
const SCHOOLS = ['coast', 'valley']

let eoc: Awaited<ReturnType<typeof startEoc>>
const schools = {}
let [shiftMs, sequence] = [0, 0]
const texted = new Set()

beforeAll(async () => {
  eoc = await startEoc()
  const numbers = await addSchools(eoc, readFileSync(`${CASES}/places.csv`, 'utf8'))
  for (const id of SCHOOLS) {
    await eoc.user(`head-${id}`, 'decision-maker', [id])
    await eoc.call(`PUT organizations/${id}/plan`, {
      duties: { '*': { deciders: [`head-${id}`, `phone-${id}`] } },
    })
    const { client } = await eoc.client(`head-${id}`)
    schools[id] = { client, number: numbers[id], popUps: [] }
    client.on('alert', ({ texts }) =>
      schools[id].popUps.push(`${texts[0].headline}. ${texts[0].instruction}`),
    )
    client.on('changed', ({ state, cancellation }, before) => {
      if (state === 'cancelled' && before === 'live') schools[id].popUps.push(cancellation[0].headline)
    })
  }
})
afterAll(() => eoc.close())

beforeEach(async () => {
  shiftMs = Math.floor((Date.now() - NOW_MS) / 1000) * 1000
  const released = await releasedInbox()
  for (const school of Object.values(schools)) {
    school.earlier = new Set(school.client.warnings().map(({ id }) => id))
    school.old = reader({ numbers: [school.number] }, released)
  }
})

function fileOf(name, number, change = (text) => text) {
  const [file] = readdirSync(`${CASES}/${name}`).filter((each) => each.startsWith(`${number}-`))
  return change(shifted(readFileSync(`${CASES}/${name}/${file}`, 'utf8'), shiftMs))
}

const remote = () => ['--to', eoc.url, '--allow-http']
const asOperator = () => ({ env: { TOCSIN_TOKEN: eoc.token } })
const send = (text, ...more) =>
  tocsinJson(['send', scratchFile('event', text), '--confirm', ...more, ...remote()], asOperator())

/** What each school has heard since the last call, and what it is under, by today's client and by the released one. */
async function heard() {
  const notices = await noticesOf(eoc, sequence)
  sequence = notices.at(-1)?.sequence ?? sequence
  const unsent = eoc.database
    .selectFrom('deliveries')
    .select('id')
    .where('kind', '=', 'sms')
    .where('state', 'in', ['queued', 'sending'])
  await expect.poll(() => unsent.execute()).toEqual([])
  const sms = (await readInbox(eoc.database, 2000)).filter(
    ({ kind, answer }) => kind === 'sms' && !texted.has(answer),
  )
  for (const { answer } of sms) texted.add(answer)
  const all = {}
  for (const [id, { client, popUps, earlier, old }] of Object.entries(schools)) {
    const has = ({ dispatch, part }) =>
      client.member.archive
        .notices()
        .some(({ notice }) => notice.dispatch === dispatch && notice.part === part)
    await expect.poll(() => notices.every(has)).toBe(true)
    const live = client
      .warnings()
      .filter((each) => each.state === 'live' && !isRelief(each) && !earlier.has(each.id))
    const under = live.map(({ texts }) => texts[0].headline).sort()
    const oldPopUps = old.take(notices)
    expect(old.under(), `the released client of ${id}`).toEqual(under)
    const texts = sms.filter(({ person }) => person === `phone-${id}`).map(({ text }) => text)
    all[id] = { under, popUps: popUps.splice(0), texts, oldPopUps, expires: live[0]?.expires }
  }
  return all
}

async function play(name, number, change = undefined) {
  await send(fileOf(name, number, change))
  return heard()
}

const like = (pattern) => [expect.stringMatching(pattern)]
const told = (pattern, under = []) => ({ under, popUps: like(pattern), texts: like(pattern) })
const undisturbed = (...under) => ({ under, popUps: [], texts: [] })

async function follow(name, ...texts) {
  const entries = texts.map((_, at) => `<entry><link href="/${at}"/></entry>`).join('')
  const server = await webServer({
    '/feed': `<feed xmlns="http://www.w3.org/2005/Atom">${entries}</feed>`,
    ...Object.fromEntries(texts.map((text, at) => [`/${at}`, text])),
  })
  const { folder } = eoc.installation
  await tocsinJson([
    'feed',
    'add',
    name,
    `${server.url}/feed`,
    '--release',
    'policy',
    '--allow-private',
    server.host,
    '--data',
    folder,
  ])
  await expect.poll(async () => (await eoc.call(`GET feeds/${name}`)).entries).toHaveLength(texts.length)
  await tocsinJson(['feed', 'remove', name, '--data', folder])
  return heard()
}

test('a Cancel for one county leaves the other under its warning, and one with no area ends all', async () => {
  await play('partial-cancel', 1)
  expect(await play('partial-cancel', 2)).toMatchObject({
    coast: told(/^CANCELLED: High wind warning/),
    valley: { ...undisturbed('High wind warning'), oldPopUps: [] },
  })
  const rest = (text) =>
    text
      .replace('partial-cancel-1</identifier>', 'partial-cancel-3</identifier>')
      .replace('<msgType>Alert', '<msgType>Update')
      .replace(
        '</scope>',
        '</scope><references>warnings@weather.example,partial-cancel-1,2026-01-15T11:30:00-08:00</references>',
      )
      .replace(/<geocode>.*006059.*?<\/geocode>/, '')
      .replace('High wind warning<', 'Gusts of 70 mph<')
  expect(await play('partial-cancel', 1, rest)).toMatchObject({
    coast: undisturbed(),
    valley: { under: ['Gusts of 70 mph'], popUps: like(/^Gusts/), texts: like(/^UPDATE: Gusts of 70 mph/) },
  })
  const whole = (text) => text.replace('cancel-2<', 'cancel-4<').replace(/<info>.*<\/info>/s, '')
  expect(await play('partial-cancel', 2, whole)).toMatchObject({
    coast: undisturbed(),
    valley: told(/^CANCELLED: Gusts/),
  })
})

test('the two halves of a split each get their own Update, and nobody hears that it is over', async () => {
  await play('split-update', 1)
  expect(await follow('split', fileOf('split-update', 2), fileOf('split-update', 3))).toMatchObject({
    coast: told(/Flood warning for the coast/, ['Flood warning for the coast']),
    valley: told(/Flood warning for the valley/, ['Flood warning for the valley']),
  })
})

test('a lone Update that shrinks the area tells who drops out', async () => {
  const again = (text) => text.replaceAll('split-update', 'lone')
  await play('split-update', 1, again)
  expect((await play('split-update', 2, again)).valley).toMatchObject(told(/^NO LONGER APPLIES: Flood/))
})

test('an ending carries no instruction, and is not itself taken back', async () => {
  await play('ended-shown-as-live', 1)
  const second = await play('ended-shown-as-live', 2)
  expect(second).toMatchObject({
    coast: told(/^ALL CLEAR/),
    valley: { under: ['tornado warning in effect'] },
  })
  const third = await play('ended-shown-as-live', 3)
  expect(third).toMatchObject({ coast: { ...undisturbed(), oldPopUps: [] }, valley: told(/^ALL CLEAR/) })
  expect(JSON.stringify([second.coast, third])).not.toMatch(/basement/)
})

test('an ending counts though it has expired itself', async () => {
  await play('ended-already-expired', 1)
  expect((await play('ended-already-expired', 2)).coast).toMatchObject(told(/^CANCELLED/))
})

test('a Cancel that names only the first alert ends its Update too', async () => {
  for (const number of [1, 2]) await play('cancel-misses-update', number)
  expect((await play('cancel-misses-update', 3)).coast).toMatchObject(told(/^CANCELLED/))
})

test('the same words extend a warning in silence, and new ones sound', async () => {
  const [headline] = (await play('same-words-alarm-again', 1)).coast.under
  const expires = Date.parse(/<expires>(.*?)</.exec(fileOf('same-words-alarm-again', 2))[1])
  expect((await play('same-words-alarm-again', 2)).coast).toMatchObject({ ...undisturbed(headline), expires })
  const reworded = (text) =>
    text
      .replace('again-2<', 'again-3<')
      .replace('<instruction>', '<instruction>Hurry. ')
      .replace('again-1,', 'again-2,')
  expect((await play('same-words-alarm-again', 2, reworded)).coast).toMatchObject(told(/Hurry/, [headline]))
})

test('alerts with one VTEC event number are one warning, and another number is another', async () => {
  await play('vtec-reissue', 1)
  expect((await play('vtec-reissue', 2)).valley).toMatchObject(
    told(/passes are closed/, ['Blizzard warning: the passes are closed']),
  )
  const another = (text) => text.replace('reissue-2<', 'reissue-3<').replace('.0012.', '.0013.')
  expect((await play('vtec-reissue', 2, another)).valley.under).toHaveLength(2)
})

test('a warning for tomorrow goes out now, and says when it begins', async () => {
  const onsetMs = Date.parse('2026-01-16T11:00:00-08:00') + shiftMs
  const inCalifornia = (options) =>
    new Date(onsetMs)
      .toLocaleString('en-US', { timeZone: 'America/Los_Angeles', ...options })
      .replace(/\s/, ' ')
  const when = `Begins ${inCalifornia({ month: 'short', day: 'numeric' })}, ${inCalifornia({ timeStyle: 'short' })}`
  expect((await play('onset-not-shown', 1)).valley).toMatchObject(
    told(new RegExp(when), [expect.any(String)]),
  )
})

test('a warning lasts until its hazard ends', async () => {
  const { valley } = await play('expires-before-hazard', 1)
  expect(valley.expires).toBe(Date.parse('2026-01-15T20:00:00-08:00') + shiftMs)
})

const quake = (number, byMs = shiftMs, change = (text) => text) => {
  const read = (name) =>
    change(shifted(readFileSync(`${CASES}/quake-two-networks/${number}-${name}`, 'utf8'), byMs))
  return send(read('detail.json'), '--shakemap', scratchFile('grid.xml', read('grid.xml')))
}

test("an early warning and two networks' reports are one earthquake, and an aftershock is its own", async () => {
  const areas = [{ circle: '34.06,-117.65 5', facts: { intensity: 7 } }]
  const early = {
    id: 'early',
    type: 'earthquake',
    time: new Date().toISOString(),
    latitude: 34.1,
    longitude: -117.6,
    magnitude: 6.5,
    facts: { stage: 'early' },
    areas,
  }
  const justNowMs = Date.parse(early.time) - 1768506600000
  await send(JSON.stringify(early))
  expect((await heard()).valley.under).toEqual(like(/^Earthquake/))
  await quake(1, justNowMs)
  expect((await heard()).valley).toMatchObject(told(/evacuate/i, like(/evacuate/i)))
  expect(await quake(2, justNowMs)).toMatchObject({ updates: [expect.any(String)] })
  expect((await heard()).valley.under).toHaveLength(1)
  await quake(1, justNowMs + 300_000, (text) => text.replaceAll('ci90000001', 'ci90000009'))
  expect((await heard()).valley.under).toHaveLength(2)

  const deleted = {
    type: 'Feature',
    id: 'ci90000009',
    geometry: null,
    properties: { status: 'deleted', mag: null, time: null, type: null },
  }
  await send(JSON.stringify(deleted))
  expect((await heard()).valley).toMatchObject(told(/^CANCELLED/, [expect.any(String)]))
})

test('an unknown code does not hold up the known county, and the operator is told of it', async () => {
  const { warnings } = await send(fileOf('unknown-marine-zone', 1))
  expect(warnings).toContainEqual(expect.stringMatching(/^Unknown geocode.*Nobody is warned there/))
  expect((await heard()).coast.texts).toHaveLength(1)
})

test('an earthquake that is long past waits, and says how old it is', async () => {
  const { result, warnings } = await quake(1, shiftMs - 90 * 86_400_000, (text) =>
    text.replaceAll('ci90000001', 'ci90000007'),
  )
  expect([result, warnings.join(' ')]).toEqual(['waiting', expect.stringMatching(/90 days old.*long past/)])
  expect((await heard()).valley).toMatchObject(undisturbed())
})

test('two warnings that may be one are offered for joining, and then end together', async () => {
  const alert = (name) =>
    fileOf('cancel-misses-update', 1, (text) =>
      text.replace('cancel-misses-update-1', name).replace(/<event>.*?</, '<event>Dust<'),
    )
  const first = await send(alert('dust-1'))
  const second = await send(alert('dust-2'))
  expect(second.warnings).toContainEqual(
    expect.stringContaining(`incident ${second.dispatch} --join ${first.dispatch}`),
  )
  expect((await heard()).coast.under).toHaveLength(2)
  const { stdout } = await tocsin(
    ['incident', second.dispatch, '--join', first.dispatch, ...remote()],
    asOperator(),
  )
  expect(stdout).toContain(first.dispatch)
  await eoc.call(`POST dispatches/${first.dispatch}/all-clear`, {})
  expect((await heard()).coast).toMatchObject(told(/^ALL CLEAR/))
})
