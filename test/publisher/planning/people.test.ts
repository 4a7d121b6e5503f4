import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { alertsIn } from '../../../cli/demo/polygons.ts'
import { probesFor } from '../../../cli/demo/probes.ts'
import { strategyXml } from '../../../publisher/planning/strategy.ts'
import { needsShared, shared } from '../../support/needs.ts'
import { at, circle, email, planFor, sms, voice } from '../../support/planning.ts'

const FLOOD = { type: 'flood', areas: [{ name: 'Valley', circle: circle(0, 5) }] }
const places = [{ id: 'school', position: at(1) }]

function alert(infos, scope = 'Public') {
  const resource = (type) =>
    `<resource><resourceDesc>x</resourceDesc><mimeType>${type}</mimeType><uri>https://example.org/${type}</uri></resource>`
  const info = ([
    language,
    headline,
  ]) => `<info><language>${language}</language><category>Met</category><event>Flood</event>
    <urgency>Immediate</urgency><severity>Extreme</severity><certainty>Observed</certainty><headline>${headline}</headline>
    <instruction>${headline}!</instruction>${resource('video/mp4')}${resource('image/png')}<area><areaDesc>Vale</areaDesc><circle>0,0 5</circle></area></info>`
  return Buffer.from(`<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>1</identifier><sender>a@example.org</sender>
    <sent>${new Date().toISOString().slice(0, 19)}-00:00</sent><status>Actual</status><msgType>Alert</msgType><scope>${scope}</scope>
    <restriction>Officials</restriction>${infos.map(info).join('')}</alert>`)
}

test('a person is at risk by home, by work or by a recent position of their device', () => {
  const people = [
    { id: 'home', home: at(1) },
    { id: 'work', home: at(9), work: at(2) },
    { id: 'visitor', home: at(9) },
    { id: 'away', home: at(9), work: at(5.01) },
  ]
  const { who, unreachable } = planFor(FLOOD, {
    people,
    devices: [{ user: 'visitor', position: at(3) }, { user: 'away' }],
  })
  expect(Object.keys(who)).toEqual(['home', 'work', 'visitor'])
  expect(unreachable).toEqual(['home', 'work'])
})

test('an area of interest matches itself, what lies in it and what it lies in, and never a neighbour', () => {
  const interests = { orange: 'FIPS:06059', state: 'FIPS:06', neighbour: 'FIPS:06037', nevada: 'FIPS:32' }
  const people = Object.entries(interests).map(([id, code]) => ({ id, areas: [code] }))
  const warned = (area) => Object.keys(planFor({ type: 'flood', areas: [area] }, { people }).who).sort()
  expect(warned({ geocode: 'SAME:006059' })).toEqual(['orange', 'state'])
  expect(warned({ geocode: 'FIPS:06' })).toEqual(['neighbour', 'orange', 'state'])
  expect(warned({ circle: '33.68,-117.79 2' })).toEqual(['orange', 'state'])
  const spill = {
    type: 'chemical',
    latitude: 33.68,
    longitude: -117.79,
    facts: { substance: 'chlorine', size: 'small', windFrom: 0 },
  }
  expect(planFor(spill, { people }).who).toEqual({})
})

test('channel and media follow connectivity, as the strategy shows', () => {
  const lines = ['wifi', '4g', '3g', '2g', undefined]
  const people = lines.map((line) => ({
    id: line ?? 'offline',
    name: 'A & B',
    home: at(1),
    contacts: [voice, email, sms],
  }))
  const { plan } = planFor(alert([['en', 'Water']]), {
    people,
    devices: lines.map((line) => ({ user: line ?? 'offline', connectivity: line })),
  })
  const xml = strategyXml(plan, 'alert.xml')
  const users = xml
    .split('<user>')
    .slice(1)
    .map((user) => Array.from(user.split('<channels>')[1].matchAll(/<(\w+)>/g), ([, name]) => name).join(' '))
  expect(users).toEqual([
    'app text video image',
    'app text image',
    'app text image',
    'app text',
    'SMS text email text image',
  ])
  expect(xml).toMatch(
    /^<sysout>\s*<cap>alert.xml<\/cap>\s*<usersAtRisk>5<\/usersAtRisk>[\s\S]*<name>A &amp; B<\/name>/,
  )
})

test("a foreign alert comes in the person's language if it has it, or else framed and untouched", () => {
  const people = ['fr', 'es', 'de'].map((language) => ({
    id: language,
    language,
    home: at(1),
    contacts: [sms],
  }))
  const { routesOf } = planFor(
    alert([
      ['pt-BR', 'Enchente'],
      ['fr-CA', 'Inondation'],
    ]),
    { people },
  )
  expect(routesOf('fr')).toMatchObject([{ headline: 'Inondation', instruction: 'Inondation!' }])
  expect(routesOf('es')).toMatchObject([
    {
      headline: 'Aviso oficial: Enchente',
      instruction: 'Gravedad: extrema. Sigue el texto original (portugués de Brasil):\nEnchente!',
    },
  ])
  expect(routesOf('de')).toMatchObject([{ headline: 'Enchente' }])
})

test('a restricted alert reaches organizations, and neither residents nor passers-by', () => {
  const { who, messages } = planFor(alert([['en', 'Water']], 'Restricted'), {
    places,
    people: [{ id: 'resident', home: at(1) }],
  })
  expect(who).toEqual({ school: 'relay' })
  expect(messages.map((message) => message.public)).toEqual([false])
})

test('a public alert has its area even with nobody known in it, and a message for schools has none', () => {
  expect(planFor(alert([['en', 'Water']])).plan.messages).toMatchObject([
    { audience: [], area: [{ type: 'circle', radiusKm: 5 }] },
  ])
  const policy = 'action(X, sendmessage(evacuate, (organization(Y), inarea(X, Y)))).'
  expect(planFor(FLOOD, { policy, places }).plan.messages[0].area).toBeUndefined()
})

test("an organization's plan decides who is tried for which hazard, in which order and when", () => {
  const people = [
    { id: 'head', contacts: [voice, sms] },
    { id: 'caretaker', contacts: [voice, sms], channelChoice: 'listed' },
    { id: 'deputy', contacts: [voice, email, sms] },
  ]
  const duties = [
    ['school', '*', 'head', 0],
    ['school', 'flood', 'caretaker', 0],
    ['school', 'flood', 'deputy', 1],
  ]
  const devices = ['head', 'caretaker'].map((user) => ({ user, connectivity: 'wifi' }))
  const turns = (type, school = {}) =>
    planFor(
      { ...FLOOD, type },
      { places, people, duties, devices, arrangements: { school } },
    ).plan.routes.map(({ person = 'dialler', kind, delayMs = 0 }) => `${delayMs / 60_000} ${person} ${kind}`)
  expect(turns('flood', { escalateAfterMinutes: 2 })).toEqual([
    '0 caretaker voice',
    '2 caretaker sms',
    '4 deputy sms',
    '4 deputy email',
    '6 deputy voice',
  ])
  // 5 s, and a millisecond for the one client that is to answer.
  const unlessDelivered = `${5001 / 60_000} head sms`
  expect(turns('tornado')).toEqual(['5 head voice', '10 head sms', unlessDelivered])
  expect(turns('tornado', { dialler: { url: 'https://school.example.org/', format: 'cap' } })).toEqual([
    '0 dialler webhook',
    '5 head sms',
    '10 head voice',
    unlessDelivered,
  ])
})

test('every real CAP polygon warns the person inside and not the one ten metres outside', (context) => {
  needsShared(context)
  const counts = { inside: 0, outside: 0 }
  for (const file of alertsIn(shared('cap/real'))) {
    // Only a public warning reaches residents, so each is made one, endings too. Its shapes stay as they are.
    const text = readFileSync(file, 'latin1')
      .replace(/(scope>)(Restricted|Private)</, '$1Public<')
      .replace(/(msgType>)Cancel</, '$1Alert<')
      .replaceAll('>AllClear<', '>Monitor<')
      .replaceAll('>Past<', '>Expected<')
      .replace(/O\.(CAN|EXP)\./g, 'O.CON.')
      .replace(/(status>)(Draft|System)</, '$1Test<')
    const data = Buffer.from(text, 'latin1')
    const probes = probesFor(text.replaceAll('\0', ''))
    if (probes.length === 0) continue
    const people = probes.map(({ home }, index) => ({ id: String(index), home }))
    // Long before any of them expired.
    const { who } = planFor(data, { people, policy: '', nowMs: 0 })
    expect(
      people.map(({ id }) => id in who),
      file,
    ).toEqual(probes.map(({ atRisk }) => atRisk))
    for (const { atRisk } of probes) counts[atRisk ? 'inside' : 'outside']++
  }
  // Some who stand just outside one polygon are inside its neighbour.
  expect(counts.inside).toBeGreaterThan(140)
  expect(counts.outside).toBeGreaterThan(100)
})
