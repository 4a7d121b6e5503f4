import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { Planner } from '../../publisher/planning/planner.ts'
import { submit } from '../../publisher/release/pipeline.ts'
import { capText, geocode } from '../support/cap-text.ts'
import { startEoc } from '../support/eoc.ts'
import { addSchools, noticesOf, queuedFor, reader } from '../support/incidents.ts'

const [COAST, VALLEY] = ['33.68,-117.82 0.01', '34.06,-117.65 0.01']
const circles = (...all) => all.map((circle) => `<circle>${circle}</circle>`).join('')

let eoc: Awaited<ReturnType<typeof startEoc>>
let numbers = {}
beforeAll(async () => {
  eoc = await startEoc()
  numbers = await addSchools(eoc, readFileSync('test/incidents/cases/places.csv', 'utf8'))
  for (const id of ['coast', 'valley']) {
    await eoc.call(`PUT people/deputy-${id}`, {
      contacts: [{ channel: 'email', address: `deputy-${id}@example.org` }],
    })
    await eoc.call(`PUT organizations/${id}/plan`, {
      duties: { '*': { deciders: [`phone-${id}`], deputies: [`deputy-${id}`] } },
    })
  }
})
afterAll(() => eoc.close())

const inHours = (hours) => `${new Date(Date.now() + hours * 3_600_000).toISOString().slice(0, 19)}-00:00`
const alert = (identifier, msgType, earlier, fields) =>
  Buffer.from(
    capText({
      identifier,
      msgType,
      references: earlier && `office@example.org,${earlier},${inHours(0)}`,
      ...fields,
    }),
  )
const confirm = (event, query = '') => eoc.call(`POST events?confirm=true${query}`, event)
const fromSource = (event) => eoc.call('POST events', event, eoc.sourceToken)
const deputies = async (dispatch) =>
  Object.fromEntries(
    (await eoc.deliveries(dispatch))
      .filter(({ step }) => step > 0)
      .map(({ person, state }) => [person, state]),
  )

test('whoever is still under the same words goes on being escalated to, and whoever is released does not', async () => {
  const first = await confirm(alert('e1', 'Alert', undefined, { area: circles(COAST, VALLEY) }))
  await confirm(alert('e2', 'Cancel', 'e1', { area: circles(COAST) }))
  const extended = await confirm(alert('e3', 'Update', 'e2', { area: circles(VALLEY), expires: inHours(5) }))
  expect(await deputies(first.dispatch)).toEqual({ 'deputy-coast': 'withdrawn', 'deputy-valley': 'waiting' })
  expect(await eoc.deliveries(extended.dispatch)).toEqual([])
  const { instructions } = await eoc.call(`GET dispatches/${first.dispatch}/incident`)
  expect(instructions.filter(({ organizations }) => organizations.length > 0)).toMatchObject([
    { state: 'in force', dispatch: first.dispatch, organizations: [{ id: 'valley' }] },
    { state: 'cancel', organizations: [{ id: 'coast' }] },
  ])
  await eoc.call(`POST dispatches/${first.dispatch}/cancel`, {})
  expect(await deputies(first.dispatch)).toEqual({
    'deputy-coast': 'withdrawn',
    'deputy-valley': 'withdrawn',
  })
})

test('a text that ends a warning for one organization names it, and gives its own time', async () => {
  await confirm(alert('t1', 'Alert', undefined, { area: circles(COAST, VALLEY), sent: inHours(-30) }))
  const startMs = Date.now()
  const { plan } = await confirm(alert('t2', 'Cancel', 't1', { area: circles(COAST), sent: inHours(-26) }))
  const days = [startMs, Date.now()].map((ms) =>
    new Date(ms).toLocaleString('en-US', { timeZone: 'America/Los_Angeles', month: 'short', day: 'numeric' }),
  )
  const { deliveries } = await eoc.call(`GET plans/${plan}/deliveries`)
  expect(deliveries[0].words.short).toMatch(new RegExp(`\\(Coast School, (${days.join('|')}),`))
})

test('a contact that was added since gets the words that a reissue repeats', async () => {
  await confirm(alert('n1', 'Alert', undefined, { area: circles(COAST) }))
  await eoc.call('PUT people/newcomer', { contacts: [{ channel: 'sms', address: '+19095550299' }] })
  await eoc.call('PUT organizations/coast/plan', {
    duties: { '*': { deciders: ['phone-coast', 'newcomer'] } },
  })
  const { dispatch } = await confirm(alert('n2', 'Update', 'n1', { area: circles(COAST) }))
  expect((await eoc.deliveries(dispatch)).map(({ person }) => person)).toEqual(['newcomer'])
})

test('a text that failed is tried again with a reissue, until it gets through', async () => {
  const sendAndWait = async (...args) => {
    const { dispatch } = await confirm(alert(...args))
    const unsent = async () =>
      (await eoc.deliveries(dispatch)).filter(({ state }) => ['queued', 'sending'].includes(state))
    await expect.poll(unsent).toEqual([])
    return [dispatch, await queuedFor(eoc, [dispatch], 'phone-valley')]
  }
  const [dispatch] = await sendAndWait('f1', 'Alert', undefined, { area: circles(VALLEY) })
  await eoc.database
    .updateTable('deliveries')
    .set({ state: 'failed' })
    .where('dispatch', '=', dispatch)
    .where('kind', '=', 'sms')
    .execute()
  const reissue = async (at) =>
    (await sendAndWait(`f${at}`, 'Update', `f${at - 1}`, { area: circles(VALLEY), expires: inHours(at) }))[1]
  const nothing = { sms: [], email: [], voice: [] }
  expect([await reissue(2), await reissue(3), await reissue(4)]).toEqual([
    { sms: ['Flood warning'], email: [], voice: [] },
    nothing,
    nothing,
  ])
})

test('each part of a split ends at its own time', async () => {
  const [soon, late] = [inHours(1), inHours(6)]
  await confirm(alert('s2', 'Update', 's1', { area: circles(COAST), expires: soon, headline: 'Split' }))
  await confirm(alert('s3', 'Update', 's1', { area: circles(VALLEY), expires: late, headline: 'Split' }))
  const notices = await noticesOf(eoc)
  const untilFor = (who) => {
    const client = reader(who)
    client.take(notices)
    return client.warnings().find(({ texts }) => texts[0].headline === 'Split').expires
  }
  const readers = [
    { numbers: [numbers.coast] },
    { numbers: [], position: [-117.82, 33.68] },
    { numbers: [numbers.valley] },
  ]
  expect(readers.map(untilFor)).toEqual([soon, soon, late].map(Date.parse))
})

test('a source ends a part of its own warning at once, and gets no new words out with it', async () => {
  const { plan } = await fromSource(alert('o1', 'Alert', undefined, { area: circles(COAST, VALLEY) }))
  await eoc.call(`POST plans/${plan}/release`, {})
  expect((await fromSource(alert('o2', 'Cancel', 'o1', { area: circles(COAST) }))).result).toBe('released')
  const waiting = await fromSource(
    alert('o3', 'Update', 'o2', { area: circles(VALLEY), headline: 'Unapproved' }),
  )
  expect(waiting.result).toBe('waiting')
  const other = await confirm(alert('o4', 'Update', 'o2', { area: circles(COAST), headline: 'Approved' }))
  expect(other.messages.map(({ texts }) => texts[0].headline)).not.toContain('Unapproved')
})

test('the words of a discarded plan do not come back with the next alert', async () => {
  const { plan } = await fromSource(
    alert('d2', 'Update', 'd1', { area: circles(COAST), headline: 'Discarded' }),
  )
  await eoc.call(`POST plans/${plan}/discard`)
  const next = await fromSource(alert('d3', 'Update', 'd1', { area: circles(VALLEY) }))
  expect(next.messages.map(({ texts }) => texts[0].headline)).toEqual(['Flood warning'])
})

test("an alert that comes late does not undo an operator's all-clear", async () => {
  const { dispatch } = await confirm(alert('l2', 'Update', 'l1', { area: geocode('SAME', '006059') }))
  const allClear = await eoc.call(`POST dispatches/${dispatch}/all-clear`, {})
  expect((await confirm(alert('l1', 'Alert', undefined, { sent: inHours(-1) }))).error).toMatch(
    /already been updated/,
  )
  expect((await eoc.call(`POST dispatches/${allClear.dispatch}/cancel`, {})).code).toBe(409)
})

const flood = (id, circle, messageType = 'flood-warning', more = {}) => ({
  id,
  type: 'flood',
  areas: [{ circle }],
  facts: { messageType },
  ...more,
})

test('the preview shows what each group was told, and an operator says what the drop-outs hear', async () => {
  await confirm(flood('preview', [COAST, VALLEY], 'prepare'))
  const { plan, digest, messages } = await fromSource(flood('preview', [VALLEY]))
  const [moved, left] = ['valley', 'coast'].map((id) =>
    messages.find(({ organizations }) => organizations.includes(id)),
  )
  expect(moved).toMatchObject({
    responseType: ['Avoid'],
    was: [{ responseType: ['Prepare'], recipients: 1, same: false }],
  })
  expect(left).toMatchObject({ group: expect.any(String), was: [{ same: true }] })
  expect((await eoc.call(`PATCH plans/${plan}`, { digest, dropOuts: { nobody: 'dropped' } })).code).toBe(400)
  const edited = await eoc.call(`PATCH plans/${plan}`, { digest, dropOuts: { [left.group]: 'all-clear' } })
  const { dispatch } = await eoc.call(`POST plans/${plan}/release`, { digest: edited.digest })
  expect((await queuedFor(eoc, [dispatch], 'phone-coast')).sms).toEqual([expect.stringMatching(/^ALL CLEAR/)])
  expect((await queuedFor(eoc, [dispatch], 'phone-valley')).sms).toEqual([
    expect.stringMatching(/^UPDATE: Flood warning/),
  ])
  expect(
    (await eoc.call('POST events?dropOuts=dropped', flood('preview', [COAST]), eoc.sourceToken)).code,
  ).toBe(403)
})

test('with no person, a revision does not move anyone from a protective action to milder words', async () => {
  await confirm(flood('milder', [COAST]))
  const planner = new Planner(eoc.database)
  const services = { installation: eoc.installation, planner, overlay: { flood() {} }, warn() {} }
  const event = {
    name: 'event',
    data: Buffer.from(JSON.stringify(flood('milder', [COAST, VALLEY], 'prepare'))),
  }
  const { dispatch, warnings } = await submit(services, { event }, { by: 'a feed', mode: 'confirm' }).finally(
    () => planner.stop(),
  )
  expect(warnings).toContainEqual(expect.stringMatching(/recipients would get milder words/))
  const texts = await Promise.all(
    ['coast', 'valley'].map(async (id) => (await queuedFor(eoc, [dispatch], `phone-${id}`)).sms),
  )
  expect(texts.map(({ length }) => length)).toEqual([0, 1])
})

test('our own event that arrives after its revision is not sent', async () => {
  await confirm(flood('second', [COAST], 'prepare', { references: ['first'] }))
  expect((await confirm(flood('first', [COAST]))).error).toMatch(/already been revised/)
})

test('a network that deletes its report cancels the earthquake only once no other reports it', async () => {
  const time = Date.now()
  const detail = (id, properties = {}) => ({
    type: 'Feature',
    id,
    properties: { mag: 6.9, time, type: 'earthquake', ...properties },
    geometry: { coordinates: [-117.6, 34.12, 10] },
  })
  const grid = readFileSync('test/incidents/cases/quake-two-networks/1-grid.xml', 'utf8').replace(
    /event_timestamp="[^"]*"/,
    '',
  )
  const report = (id) => {
    const form = new FormData()
    form.set('event', new Blob([JSON.stringify(detail(id))]), 'detail.json')
    form.set('shakemap', new Blob([grid]), 'grid.xml')
    return confirm(form)
  }
  const [first, second] = [await report('ci1'), await report('us1')]
  expect(second.updates).toEqual([first.dispatch])
  expect((await report('ci2')).updates, 'one network, two ids, two earthquakes').toEqual([])
  expect((await confirm(detail('ci1', { status: 'deleted' }))).error).toMatch(/not in force/)
  expect((await confirm(detail('us1', { status: 'deleted' }))).result).toBe('cancelled')
})

test('an early warning that comes after its deletion, or after its next version, does not go out', async () => {
  const early = (id, version, type = 'update', mmi = 6) =>
    Buffer.from(`<event_message category="live" message_type="${type}" version="${version}"><core_info id="${id}"><mag>6</mag><lat>-20</lat><lon>20</lon>
      <orig_time>${new Date().toISOString()}</orig_time></core_info><contour><MMI>${mmi}</MMI>
      <polygon>33.6,-117.9 33.6,-117.7 33.7,-117.7 33.7,-117.9 33.6,-117.9</polygon></contour></event_message>`)
  await fromSource(early('gone', 1, 'delete'))
  expect((await fromSource(early('gone', 0, 'new'))).result).toBe('waiting')
  const { dispatch } = await fromSource(early('late', 2))
  expect(await fromSource(early('late', 1, 'update', 5))).toMatchObject({ dispatch, repeated: true })
})

test('a Private alert ends, and is updated, for each addressee apart', async () => {
  const both = { area: circles(COAST, VALLEY), scope: 'Private' }
  const headlines = async (event) => {
    const { messages } = await confirm(event)
    return Object.fromEntries(
      messages.flatMap(({ organizations, texts }) => organizations.map((id) => [id, texts[0].headline])),
    )
  }
  await confirm(alert('p1', 'Alert', undefined, { ...both, addresses: 'coast valley' }))
  expect(await headlines(alert('p2', 'Cancel', 'p1', { ...both, addresses: 'coast' }))).toEqual({
    coast: 'CANCELLED: Flood warning',
    valley: 'Flood warning',
  })
  await confirm(alert('p3', 'Update', 'p2', { ...both, addresses: 'valley', headline: 'Run' }))
  expect(
    await headlines(alert('p4', 'Update', 'p2', { ...both, addresses: 'coast', headline: 'Hide' })),
  ).toEqual({ coast: 'Hide', valley: 'Run' })
})

test('an ending for a place that is only described waits for an operator', async () => {
  await confirm(alert('v1', 'Alert', undefined, { area: circles(COAST, VALLEY) }))
  const ending = capText({
    identifier: 'v2',
    msgType: 'Update',
    references: `office@example.org,v1,${inHours(0)}`,
    responseType: 'AllClear',
    area: '',
  })
  const { result, warnings } = await confirm(Buffer.from(ending.replace('The valley', 'The coast')))
  expect([result, warnings.join()]).toEqual([
    'waiting',
    expect.stringContaining('"The coast", which has no shape'),
  ])
})

test('a reader gets a hazard that is not translated into their language', async () => {
  const block = (fields) => /<info>.*<\/info>/s.exec(capText({ area: circles(COAST), ...fields }))[0]
  const wind = { event: 'Wind', severity: 'Minor' }
  const infos = [
    block({ ...wind, headline: 'Wind' }),
    block({ ...wind, language: 'es', headline: 'Viento' }),
    block({ severity: 'Extreme' }),
  ]
  const { messages } = await confirm(
    Buffer.from(capText({ identifier: 'w1' }).replace(/<info>.*<\/info>/s, infos.join(''))),
  )
  expect(
    messages[0].texts
      .slice(0, 2)
      .map(({ headline }) => headline)
      .sort(),
  ).toEqual(['Flood warning / Viento', 'Flood warning / Wind'])
})

test("a Private Update leaves its original's other addressees as they were", async () => {
  const both = { area: circles(COAST, VALLEY), scope: 'Private' }
  await confirm(alert('q1', 'Alert', undefined, { ...both, addresses: 'coast valley' }))
  const { dispatch } = await confirm(
    alert('q2', 'Update', 'q1', { ...both, addresses: 'coast', headline: 'Run' }),
  )
  const texts = await Promise.all(
    ['coast', 'valley'].map(async (id) => (await queuedFor(eoc, [dispatch], `phone-${id}`)).sms),
  )
  expect(texts).toEqual([['UPDATE: Run'], []])
})

test("an operator can keep those whom another sender's Update leaves out", async () => {
  await confirm(alert('k1', 'Alert', undefined, { area: circles(COAST, VALLEY) }))
  const { messages } = await confirm(
    alert('k2', 'Update', 'k1', { area: circles(COAST), headline: 'Run' }),
    '&dropOuts=stay',
  )
  expect(messages.find(({ organizations }) => organizations.includes('valley')).texts[0].headline).toBe(
    'Flood warning',
  )
})
