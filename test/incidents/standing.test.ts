import { expect, test } from 'vitest'
import { coverageOf } from '../../core/geo/shape.ts'
import { readEvent } from '../../publisher/intake/intake.ts'
import { geocode } from '../support/cap-text.ts'

const PLACES = { coast: [-117.82, 33.68], valley: [-117.65, 34.06] }
const [ORANGE, BERNARDINO] = [geocode('SAME', '006059'), geocode('SAME', '006071')]
const BOTH = ORANGE + BERNARDINO
const POLYGON = '<polygon>33.5,-118 33.5,-117.5 34.2,-117.5 34.2,-118 33.5,-118</polygon>'
const vtec = (code) =>
  `<parameter><valueName>VTEC</valueName><value>/O.${code}.000000T0000Z-000000T0000Z/</value></parameter>`

const info = (event, area, { language = 'en', urgency = 'Immediate', category = 'Met', extra = '' } = {}) =>
  `<info><language>${language}</language><category>${category}</category><event>${event}</event><urgency>${urgency}</urgency>
  <severity>Severe</severity><certainty>Likely</certainty>${extra}${area ? `<area><areaDesc>Here</areaDesc>${area}</area>` : ''}</info>`

/** `minute` is when it was sent, and by default the digit in its identifier. */
function alert(identifier, msgType, names, infos, minute = identifier.at(-1)) {
  const references = names.map((name) => `x@example.org,${name},2026-01-15T11:00:00-08:00`).join(' ')
  const text = `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>${identifier}</identifier><sender>x@example.org</sender>
    <sent>2026-01-15T11:0${minute}:00-08:00</sent><status>Actual</status><msgType>${msgType}</msgType><scope>Public</scope>
    ${references && `<references>${references}</references>`}${infos.join('')}</alert>`
  return { name: identifier, data: Buffer.from(text) }
}

/** The events that hold at each place. It must not matter which alert came last. */
function holding(...alerts) {
  const covers = ({ shapes, holes = [] }, point) =>
    shapes.some((it) => coverageOf(it)(point)) && !holes.some((it) => coverageOf(it)(point))
  const results = alerts.map((last) => {
    const event = readEvent(
      { event: last, incident: { alerts: alerts.filter((it) => it !== last), links: [] } },
      () => {},
    )
    const at = (point) =>
      (event.areas ?? [])
        .filter((area) => covers(area, point) && !area.except?.some((ground) => covers(ground, point)))
        .map((area) => event.alert.info[area.info].event)
        .sort()
        .join()
    return { coast: at(PLACES.coast), valley: at(PLACES.valley) }
  })
  expect(new Set(results.map((each) => JSON.stringify(each))).size).toBe(1)
  return results[0]
}

test('a Cancel of one info leaves the other hazard, in every language', () => {
  const french = { language: 'fr' }
  const first = alert(
    'a1',
    'Alert',
    [],
    [
      info('Wind', BOTH, { urgency: 'Expected' }),
      info('Flood', BOTH),
      info('Vent', BOTH, { ...french, urgency: 'Expected' }),
      info('Crue', BOTH, french),
    ],
  )
  expect(holding(first, alert('a2', 'Cancel', ['a1'], [info('Wind', ORANGE)]))).toEqual({
    coast: 'Crue,Flood',
    valley: 'Crue,Flood,Vent,Wind',
  })
  const floodOnly = alert('a2', 'Update', ['a1'], [info('Flood', BOTH)])
  expect(holding(first, floodOnly, alert('a3', 'Cancel', ['a1'], [info('Wind', '')]))).toEqual({
    coast: 'Flood',
    valley: 'Flood',
  })
})

test.for([
  ['counties', BOTH, ORANGE],
  ['a polygon, by a county', POLYGON, ORANGE],
  ['counties, by a circle', BOTH, '<circle>33.68,-117.82 5</circle>'],
  ["a polygon, by a county's code beside the whole polygon", POLYGON + BOTH, POLYGON + ORANGE],
  ['counties, by another scheme', BOTH, geocode('UGC', 'CAC059')],
])('a Cancel takes its own ground out of %s', ([, whole, part]) => {
  const alerts = [
    alert('a1', 'Alert', [], [info('Wind', whole)]),
    alert('a2', 'Cancel', ['a1'], [info('Wind', part)]),
  ]
  expect(holding(...alerts)).toEqual({ coast: '', valley: 'Wind' })
})

test('a Cancel for one zone does not end the next zone of the same county, nor one for an unknown place anything', () => {
  const zones = (...codes) => ORANGE + codes.map((code) => geocode('UGC', code)).join('')
  const first = alert('a1', 'Alert', [], [info('Wind', zones('CAZ552', 'CAZ554'))])
  const [one, other] = ['CAZ552', 'CAZ554'].map((code, at) =>
    alert(`a${at + 2}`, 'Cancel', ['a1'], [info('Wind', zones(code))]),
  )
  expect(holding(first, one).coast).toBe('Wind')
  expect(holding(first, one, other).coast).toBe('')
  expect(holding(first, alert('a2', 'Cancel', ['a1'], [info('Wind', geocode('UGC', 'PZZ655'))])).coast).toBe(
    'Wind',
  )
})

test('an Update that comes in the same second as a Cancel holds where they overlap', () => {
  const alerts = [
    alert('a1', 'Alert', [], [info('Wind', BOTH)]),
    alert('b2', 'Cancel', ['a1'], [info('Wind', BOTH)]),
    alert('a2', 'Update', ['a1'], [info('Wind', BERNARDINO)]),
  ]
  expect(holding(...alerts)).toEqual({ coast: '', valley: 'Wind' })
})

test('a Cancel with no area for one half of a split leaves the other half', () => {
  const halves = [
    alert('a2', 'Update', ['a1'], [info('Flood', ORANGE)]),
    alert('a3', 'Update', ['a1'], [info('Flood', BERNARDINO)]),
  ]
  expect(holding(...halves, alert('a4', 'Cancel', ['a2'], []))).toEqual({ coast: '', valley: 'Flood' })
})

test('VTEC ends and upgrades only the event that it names, and only in its own counties', () => {
  const watch = alert('a1', 'Alert', [], [info('Watch', BOTH, { extra: vtec('NEW.KXMP.WS.A.0004') })])
  const warning = alert(
    'a2',
    'Alert',
    [],
    [info('Warning', ORANGE, { extra: vtec('UPG.KXMP.WS.A.0004') + vtec('NEW.KXMP.WS.W.0009') })],
  )
  expect(holding(watch, warning)).toEqual({ coast: 'Warning', valley: 'Watch' })
  const over = alert('a3', 'Alert', [], [info('Watch', BOTH, { extra: vtec('CAN.KXMP.WS.A.0004') })])
  expect(holding(watch, warning, over)).toEqual({ coast: 'Warning', valley: '' })
})

test('the update of a report of what is past is no ending', () => {
  const past = { urgency: 'Past', category: 'Geo' }
  const update = alert('a2', 'Update', ['a1'], [info('M 5.1', ORANGE, past)])
  expect(holding(update).coast).toBe('M 5.1')
  expect(holding(alert('a1', 'Alert', [], [info('M 4.9', ORANGE, past)]), update).coast).toBe('M 5.1')
})

test('two alerts that name each other do not end each other', () => {
  expect(
    holding(
      alert('a1', 'Update', ['a2'], [info('Old', BOTH)]),
      alert('a2', 'Update', ['a1'], [info('New', BOTH)]),
    ).coast,
  ).toBe('New')
})

const ZONES = {
  orange: geocode('UGC', 'CAZ552'),
  valley: geocode('UGC', 'CAZ048'),
  desert: geocode('UGC', 'CAZ060'),
}
const segment = (event, action, area) => [info(event, area, { extra: vtec(`${action}.KXMP.HW.W.0007`) })]

test('a VTEC segment speaks only of its own zones, whatever its references and its polygon', () => {
  const first = alert('a1', 'Alert', [], segment('New', 'NEW', ORANGE))
  expect(holding(first, alert('a2', 'Update', ['a1'], segment('Wider', 'EXA', BERNARDINO)))).toEqual({
    coast: 'New',
    valley: 'Wider',
  })
  const storm = alert('a1', 'Alert', [], segment('New', 'NEW', POLYGON + BOTH))
  const small = '<polygon>34,-117.7 34,-117.6 34.1,-117.6 34.1,-117.7 34,-117.7</polygon>'
  expect(holding(storm, alert('a2', 'Update', ['a1'], segment('On', 'CON', small + BOTH)))).toEqual({
    coast: '',
    valley: 'On',
  })
  expect(holding(storm, alert('a2', 'Update', ['a1'], segment('On', 'CON', small + BERNARDINO)))).toEqual({
    coast: 'New',
    valley: 'On',
  })
  expect(holding(storm, alert('a3', 'Update', ['a1'], segment('Off', 'CAN', small + BOTH)))).toEqual({
    coast: '',
    valley: '',
  })
})

test('a county stays under its warning while a zone that is left may lie in it', () => {
  const first = alert('a1', 'Alert', [], segment('Wind', 'NEW', BOTH + Object.values(ZONES).join('')))
  const cancel = (zones) => alert('a2', 'Update', ['a1'], segment('Wind', 'CAN', BERNARDINO + zones))
  expect(holding(first, cancel(ZONES.desert))).toEqual({ coast: 'Wind', valley: 'Wind' })
  expect(holding(first, cancel(ZONES.desert + ZONES.valley))).toEqual({ coast: 'Wind', valley: '' })
})

test('a translation that may be of what has ended goes with it', () => {
  const spanish = { language: 'es' }
  const first = alert(
    'a1',
    'Alert',
    [],
    [
      info('Tornado', BOTH),
      info('Flood', BOTH),
      info('Riada', BOTH, spanish),
      info('Torbellino', BOTH, spanish),
    ],
  )
  expect(holding(first, alert('a2', 'Cancel', ['a1'], [info('Flood', ORANGE)])).coast).toBe('Tornado')
  expect(
    holding(first, alert('a2', 'Cancel', ['a1'], [info('Flood', ORANGE), info('Riada', ORANGE, spanish)]))
      .coast,
  ).toBe('Torbellino,Tornado')
})
