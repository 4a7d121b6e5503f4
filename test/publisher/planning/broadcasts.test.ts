import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { DeliveryWriter } from '../../../publisher/release/deliveries.ts'
import { needsShared, shared } from '../../support/needs.ts'
import { at, circle, email, planFor, sms, voice } from '../../support/planning.ts'

const RELAYING = 'action(X, broadcast(relay, [cell, radio], area)).'
const broadcastsOf = ({ plan }) => plan.messages.flatMap(({ broadcast }) => broadcast ?? [])

function alert(event, code, blocks = [], originator = '') {
  const pair = (tag, name, value) => `<${tag}><valueName>${name}</valueName><value>${value}</value></${tag}>`
  return Buffer.from(`<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>1</identifier>
    <sender>weather.example.org</sender><sent>${new Date().toISOString().slice(0, 19)}-00:00</sent>
    <status>Actual</status><msgType>Alert</msgType><scope>Public</scope><info><category>Met</category>
    <event>${event}</event><urgency>Expected</urgency><severity>Severe</severity><certainty>Likely</certainty>
    ${code ? pair('eventCode', 'SAME', code) : ''}<headline>${event}</headline>
    ${blocks.map((path) => pair('parameter', 'BLOCKCHANNEL', path)).join('')}
    ${originator && pair('parameter', 'EAS-ORG', originator)}
    <area><areaDesc>Irvine</areaDesc><circle>33.68,-117.79 3</circle></area></info></alert>`)
}

// https://www.weather.gov/nwr/eventcodes
test.for([
  ['Tornado Watch', 'TOA', 'TOA'],
  ['Flash Flood Warning', 'FFW', 'FFW'],
  ['Evacuation Immediate', 'EVI', 'EVI'],
  ['Fire Weather Watch', 'NWS', 'ADR'],
  ['Tsunami Advisory', '', 'ADR'],
])('a relayed %s with the code "%s" airs as %s', ([event, code, aired]) => {
  const planned = planFor(alert(event, code), { policy: RELAYING })
  expect(broadcastsOf(planned).map(({ eventCode }) => eventCode)).toEqual([aired])
  expect(planned.warnings.some((each) => each.includes('no SAME event code'))).toBe(aired === 'ADR')
})

// The four originators are those of 47 CFR 11.31(d).
test.for([
  ['WXR', 'WXR'],
  [' pep ', 'PEP'],
  ['NWS', undefined],
  ['', undefined],
])('a relayed alert whose EAS-ORG is "%s" goes to radio with the originator %s', ([given, originator]) => {
  const { plan } = planFor(alert('Tornado Warning', 'TOR', [], given), { policy: RELAYING })
  const writer = new DeliveryWriter(plan, { msgType: 'Alert', senderName: 'EOC', sent: Date.now() }, [])
  const aired = writer.deliveries(plan.routes, []).filter(({ kind }) => kind === 'radio')
  expect(aired.map((each) => each.originator)).toEqual([originator])
})

// Ipaws1Profile.java in github.com/google/cap-library recommends the geocode.
test('a cell broadcast names its county and its event, as radio does', () => {
  const planned = planFor(alert('Tornado Warning', 'TOR'), {
    policy: 'action(X, broadcast(relay, cell, area)).',
  })
  expect(broadcastsOf(planned)).toMatchObject([{ locations: ['006059'] }])
  const writer = new DeliveryWriter(
    planned.plan,
    { msgType: 'Alert', senderName: 'EOC', sent: Date.now() },
    [],
  )
  expect(writer.deliveries(planned.plan.routes, [{ name: 'wea', kind: 'cell' }])).toMatchObject([
    { eventCode: 'TOR' },
  ])
})

// https://www.radiolists.net/pipermail/eas/2015-July/004521.html
test("a sender's block is shown in the plan, and a policy may obey it", () => {
  const event = alert('Tornado Warning', 'TOR', ['CMAS', 'NWEM'])
  const blocks = ({ warnings }) => warnings.filter((each) => each.includes('blocked'))
  expect(blocks(planFor(event, { policy: RELAYING }))).toEqual([
    expect.stringMatching(/cell broadcast.*all the same/),
  ])
  const policy = 'action(X, broadcast(relay, C, area)) :- member(C, [cell, radio]), \\+ fact(X, blocked, C).'
  const obeying = planFor(event, { policy, configured: ['cell', 'radio'] })
  expect(broadcastsOf(obeying)).toMatchObject([{ channels: ['radio'] }])
  expect(blocks(obeying)).toEqual([expect.stringMatching(/cell broadcast.*does not use it/)])
  expect(blocks(planFor(event))).toEqual([])
})

test('a real hurricane warning that blocks EAS is not dropped', (context) => {
  needsShared(context)
  const planned = planFor(readFileSync(shared('cap/real/us-nws/NOAA_MultiplePolygons.xml')), {
    policy: RELAYING,
  })
  expect(broadcastsOf(planned)).toMatchObject([{ channels: ['cell', 'radio'], eventCode: 'HUW' }])
  expect(planned.warnings.join()).toContain('blocked emergency radio')
})

test('the starter policies broadcast danger to life, by the channels that there are', () => {
  const aired = (event, configured) => {
    const { plan } = planFor(event, { configured })
    expect(plan.trace.rules.filter(({ outcome }) => outcome === 'fault')).toEqual([])
    return plan.messages
      .flatMap(({ template, broadcast }) => (broadcast ? `${template} ${broadcast.channels}` : []))
      .sort()
  }
  const areas = [{ name: 'Town', circle: circle(0, 5) }]
  const both = ['sms', 'cell', 'radio']
  expect(aired({ type: 'tornado', areas }, both)).toEqual(['tornado-warning cell', 'tornado-warning radio'])
  expect(aired({ type: 'wildfire', areas }, ['radio'])).toEqual(['wildfire-evacuate radio'])
  expect(aired({ type: 'tornado', areas }, ['sms'])).toEqual([])
  expect(aired({ type: 'tornado', areas, facts: { messageType: 'prepare' } }, both)).toEqual([])
  expect(aired({ type: 'intruder', areas }, both)).toEqual([])
  expect(aired(alert('Tornado Warning', 'TOR'), both)).toEqual([])
  expect(
    aired(
      {
        type: 'chemical',
        facts: { substance: 'chlorine', size: 'large', windFrom: 225, windSpeed: 10, period: 'day' },
        latitude: 0,
        longitude: 0,
      },
      both,
    ),
  ).toEqual(['spill-evacuate cell', 'spill-shelter cell', 'spill-shelter radio'])
  const quake = {
    type: 'earthquake',
    magnitude: 7,
    latitude: 0,
    longitude: 0,
    areas: [{ ...areas[0], facts: { intensity: 8 } }],
  }
  expect(aired(quake, ['cell'])).toEqual(['aftershocks cell'])
  expect(aired({ ...quake, facts: { stage: 'early' } }, both)).toEqual([])
})

test('the plan says who replied STOP, and their next contact goes first', () => {
  const people = [
    { id: 'ana', name: 'Ana', home: at(0), contacts: [sms, voice, email], channelChoice: 'listed' },
  ]
  const event = { type: 'tornado', areas: [{ name: 'Town', circle: circle(0, 5) }] }
  const kinds = ({ routesOf }) => routesOf('ana').map(({ kind, step }) => `${kind} ${step}`)
  expect(kinds(planFor(event, { people }))).toEqual(['sms 0'])
  const planned = planFor(event, { people, optedOut: new Set([sms.address]) })
  expect(kinds(planned)).toEqual(['voice 0', 'sms 0'])
  expect(planned.warnings.join()).toContain('Ana replied STOP and cannot be texted')
})
