import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { openNotice, readGroups } from '../../../core/wire/notice.ts'
import { boxFromSeed } from '../../../core/wire/seal.ts'
import { nodeCrypto } from '../../../node/crypto.ts'
import { readCatalog } from '../../../publisher/catalog/entries.ts'
import { readInbox } from '../../../publisher/delivery/channels/inbox.ts'
import { Planner } from '../../../publisher/planning/planner.ts'
import { publicAlert } from '../../../publisher/release/documents.ts'
import { submit } from '../../../publisher/release/pipeline.ts'
import { loadPayload } from '../../../publisher/release/stored/dispatches.ts'
import { verifyAudit } from '../../../publisher/store/audit.ts'
import { startEoc } from '../../support/eoc.ts'

const SCHOOL = 'ontario-school-01'
/** Small circles around that school, and around two residents of examples/people.json. */
const AT = {
  school: '33.98118,-117.61506 0.05',
  neighbour: '33.709,-117.78 0.05',
  resident: '34.06,-117.62 0.05',
}

let eoc: Awaited<ReturnType<typeof startEoc>>
let [first, second, manager] = ['', '', '']
let principal = { heard: [] }

beforeAll(async () => {
  eoc = await startEoc()
  for (const id of ['state-rescue-en', 'county-rescue-es', 'county-rescue-ta'])
    await eoc.call(`DELETE people/${id}`)
  ;[first, second, manager] = await Promise.all([
    eoc.user('duty-1', 'operator'),
    eoc.user('duty-2', 'operator'),
    eoc.user('principal', 'manager', [SCHOOL]),
  ])
  await eoc.call('PUT people/principal', {
    home: [-117, 35],
    contacts: [{ channel: 'voice', address: '(909) 555-0111' }],
  })
  const devices = [{ name: 'bell', url: 'https://school.example.org/secret', signals: ['alarm'] }]
  await eoc.call(`PUT organizations/${SCHOOL}/plan`, {
    duties: { '*': { deciders: ['principal'] } },
    devices,
  })
  principal = await eoc.client('principal')
})
afterAll(() => eoc.close())

const flood = (id, circles, more = {}) => ({
  id,
  type: 'flood',
  time: new Date().toISOString(),
  areas: [{ name: 'Vale', circle: circles }],
  ...more,
})
const confirm = (event, token = eoc.token) => eoc.call('POST events?confirm=true', event, token)
const propose = (event) => eoc.call('POST events', event, eoc.sourceToken)
const stateOf = async (dispatch) => (await eoc.call(`GET dispatches/${dispatch}`)).state
const heard = (dispatch, state) =>
  expect.poll(() => principal.heard.some((it) => it.dispatch === dispatch && it.state === state)).toBe(true)

async function texts(dispatch, count) {
  const taken = async () => (await readInbox(eoc.database)).filter((message) => message.dispatch === dispatch)
  await expect.poll(taken).toHaveLength(count)
  return Object.fromEntries((await taken()).map(({ person, kind, text }) => [`${person} ${kind}`, text]))
}

function cap(identifier, msgType, circle, references = []) {
  const sent = '2026-01-05T09:00:00-00:00'
  const info = `<info><category>Met</category><event>Flood</event><urgency>Immediate</urgency><severity>Severe</severity><certainty>Likely</certainty>
    <expires>2035-01-01T00:00:00-00:00</expires><headline>Flood ${identifier}</headline><area><areaDesc>Vale</areaDesc><circle>${circle}</circle></area></info>`
  const cited =
    references.length > 0
      ? `<references>${references.map((id) => `a@example.org,${id},${sent}`).join(' ')}</references>`
      : ''
  return Buffer.from(`<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>${identifier}</identifier><sender>a@example.org</sender>
    <sent>${sent}</sent><status>Actual</status><msgType>${msgType}</msgType><scope>Public</scope>${cited}${circle ? info : ''}</alert>`)
}

test('the same event twice, even at once, gives one dispatch', async () => {
  const event = flood('twice', [AT.school])
  const answers = await Promise.all([confirm(event), confirm(event), confirm(event, first)])
  expect(new Set([...answers, await propose(event)].map(({ dispatch }) => dispatch)).size).toBe(1)
  expect(answers.map(({ repeated }) => repeated).sort()).toEqual([false, true, true])
})

test('the preview is the payload, and the shortest text has sender, place and time', async () => {
  const { plan, digest, channels } = await propose(flood('preview', [AT.neighbour]))
  expect(channels).toContainEqual({ kind: 'sms', atOnce: 1, later: 0, configured: true })
  const { deliveries } = await eoc.call(`GET plans/${plan}/deliveries`)
  const { dispatch } = await eoc.call(`POST plans/${plan}/release`, { digest })
  expect(await texts(dispatch, 2)).toEqual(
    Object.fromEntries(deliveries.map(({ person, kind, text }) => [`${person} ${kind}`, text])),
  )
  expect(deliveries[0].words.short).toMatch(
    /^Flood warning.*\(Vale, \w+ \d+, \d+:\d\d [AP]M P[DS]T\. Test EOC\)$/,
  )
})

test("an update refers to the warning, and at an operator's word tells those who drop out on their own channels", async () => {
  const before = await confirm(flood('moving', [AT.school, AT.resident]))
  const revised = flood('moving', [AT.school, AT.neighbour], { facts: { messageType: 'prepare' } })
  const after = await eoc.call('POST events?confirm=true&dropOuts=dropped', revised)
  expect(await texts(after.dispatch, 4)).toMatchObject({
    'plant-neighbour sms': expect.stringMatching(/^Flood/),
    'ontario-resident sms': expect.stringMatching(/^YA NO APLICA: Alerta de inundación/),
  })
  expect(await publicAlert(eoc.installation, after.dispatch)).toMatchObject({
    msgType: 'Update',
    references: expect.stringContaining(`,${before.dispatch},`),
  })
  expect(await stateOf(before.dispatch)).toBe('updated')
  expect((await eoc.deliveries(before.dispatch)).find(({ person }) => person === 'principal').state).toBe(
    'withdrawn',
  )
  await heard(after.dispatch, 'live')
})

test('a revision that finds nobody waits for an operator, and does not tell everyone that it is over', async () => {
  const { dispatch } = await confirm(flood('lost', [AT.school]))
  expect(await confirm({ id: 'lost', type: 'flood' })).toMatchObject({ code: 202, result: 'waiting' })
  expect(await stateOf(dispatch)).toBe('live')
})

test('a false alarm is corrected in one step, to all who ever had it, on their channels', async () => {
  const oldest = await confirm(flood('false', [AT.resident]))
  const newest = await confirm(flood('false', [AT.school, AT.neighbour]))
  await heard(newest.dispatch, 'live')
  const { dispatch } = await eoc.call(`POST dispatches/${oldest.dispatch}/false-alarm`, {})
  const sent = await texts(dispatch, 4)
  expect(sent['ontario-resident email']).toMatch(/^FALSA ALARMA: Alerta de inundación/)
  expect(sent['plant-neighbour sms']).toMatch(/^FALSE ALARM: Flood warning/)
  await heard(newest.dispatch, 'cancelled')
  const { msgType, references } = await publicAlert(eoc.installation, dispatch)
  expect([msgType, ...references.split(' ').map((each) => each.split(',')[1])]).toEqual([
    'Cancel',
    newest.dispatch,
    oldest.dispatch,
  ])
  expect(await eoc.call(`POST dispatches/${newest.dispatch}/false-alarm`, {})).toMatchObject({
    dispatch,
    repeated: true,
  })
  expect((await eoc.call(`POST dispatches/${dispatch}/cancel`, {})).code).toBe(409)
})

test('an all-clear replaces the warning, and an exercise stays stamped', async () => {
  const warning = await confirm(flood('over', [AT.school], { status: 'Exercise' }))
  await heard(warning.dispatch, 'live')
  const { dispatch } = await eoc.call(`POST dispatches/${warning.dispatch}/all-clear`, {
    reason: 'The river is down.',
  })
  await heard(warning.dispatch, 'replaced')
  expect(await publicAlert(eoc.installation, dispatch)).toMatchObject({
    status: 'Exercise',
    msgType: 'Update',
    info: [
      {
        responseType: ['AllClear'],
        headline: 'EXERCISE: ALL CLEAR: Flood warning: move to higher ground',
        instruction: 'The danger has passed. The river is down.',
      },
      {},
    ],
  })
})

test('a drill never replaces a real warning of the same id', async () => {
  const real = await confirm(flood('both', [AT.school]))
  expect((await confirm(flood('both', [AT.resident], { status: 'Exercise' }))).updates).toEqual([])
  expect(await stateOf(real.dispatch)).toBe('live')
})

test("whoever sent a warning may withdraw it, even once it has expired, and a source no one else's", async () => {
  const own = await eoc.call(`POST plans/${(await propose(flood('own', [AT.school]))).plan}/release`, {})
  const others = await confirm(flood('others', [AT.school]))
  await eoc.database
    .updateTable('dispatches')
    .set({ expires: Date.now() - 1 })
    .where('id', '=', own.dispatch)
    .execute()
  expect(await stateOf(own.dispatch)).toBe('expired')
  expect((await eoc.call(`POST dispatches/${own.dispatch}/cancel`, {}, eoc.sourceToken)).code).toBe(201)
  expect((await eoc.call(`POST dispatches/${others.dispatch}/cancel`, {}, eoc.sourceToken)).code).toBe(403)
  expect(await propose({ id: 'others', type: 'flood', cancels: true })).toMatchObject({
    result: 'waiting',
    withdraws: 'cancel',
  })
  expect(await stateOf(others.dispatch)).toBe('live')
})

test('an unknown area stops the send and widens nothing', async () => {
  const { code, messages, warnings, plan } = await confirm({
    id: 'nowhere',
    type: 'flood',
    areas: [{ geocode: 'FIPS:99999' }],
  })
  expect({ code, messages }).toEqual({ code: 202, messages: [] })
  expect(warnings.join()).toMatch(/Unknown geocode/)
  expect((await eoc.call(`POST plans/${plan}/release`, {})).error).toMatch(/^nothing was sent/)
})

test('a relayed update finds its original through one that was never sent, and a cancellation ends it', async () => {
  const original = await eoc.call(
    `POST plans/${(await propose(cap('a1', 'Alert', AT.school))).plan}/release`,
    {},
  )
  const skipped = await propose(cap('a2', 'Update', AT.school, ['a1']))
  const latest = await propose(cap('a3', 'Update', AT.school, ['a2']))
  expect(latest.updates).toEqual([original.dispatch])
  expect((await eoc.call(`POST plans/${skipped.plan}/release`, {})).error).toMatch(/superseded/)
  const { dispatch } = await eoc.call(`POST plans/${latest.plan}/release`, {})
  expect(await propose(cap('a4', 'Cancel', undefined, ['a3']))).toMatchObject({ result: 'cancelled' })
  expect([await stateOf(original.dispatch), await stateOf(dispatch)]).toEqual(['cancelled', 'cancelled'])
})

test('an alert that arrives after its own cancellation is never sent', async () => {
  await confirm(cap('b2', 'Cancel', undefined, ['b1']))
  expect((await confirm(cap('b1', 'Alert', AT.school))).error).toMatch(/already been updated or cancelled/)
})

test('a person at risk hears by their client, and a relay cannot tell that they are', async () => {
  const { dispatch } = await confirm(flood('personal', ['35,-117 1']))
  await heard(dispatch, 'live')
  const states = async () =>
    (await eoc.call(`GET dispatches/${dispatch}/deliveries`)).deliveries.map(({ state }) => state)
  await expect.poll(states, { message: "the client's receipt spares the call" }).toEqual(['spared'])
  const { notices } = await loadPayload(eoc.database, dispatch)
  const trust = { root: eoc.installation.authority.root, crypto: nodeCrypto }
  const groups = notices.flatMap(
    (data) =>
      readGroups(openNotice(data, trust), boxFromSeed(new Uint8Array(32), nodeCrypto), nodeCrypto).groups,
  )
  expect(notices).toHaveLength(2)
  expect(groups.map(({ audience, area }) => [audience.length, area.length])).toEqual([[1, 1]])
})

test('a plan that reaches nobody in the directory says so first', async () => {
  const { warnings } = await eoc.call('POST previews', flood('east', ['33.98118,117.61506 5']))
  expect(warnings[0]).toMatch(/^No organization or person .* Check the position/)
})

test('a misspelt hazard is named', async () => {
  const { warnings } = await eoc.call('POST previews', flood('typo', [AT.school], { type: 'flod' }))
  expect(warnings[0]).toMatch(/^The hazard "flod" is not one of .*flood/)
})

test('a waiting plan says that the directory has grown since', async () => {
  const { plan } = await propose(flood('grown', [AT.school]))
  const form = new FormData()
  form.set('file', new Blob(['id,name,latitude,longitude\nlate,Latecomer,10,10']), 'late.csv')
  await eoc.call('POST imports/places?type=school', form, eoc.admin)
  expect((await eoc.call(`GET plans/${plan}`)).warnings[0]).toMatch(/leaves out 1 organization added since/)
})

test('readers of a language that an edit leaves behind get the edited words, until it is edited too', async () => {
  const { plan } = await propose(flood('uneven', [AT.resident]))
  const edit = async (language, instruction, stillRight = []) => {
    const { digest, messages } = await eoc.call(`GET plans/${plan}`)
    const message = messages.findIndex(({ texts }) => texts.length > 1)
    const texts = messages[message].texts.map((it) =>
      it.language === language ? { ...it, instruction } : it,
    )
    const { warnings } = await eoc.call(`PATCH plans/${plan}`, {
      digest,
      changes: [{ message, texts, stillRight }],
    })
    const { deliveries } = await eoc.call(`GET plans/${plan}/deliveries`)
    const spanish = deliveries.find(({ person, kind }) => person === 'ontario-resident' && kind === 'sms')
    return [warnings.filter((each) => each.includes('untranslated')), spanish.words.instruction]
  }
  expect(await edit('en-US', 'Go north.')).toEqual([
    [expect.stringMatching(/was not edited in es,/)],
    expect.stringMatching(/inglés.*\nGo north\. \(/),
  ])
  expect((await edit('en-US', 'Stay in.'))[1]).toMatch(/\nStay in\. \(/)
  expect(await edit('es', 'No salga.')).toEqual([[], expect.stringMatching(/^No salga\./)])
  expect(await edit('en-US', 'Stay inside.', ['es'])).toEqual([[], expect.stringMatching(/^No salga\./)])
})

describe('a second person', () => {
  beforeAll(() => eoc.call('PATCH settings', { secondPersonSeverity: 'Severe' }, eoc.admin))
  afterAll(() => eoc.call('PATCH settings', { secondPersonSeverity: null }, eoc.admin))

  test('is needed for a grave live warning, and not for a drill, a mild one or taking it back', async () => {
    const { plan, digest, secondPerson, code } = await confirm(flood('grave', [AT.school]), first)
    expect({ code, secondPerson }).toEqual({ code: 202, secondPerson: 'its severity is Severe' })
    const approve = (token, body = { digest }) => eoc.call(`POST plans/${plan}/release`, body, token)
    const refused = [
      await approve(first),
      await approve(eoc.token),
      await approve(manager),
      await approve(second, {}),
      await approve(second, { digest: 'other' }),
    ]
    expect(refused.map((answer) => answer.code)).toEqual([202, 403, 403, 400, 409])
    const { dispatch } = await approve(second)
    expect((await eoc.call(`POST dispatches/${dispatch}/cancel`, {}, first)).code).toBe(201)
    expect((await confirm(flood('drill', [AT.school], { status: 'Exercise' }))).code).toBe(201)
    expect((await confirm(flood('mild', [AT.school], { facts: { messageType: 'prepare' } }))).code).toBe(201)
  })

  test('cannot be an editor, and an edit voids the confirmation', async () => {
    const { plan, digest } = await propose(flood('edited', [AT.school, AT.neighbour]))
    await eoc.call(`POST plans/${plan}/release`, { digest }, first)
    const words = [{ language: 'en', headline: 'Leave the valley', instruction: 'Use the north road.' }]
    const edited = await eoc.call(
      `PATCH plans/${plan}`,
      {
        digest,
        changes: [
          { message: 0, without: [SCHOOL] },
          { message: 1, texts: words },
        ],
      },
      second,
    )
    expect(edited).toMatchObject({
      state: 'waiting',
      messages: [{ organizations: [], people: ['plant-neighbour'] }],
    })
    const yes = async (token, seen = edited.digest) =>
      (await eoc.call(`POST plans/${plan}/release`, { digest: seen }, token)).code
    expect([await yes(first, digest), await yes(first), await yes(second), await yes(eoc.admin)]).toEqual([
      409, 202, 403, 201,
    ])
    const { dispatch } = await eoc.call(`POST plans/${plan}/release`, {})
    expect((await texts(dispatch, 2))['plant-neighbour sms']).toMatch(
      /^Leave the valley\W+Use the north road/,
    )
    const { entries } = await eoc.call(`GET audit?subject=${plan}`)
    expect(entries.map(({ actor, action }) => `${actor} ${action}`).reverse()).toEqual([
      'sensor propose',
      'duty-1 confirm',
      'duty-2 edit',
      'duty-1 confirm',
    ])
  })

  test('is not replaced by a feed that releases by policy', async () => {
    const planner = new Planner(eoc.database)
    const services = {
      installation: eoc.installation,
      planner,
      overlay: { flood: () => expect.unreachable() },
      warn() {},
    }
    const event = { name: 'feed', data: cap('c1', 'Alert', AT.school) }
    const outcome = await submit(services, { event }, { by: 'a feed', mode: 'confirm' }).finally(() =>
      planner.stop(),
    )
    expect(outcome.result).toBe('waiting')
  })
})

describe('a fast policy', () => {
  const early = (id, more = {}) => ({
    id,
    type: 'earthquake',
    time: new Date().toISOString(),
    magnitude: 6,
    facts: { stage: 'early' },
    areas: [{ circle: [AT.school, AT.neighbour], facts: { intensity: 6 } }],
    ...more,
  })

  test('warns and sounds the alarm with no person, while a slow plan is still thinking', async () => {
    // Arithmetic on huge numbers takes hours and next to no inferences.
    const text =
      'action(_, sendmessage(safe, (organization(_)))) :- between(1, 100000, _), _ is 7 ** 3000000, fail.'
    const planner = new Planner(eoc.database)
    const file = (event) => ({ event: { name: 'event', data: Buffer.from(JSON.stringify(event)) } })
    const catalog = { ...(await readCatalog(eoc.database)), policies: [{ name: 'ponder', text }] }
    const slow = planner.plan(file({ id: 'slow', type: 'ponder' }), catalog).catch(({ message }) => message)
    const flooded = []
    const services = {
      installation: eoc.installation,
      planner,
      overlay: { flood: async (signed) => flooded.push(signed) },
      warn() {},
    }
    const { dispatch } = await submit(services, file(early('quick')), {
      by: 'sensor',
      mode: 'propose',
    }).finally(() => planner.stop())
    expect([flooded.length, await slow]).toEqual([1, 'the publisher is stopping'])

    expect((await eoc.deliveries(dispatch)).map(({ kind, step }) => `${kind} ${step}`).sort()).toEqual([
      'email 0',
      'sms 0',
      'voice 0',
      'voice 1',
      'webhook 0',
    ])
  })

  test('reaches a client, and a revision tells nobody that they are safe', async () => {
    const { dispatch } = await propose(early('revised'))
    await heard(dispatch, 'live')
    const revision = await propose(
      early('revised', { areas: [{ circle: AT.school, facts: { intensity: 4 } }] }),
    )
    expect(revision).toMatchObject({ result: 'released', updates: [dispatch] })
    const { messages } = await eoc.call(`GET plans/${revision.plan}`)
    expect(messages.filter(({ people }) => people.includes('plant-neighbour'))).toMatchObject([
      { group: expect.any(String), was: [{ same: true }] },
    ])
    expect(await eoc.deliveries(revision.dispatch)).not.toContainEqual(
      expect.objectContaining({ person: 'plant-neighbour' }),
    )
    const ended = await eoc.call(`POST dispatches/${revision.dispatch}/cancel`, {})
    const told = async () =>
      (await readInbox(eoc.database)).find(
        (it) => it.dispatch === ended.dispatch && it.person === 'plant-neighbour',
      )?.text
    await expect.poll(told).toMatch(/^CANCELLED: Earthquake/)
  })

  test('does not release what is stale, held, or was taken back', async () => {
    expect(
      (await propose(early('stale', { time: new Date(Date.now() - 600_000).toISOString() }))).error,
    ).toMatch(/expired/)
    expect((await eoc.call('POST events?hold=true', early('held'))).result).toBe('waiting')
    await eoc.call(`POST dispatches/${(await propose(early('wrong'))).dispatch}/false-alarm`, {})
    expect((await propose(early('wrong', { magnitude: 6.2 }))).result).toBe('waiting')
  })

  test('has its deliveries queued by the next start, if the publisher died right after the notice', async () => {
    const planner = new Planner(eoc.database)
    const dying = {
      installation: eoc.installation,
      planner,
      overlay: { flood: () => Promise.reject(new Error('power cut')) },
      warn() {},
    }
    const event = { name: 'event', data: Buffer.from(JSON.stringify(early('orphan'))) }
    await expect(
      submit(dying, { event }, { by: 'sensor', mode: 'propose' }).finally(() => planner.stop()),
    ).rejects.toThrow('power cut')
    await eoc.restart()
    const [{ id }] = (await eoc.call('GET dispatches')).dispatches
    const kinds = async () => (await eoc.deliveries(id)).map(({ kind }) => kind).sort()
    await expect.poll(kinds).toEqual(['email', 'sms', 'voice', 'voice', 'webhook'])
  })
})

test('the audit log exposes an altered entry, a missing end and a log that is not the one noted', async () => {
  const { entries, head } = await verifyAudit(eoc.database)
  const tampered = async (change, anchor = undefined) => {
    const transaction = await eoc.database.startTransaction().execute()
    await change(transaction)
    return verifyAudit(transaction, anchor).finally(() => transaction.rollback().execute())
  }
  await expect(
    tampered((it) => it.updateTable('audit').set({ actor: 'x' }).where('sequence', '=', 3).execute()),
  ).rejects.toThrow('entry 3 was altered')
  await expect(tampered((it) => it.deleteFrom('audit').where('sequence', '=', 2).execute())).rejects.toThrow(
    'entry 2 is missing',
  )
  const cut = (it) => it.deleteFrom('audit').where('sequence', '=', entries).execute()
  await expect(tampered(cut)).rejects.toThrow(`entry ${entries} and all after it`)
  const hidden = (it) =>
    cut(it).then(() =>
      it
        .updateTable('counters')
        .set({ value: entries - 1 })
        .where('name', '=', 'audit')
        .execute(),
    )
  await expect(tampered(hidden, head)).rejects.toThrow('was rewritten')
})
