// Real senders' alerts, moved to the present.

import { readdirSync, readFileSync } from 'node:fs'
import { booleanPointInPolygon } from '@turf/boolean-point-in-polygon'
import { expect, onTestFinished, test } from 'vitest'
import { capText } from '../support/cap-text.ts'
import { startEoc } from '../support/eoc.ts'
import { addSchools, noticesOf, reader, shifted } from '../support/incidents.ts'
import { needsShared, shared } from '../support/needs.ts'

const field = (text, name) => new RegExp(`<${name}>([^<]*)<`).exec(text)?.[1].trim()
const sentMs = (text) => Date.parse(field(text, 'sent'))
const real = (path) => readFileSync(shared(`cap/real/${path}`), 'utf8')
const ringsOf = (text) =>
  Array.from(text.matchAll(/<polygon>([^<]+)</g), ([, points]) =>
    points
      .trim()
      .split(/\s+/)
      .map((point) => point.split(',').map(Number).reverse()),
  )
const covers = (text, point) =>
  ringsOf(text).some((ring) => booleanPointInPolygon(point, { type: 'Polygon', coordinates: [ring] }))
const middleOf = (ring) =>
  [0, 1].map((axis) => ring.reduce((sum, point) => sum + point[axis], 0) / ring.length)

/** A publisher with a school at each point. `send` returns what each school's client is then under, and what it heard. */
async function schoolsAt(points) {
  const eoc = await startEoc()
  onTestFinished(() => eoc.close())
  const rows = points.map(([longitude, latitude], at) => `s${at},School ${at},${latitude},${longitude}`)
  const numbers = await addSchools(eoc, ['id,name,latitude,longitude', ...rows].join('\n'))
  const clients = points.map((_, at) => reader({ numbers: [numbers[`s${at}`]] }))
  return async (text) => {
    await eoc.call('POST events?confirm=true', Buffer.from(text))
    const notices = await noticesOf(eoc)
    return clients.map((client) => ({ heard: client.take(notices), under: client.under() }))
  }
}

test.for([
  ['2014-10-0', 10],
  ['2014-10-1', 10],
])(
  "the Mexican weather service's chain of %s… ends the same forwards and backwards",
  async ([days, length], context) => {
    needsShared(context)
    const all = readdirSync(shared('cap/real/mx-smn')).map((name) => real(`mx-smn/${name}`))
    const chain = all
      .filter((text) => field(text, 'sent').startsWith(days))
      .sort((a, b) => sentMs(a) - sentMs(b))
    expect(chain).toHaveLength(length)
    const alerts = chain.map((text) => shifted(text, Date.now() - sentMs(chain[0])))
    const points = alerts.map((text) => middleOf(ringsOf(text)[0]))
    const wordsAt = (text) =>
      points.map((point) => (covers(text, point) ? [field(text, 'headline').replace(/\s+/g, ' ')] : []))

    const forwards = await schoolsAt(points)
    for (const text of alerts) expect((await forwards(text)).map(({ under }) => under)).toEqual(wordsAt(text))

    const backwards = await schoolsAt(points)
    const [last, ...earlier] = alerts.toReversed()
    expect((await backwards(last)).map(({ under }) => under)).toEqual(wordsAt(last))
    for (const text of earlier)
      expect(await backwards(text)).toEqual(wordsAt(last).map((under) => ({ heard: [], under })))
  },
)

/** The warning that a real ending names is not in the corpus, so this stands in for it. */
function warningBefore(ending, event, area) {
  const [sender, identifier] = field(ending, 'references').split(',')
  const sent = `${new Date(sentMs(ending) - 60_000).toISOString().slice(0, 19)}-00:00`
  return capText({ sender, identifier, sent, event, headline: 'Take cover', area })
}

test.for(['forwards', 'backwards'])(
  'a real tsunami cancellation, expired and with only its epicentre, ends the warning: %s',
  async (order, context) => {
    needsShared(context)
    const original = real('us-noaa-tsunami/google-PAAQ-4-mg5a94.xml')
    const ending = shifted(original, Date.now() - sentMs(original))
    const warning = warningBefore(ending, 'Tsunami Warning', '<circle>57.05,-135.33 30</circle>')
    const send = await schoolsAt([[-135.33, 57.05]])
    if (order === 'forwards') {
      await send(warning)
      expect(await send(ending)).toEqual([{ heard: ['CANCELLED: Take cover'], under: [] }])
    } else {
      await send(ending)
      expect(await send(warning)).toEqual([{ heard: [], under: [] }])
    }
  },
)

test('a real Canadian Update ends its warning in some places and keeps it in others', async (context) => {
  needsShared(context)
  const original = real('ca-eccc/T_WOCN20_C_CWVR_202210101743_2051382770.xml')
  const update = shifted(original, Date.now() - sentMs(original))
  const infos = update.split('<info>').slice(1)
  const [active, ended] = [false, true].map((over) =>
    infos.find((info) => info.includes('AllClear') === over),
  )
  const points = [active, ended].map((info) => middleOf(ringsOf(info)[0]))
  expect(points.map((point) => [covers(active, point), covers(ended, point)])).toEqual([
    [true, false],
    [false, true],
  ])
  const send = await schoolsAt(points)
  await send(
    warningBefore(
      update,
      field(active, 'event'),
      points.map(([x, y]) => `<circle>${y},${x} 1</circle>`).join(''),
    ),
  )
  const headline = field(active, 'headline')
  expect(await send(update)).toEqual([
    { heard: [headline], under: [headline] },
    { heard: ['ALL CLEAR: Take cover'], under: [] },
  ])
})
