// A day in the life of a network, through its command line and its HTTP API alone.

import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { PASSWORD, start, tocsin } from '../support/cli.ts'
import { callPage, pageView, runClient } from '../support/deployment.ts'
import { scratch } from '../support/folders.ts'
import { kannelUrl, standIn } from '../support/gateways.ts'
import { visitor } from './visitor.ts'

export const SCHOOL = 'ontario-school-01'
export const HEAD = 'principal'
export const ATTACHMENT = 'Leave by the north gate.'
export const flood = (id) => ({ id, type: 'flood', areas: [{ name: 'Vale', circle: '33.98,-117.61 3' }] })

const example = (name) => readFileSync(join('examples', name), 'utf8')
const firstRows = (name, count) =>
  example(name)
    .split('\n', count + 1)
    .join('\n')
const FEED_ALERT = example('flood-alert.xml').replace(
  /<expires>.*<\/expires>/,
  '<expires>2999-01-01T00:00:00-08:00</expires>',
)

/** One server stands in for the SMS gateway and for a feed. */
export function outsideWorld() {
  return standIn(({ path }) => (path === '/feed' ? [200, FEED_ALERT] : [202, '0: Accepted for delivery']))
}

/** Ends with the publisher and the client stopped, a warning in force, and a receipt that was not sent. */
export async function tour(options = {}) {
  const [visit, outside] = [visitor(scratch(), options), await outsideWorld()]
  await visit.local('init', '--name', 'Fixture EOC')
  await visit.local('key replace', '--revoke')
  const publisher = start(['publisher', '--data', visit.data, '--http', '127.0.0.1:0'], options)
  const ready = visit.hear('event ready of publisher', await publisher.event('ready'))
  visit.url = ready.url
  const session = await visit.call('POST /sessions', { body: { user: 'admin', password: PASSWORD } })
  visit.token = session.token
  const { token } = await visit.call('POST /tokens', { body: { name: 'desk', role: 'operator' } })

  await fillDirectory(visit)
  await setUpChannels(visit, outside)
  await admitPeople(visit)
  await changeCatalog(visit)
  const folder = scratch()
  await visit.run('client login', [visit.url, '--user', HEAD, '--data', folder])
  const client = await runClient(folder, [], options)
  await withdrawWarnings(visit, client)
  const live = await warn(visit, client, outside)
  await followFeed(visit, outside)
  await watch(visit)

  const { warnings } = await pageView(client)
  return {
    visit,
    ready,
    client,
    outside,
    token,
    ...live,
    async stop() {
      expect(await publisher.kill('SIGTERM')).toBe(0)
      await client.event('connection')
      const { id } = warnings.find(({ dispatch }) => dispatch === live.dispatch)
      expect((await callPage(client, `warnings/${id}/acknowledged`, 'POST')).ok).toBe(true)
      expect(await client.kill('SIGTERM')).toBe(0)
      for (const event of client.events) visit.hear(`event ${event.event} of client`, event)
    },
  }
}

async function fillDirectory({ call }) {
  const query = 'type=school&parent=district&parentType=schooldistrict'
  await call('POST /imports/{kind}', { at: 'places', query, body: firstRows('schools.csv', 8) })
  for (const [file, type] of [
    ['hospitals.csv', 'hospital'],
    ['shelters.csv', 'shelter'],
    ['chemical-plants.csv', 'chemicalplant'],
  ])
    await call('POST /imports/{kind}', { at: 'places', query: `type=${type}`, body: firstRows(file, 2) })
  await call('POST /imports/{kind}', { at: 'people', body: example('people.json') })
  const ring = [
    [-117.7, 33.9],
    [-117.5, 33.9],
    [-117.5, 34.1],
    [-117.7, 33.9],
  ]
  const vale = {
    type: 'Feature',
    properties: { code: 'V1', name: 'Vale' },
    geometry: { type: 'Polygon', coordinates: [ring] },
  }
  const regions = JSON.stringify({ type: 'FeatureCollection', features: [vale] })
  await call('POST /imports/{kind}', { at: 'areas', query: 'scheme=REGION&id=code', body: regions })
  await call('POST /imports/{kind}', {
    at: 'codes',
    query: 'scheme=ZONE&id=zone&area=region&areaScheme=REGION',
    body: 'zone,region\nZ1,V1\n',
  })
  await call('PUT /organizations/{id}/position', {
    at: 'ontario-shelter-02',
    body: { position: [-117.63, 34.05] },
  })
  await call('GET /organizations')
  await call('GET /areas', { query: 'code=REGION:V1' })
  await call('GET /exports/{kind}', { at: 'places' })
}

async function setUpChannels({ call, url }, outside) {
  const channels = {
    sms: kannelUrl(outside, `&callback=${url}`),
    mail: 'inbox://?kind=email',
    cell: 'inbox://?kind=cell',
    hooks: 'webhook://',
    spare: 'inbox://?kind=fax',
  }
  for (const [at, url] of Object.entries(channels)) await call('PUT /channels/{name}', { at, body: { url } })
  await call('DELETE /channels/{name}', { at: 'spare' })
  await call('POST /channels/{name}/test', { at: 'sms', body: { to: '+19095550199', text: 'A trial' } })
  await call('POST /webhook-keys', { body: { url: `http://${outside.host}/siren` } })
  await call('GET /channels')
}

async function admitPeople({ call, until }) {
  const password = PASSWORD
  for (const name of [HEAD, 'leaver'])
    await call('POST /users', { body: { name, password, role: 'decision-maker', organizations: [SCHOOL] } })
  await call('PUT /users/{name}/password', { at: 'leaver', body: { password: `${password} 2` } })
  await call('DELETE /users/{name}', { at: 'leaver' })
  await call('POST /tokens', { body: { name: 'spare', role: 'source' } })
  await call('DELETE /tokens/{name}', { at: 'spare' })

  const contacts = [
    { channel: 'sms', address: '+19095550100' },
    { channel: 'email', address: 'principal@school.example' },
  ]
  const profile = {
    name: 'Principal',
    language: 'en',
    timeZone: 'America/Los_Angeles',
    contacts,
    channelChoice: 'listed',
  }
  await call('PUT /people/{id}', { at: HEAD, body: profile })
  await call('POST /people/{id}/contacts/{contact}/code', { at: [HEAD, 1] })
  const { messages } = await until('GET /inbox', {}, { messages: [{ person: HEAD }] })
  await call('POST /people/{id}/verification', {
    at: HEAD,
    body: { code: /\d{6}/.exec(messages[0].text)[0] },
  })
  await call('DELETE /people/{id}', { at: 'irvine-resident' })

  const invite = (user) =>
    call('POST /organizations/{id}/invitations', { at: SCHOOL, body: { user, name: 'Teacher' } })
  const { code } = await invite('teacher')
  await invite('invited-teacher')
  await call('POST /invitations/look-up', { body: { code } })
  const { token } = await call('POST /invitations/acceptance', { body: { code, password } })
  await call('PUT /following', { token, body: { organizations: [] } })
  await call('GET /following', { token })
  await call('GET /session', { token })
  await call('DELETE /session', { token })
  await invite('visitor')
  await call('DELETE /organizations/{id}/members/{member}', { at: [SCHOOL, 'visitor'] })
  await call('PUT /people/{id}', {
    at: 'teacher',
    body: { contacts: [{ channel: 'email', address: 'teacher@school.example' }] },
  })
  const duties = { '*': { deciders: [HEAD, 'teacher'], deputies: ['coast-resident-en'] } }
  await call('PUT /organizations/{id}/plan', { at: SCHOOL, body: { duties, escalateAfterMinutes: 1440 } })

  for (const user of ['approved', 'declined', 'waiting']) {
    const organization = { name: `Fictional Clinic ${user}`, type: 'hospital', position: [-117.2, 34.2] }
    const contact = { channel: 'email', address: `${user}@clinic.example` }
    await call('POST /registrations', { body: { organization, user, name: 'Manager', contact, password } })
  }
  await call('POST /registrations/{user}/approval', { at: 'approved' })
  await call('DELETE /registrations/{user}', { at: 'declined' })
  for (const route of ['registrations', 'users', 'tokens', 'people', 'stale-contacts'])
    await call(`GET /${route}`)
  await call('GET /people/{id}', { at: HEAD })
  for (const part of ['members', 'plan']) await call(`GET /organizations/{id}/${part}`, { at: SCHOOL })
}

async function changeCatalog({ call, options }) {
  for (const list of ['policies', 'templates', 'hazards', 'categories', 'languages', 'substances']) {
    const [{ name, text }] = (await call(`GET /${list}`))[list]
    await call(`PUT /${list}/{name}`, { at: name, body: { text: `${text}\n` } })
    await call(`GET /${list}/{name}/versions`, { at: name })
    const at = list === 'languages' ? 'fr' : 'spare'
    await call(`PUT /${list}/{name}`, { at, body: { text } })
    await call(`DELETE /${list}/{name}`, { at })
    if (list === 'templates') await call('POST /template-samples', { body: { text } })
  }
  for (const [name, value] of Object.entries({ windFrom: 270, windSpeed: 12, spare: true }))
    await call('POST /conditions', { body: { name, value } })
  await call('DELETE /conditions/{name}', { at: 'spare' })
  await call('PATCH /settings', { body: { timeZone: 'America/Los_Angeles', secondPersonAudience: 5000 } })
  await call('PUT /map', { body: { attribution: 'Fictional County' } })
  const made = await tocsin(['codepage', 'make', '--region', 'vale', '--bounds=-118,33,-117,35'], options)
  const codepage = JSON.parse(made.stdout)
  const { id } = await call('POST /codepages', { body: codepage })
  await call('DELETE /codepages/{id}', { at: id })
  await call('POST /codepages', { body: codepage })
  for (const route of ['conditions', 'settings', 'map', 'codepages', 'moves']) await call(`GET /${route}`)
}

async function withdrawWarnings({ call, remote }, client) {
  for (const move of ['cancel', 'false-alarm', 'all-clear']) {
    const { dispatch } = await call('POST /events', { query: 'confirm=true', body: flood(move) })
    await client.event('alert', { dispatch })
    await remote(move, dispatch, '--reason', 'A trial')
    await call(`POST /dispatches/{id}/${move}`, { at: dispatch })
    await client.event(move === 'all-clear' ? 'replaced' : 'cancelled', { dispatch })
  }
  const { plan } = await remote('send', 'examples/chlorine-spill.json', '--hold')
  await call('GET /plans/{id}', { at: plan })
  await call('POST /plans/{id}/discard', { at: plan })
  await call('POST /previews', { query: `explain=${SCHOOL}`, body: example('earthquake-grid.xml') })
}

async function warn({ call, until }, client, outside) {
  const form = new FormData()
  form.set('event', JSON.stringify(flood('live')))
  form.set('attachment', new File([ATTACHMENT], 'routes.txt', { type: 'text/plain' }))
  const first = await call('POST /events', { query: 'hold=true', body: form })
  const released = await call('POST /plans/{id}/release', { at: first.plan, body: { digest: first.digest } })
  await client.event('details', { dispatch: released.dispatch })

  const { plan } = await call('POST /dispatches/{id}/update', { at: released.dispatch })
  const { digest } = await call('GET /plans/{id}', { at: plan })
  const texts = [{ language: 'en-US', headline: 'The water is rising', instruction: 'Go upstairs.' }]
  await call('PATCH /plans/{id}', { at: plan, body: { digest, changes: [{ message: 0, texts }] } })
  for (const part of ['deliveries', 'renderings', 'strategy'])
    await call(`GET /plans/{id}/${part}`, { at: plan })
  await call('GET /plans/{id}/explanations/{subject}', { at: [plan, SCHOOL] })
  await call('GET /plans/{id}/attachments/{at}', { at: [first.plan, 0] })
  const { dispatch } = await call('POST /plans/{id}/release', { at: plan })
  await client.event('replaced', { dispatch: released.dispatch })
  await client.event('details', { dispatch })

  const school = expect.objectContaining({ id: SCHOOL, delivered: expect.any(Number) })
  await until('GET /dispatches/{id}', { at: dispatch }, { organizations: expect.arrayContaining([school]) })
  const text = () => outside.taken.find(({ query }) => query.text?.includes('rising'))
  await expect.poll(text).toBeDefined()
  const report = new URL(text().query['dlr-url'].replace('%d', '1'))
  const [name, , event] = report.pathname.split('/').slice(4)
  await call('GET /channels/{name}/callbacks/{event}', { at: [name, event], query: report.search.slice(1) })
  const states = [
    { state: 'sent', kind: 'email' },
    { state: 'delivered', kind: 'sms' },
  ].map((each) => expect.objectContaining(each))
  await until(
    'GET /dispatches/{id}/deliveries',
    { at: dispatch },
    { deliveries: expect.arrayContaining(states) },
  )
  const { answer } = (await call('GET /inbox')).messages.find(
    (each) => each.answer && each.dispatch === dispatch,
  )
  const ticket = answer.split('/').at(-1)
  await call('GET /answers/{ticket}', { at: ticket })

  for (const part of ['calls', 'timeline', 'deliveries.csv'])
    await call(`GET /dispatches/{id}/${part}`, { at: dispatch })
  await call('GET /dispatches/{id}/envelopes/{route}', { at: [dispatch, 0] })
  await call('GET /alerts/{file}', { at: `${dispatch}.xml` })
  await call('GET /events/{plan}', { at: first.plan })
  const { token } = await call('POST /sessions', { body: { user: HEAD, password: PASSWORD } })
  await call('GET /warnings', { token })
  const waiting = (await call('POST /events', { query: 'hold=true', body: example('earthquake-grid.xml') }))
    .plan
  for (const route of ['events', 'plans', 'dispatches', 'alerts.atom']) await call(`GET /${route}`)
  return { dispatch, plan, waiting, ticket }
}

async function followFeed({ call, until }, outside) {
  const body = { url: `http://${outside.host}/feed`, everySeconds: 86_400 }
  await call('PUT /feeds/{name}', { at: 'weather', body })
  await until('GET /feeds/{name}', { at: 'weather' }, { state: 'ok', entries: [{}] })
  await call('GET /feeds')
  await call('PUT /feeds/{name}', { at: 'spare', body: { url: `http://${outside.host}/nothing` } })
  await call('DELETE /feeds/{name}', { at: 'spare' })
}

async function watch({ call, until }) {
  const { id } = await call('POST /silent-tests')
  await until('GET /silent-tests/{id}', { at: id }, { answered: 1 })
  const routes = 'health ready metrics publishers readiness keys network devices audit audit/verification'
  for (const route of routes.split(' ')) await call(`GET /${route}`)
}
