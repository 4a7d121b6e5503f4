import { once } from 'node:events'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { storeAnswer } from '../../publisher/delivery/answer-store.ts'
import { recordReport } from '../../publisher/delivery/answers.ts'
import { replaceReplyKey, writeSetting } from '../../publisher/store/index.ts'
import { tocsin } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'

const school = (number) => `ontario-school-0${number}`
const [DESK, PHONE, SILENT, TWIN, OTHER_TWIN, EMPTY] = [1, 2, 3, 4, 5, 7].map(school)
const NUMBERS = {
  phone: '+19095550181',
  silent: '+19095550182',
  deputy: '+19095550183',
  twin: '+19095550184',
}
const SAFE = { text: 'Is everyone inside?', choices: ['All inside', 'Some missing'] }
const INJURED = { text: 'How many are injured?' }

let eoc: Awaited<ReturnType<typeof startEoc>>
let desk: Awaited<ReturnType<typeof eoc.client>>

beforeAll(async () => {
  eoc = await startEoc()
  await eoc.user('head', 'decision-maker', [DESK])
  for (const [id, address] of Object.entries(NUMBERS))
    await eoc.call(`PUT people/${id}`, { name: `The ${id}`, contacts: [{ channel: 'sms', address }] })
  const duties = {
    [PHONE]: { deciders: ['phone'] },
    [SILENT]: { deciders: ['silent'], deputies: ['deputy'] },
    [TWIN]: { deciders: ['twin'] },
    [OTHER_TWIN]: { deciders: ['twin'] },
  }
  for (const [id, duty] of Object.entries(duties))
    expect((await eoc.call(`PUT organizations/${id}/plan`, { duties: { '*': duty } })).error).toBeUndefined()
  desk = await eoc.client('head')
})
afterAll(() => eoc.close())

async function say(text, organizations, more = {}) {
  const sent = await eoc.call('POST say', { text, organizations, status: 'Actual', confirm: true, ...more })
  expect(sent.error).toBeUndefined()
  return sent.dispatch
}

async function textsOf(dispatch, count) {
  const read = async () => (await eoc.call('GET inbox')).messages.filter((each) => each.dispatch === dispatch)
  await expect.poll(read).toHaveLength(count)
  return Object.fromEntries((await read()).map((each) => [each.person, each]))
}

async function shown(dispatch) {
  const find = () => desk.client.warnings().find((each) => each.dispatch === dispatch)
  await expect.poll(find).toBeDefined()
  return find()
}

const reply = (who, words, more = {}) =>
  recordReport(eoc.database, 'sms', { from: NUMBERS[who] ?? who, reply: words, ...more })
const heard = (dispatch) => eoc.call(`GET dispatches/${dispatch}/answers`)
const sums = async (dispatch) => (await heard(dispatch)).questions[0].organizations
const states = async (dispatch) =>
  Object.fromEntries(
    (await eoc.call(`GET dispatches/${dispatch}`)).organizations.map(({ id, state }) => [id, state]),
  )

test('a question asked later leaves the warning as it is, and answers to earlier words are summed apart', async () => {
  const all = [DESK, PHONE, SILENT, EMPTY]
  const first = await say('Lock down', all)
  const warning = await shown(first)
  await textsOf(first, 2)
  const before = desk.heard.length
  const [[asked], { dispatch }] = await Promise.all([
    once(desk.client, 'question'),
    eoc.call(`POST dispatches/${first}/ask`, SAFE),
  ])
  expect(asked).toMatchObject({ id: warning.id, state: 'live', expires: warning.expires, question: SAFE })
  expect(desk.heard).toHaveLength(before)
  expect((await textsOf(dispatch, 2)).phone.text).toMatch(
    /^QUESTION\. STILL IN FORCE: Lock down.*\nQUESTION: Is everyone inside\?\n1 = All inside\n2 = Some missing$/s,
  )

  desk.client.reply(warning.id, { question: asked.question.id, value: 1 })
  await reply('phone', '2')
  await reply('phone', ' all inside. ')
  await expect.poll(() => sums(dispatch)).toEqual({ asked: 4, answered: 2, unanswered: 2, choices: [1, 1] })
  expect(await states(dispatch)).toEqual({
    [DESK]: 'answered',
    [PHONE]: 'answered',
    [SILENT]: 'not yet delivered',
    [EMPTY]: 'nobody to reach',
  })

  const again = (await eoc.call(`POST dispatches/${dispatch}/ask-again`, { deputies: true })).dispatch
  expect(Object.keys(await textsOf(again, 1))).toEqual(['deputy'])
  expect((await eoc.call(`POST dispatches/${dispatch}/ask-again`, {})).code).toBe(409)
  expect(await sums(again)).toMatchObject({ answered: 2, choices: [1, 1] })
  expect((await eoc.call(`GET dispatches/${first}`)).continuedBy).toBe(again)
  const timeline = (await eoc.call(`GET dispatches/${first}/incident`)).dispatches
  expect(timeline.map(({ asks }) => asks)).toEqual(['again', 'question', undefined])
  expect((await eoc.call(`GET dispatches/${again}/deliveries.csv`)).text).toContain(',head,client,')

  expect(desk.client.answers.givenTo(asked)).toMatchObject([{ answer: { value: 1 } }])
  const revised = await say('Stay locked down', all, { updates: first })
  const update = await shown(revised)
  expect(desk.client.answers.givenTo(update).map(({ answer }) => answer)).toEqual([undefined])
  expect(update.question).toMatchObject(SAFE)
  expect((await textsOf(revised, 2)).silent.text).toMatch(/^UPDATE: .*2 = Some missing$/s)
  expect(await sums(revised)).toEqual({
    asked: 4,
    answered: 0,
    unanswered: 4,
    choices: [0, 0],
    earlier: { answered: 2, choices: [1, 1] },
  })
  expect((await states(revised))[PHONE]).toBe('not yet delivered')
  const anew = (await eoc.call(`POST dispatches/${revised}/ask-again`, {})).dispatch
  expect(Object.keys(await textsOf(anew, 3)).sort()).toEqual(['deputy', 'phone', 'silent'])
  await reply('phone', '2')
  for (const id of [revised, anew])
    expect(await sums(id)).toMatchObject({ choices: [0, 1], earlier: { answered: 1 } })

  expect((await eoc.call(`GET dispatches/${revised}`)).continuedBy).toBe(anew)
  expect((await eoc.call(`GET dispatches/${again}`)).continuedBy).toBeUndefined()

  // The deputy had the words only by being asked.
  const over = (await eoc.call(`POST dispatches/${anew}/all-clear`, {})).dispatch
  expect((await textsOf(over, 3)).deputy.text).not.toContain('QUESTION')
  expect((await eoc.call(`POST dispatches/${over}/ask`, INJURED)).code).toBe(409)
})

test('asking leaves a waiting revision in place, and a question can be added to that', async () => {
  const first = await say('Hold', [PHONE])
  const { plan, digest } = await eoc.call('POST say', {
    text: 'Evacuate',
    organizations: [PHONE],
    status: 'Actual',
    updates: first,
  })
  await eoc.call(`POST dispatches/${first}/ask`, SAFE)
  const edited = await eoc.call(`PATCH plans/${plan}`, { digest, question: INJURED })
  expect([edited.state, edited.question, edited.digest === digest]).toEqual(['waiting', INJURED, false])
  const { dispatch } = await eoc.call(`POST plans/${plan}/release`, {})
  expect((await textsOf(dispatch, 1)).phone.text).toMatch(/Evacuate.*How many are injured\?$/s)
})

test('a new question needs the second person that its warning did, and asking again does not', async () => {
  const first = await say('Shelter', [PHONE, SILENT], { question: SAFE })
  await eoc.call('PATCH settings', { secondPersonAudience: 2 }, eoc.admin)
  const again = await eoc.call(`POST dispatches/${first}/ask-again`, {})
  const asked = await eoc.call(`POST dispatches/${again.dispatch}/ask`, INJURED)
  await eoc.call('PATCH settings', { secondPersonAudience: null }, eoc.admin)
  expect([again.code, asked.code, asked.secondPerson]).toEqual([201, 202, 'it has 2 recipients'])
})

test('a reply is an answer only where it can mean nothing else, and any other is shown as it came', async () => {
  const dispatch = await say('Roof collapsed', [PHONE, SILENT, TWIN, OTHER_TWIN], { question: INJURED })
  await textsOf(dispatch, 3)
  await reply('silent', "<b>I'm driving</b>")
  await reply('silent', '2 or 3')
  await reply('twin', '4')
  const nowMs = Date.now()
  await reply('phone', '1', { atMs: nowMs - 1000 })
  await reply('phone', '7', { atMs: nowMs - 9000 })
  const { texts, calls } = await heard(dispatch)
  expect(texts.map(({ text }) => text).sort()).toEqual([
    '2 or 3',
    expect.stringMatching(/^4 \(for 2 organizations/),
    "<b>I'm driving</b>",
  ])
  expect([await sums(dispatch), calls]).toEqual([{ asked: 4, answered: 1, unanswered: 3, total: 1 }, []])
  expect((await states(dispatch))[SILENT]).toBe('not yet delivered')

  await eoc.call(`POST dispatches/${dispatch}/answers`, {
    organization: SILENT,
    value: 3,
    note: 'Three, all walking',
  })
  expect(await sums(dispatch)).toMatchObject({ answered: 2, total: 4 })
  const { deliveries } = await eoc.call(`GET dispatches/${dispatch}/deliveries`)
  expect(deliveries.find(({ person }) => person === 'deputy').state).toBe('spared')
  const env = { TOCSIN_TOKEN: eoc.token }
  const { stdout } = await tocsin(['answers', dispatch, '--to', eoc.url], { env })
  expect(stdout).toContain('Of 4 organizations, 2 answered and 2 did not.\n    Their numbers add up to 4.')
  expect(stdout).toContain('Three, all walking')
})

test("a device's last answer holds in whatever order they arrive, and its fast clock outvotes no correction", async () => {
  const dispatch = await say('Gas leak', [DESK], { question: INJURED })
  const { question, organizations } = await shown(dispatch)
  const from = {
    dispatch,
    organization: organizations[0],
    person: 'head',
    channel: 'client',
    source: 'a device',
  }
  for (const value of [3, 1, 2])
    await storeAnswer(
      eoc.database,
      from,
      { kind: 'value', question: question.id, value },
      { given: Date.now() + value * 3_600_000 },
    )
  expect((await sums(dispatch)).total).toBe(3)
  const colleague = { ...from, person: 'colleague', source: 'another device' }
  await storeAnswer(eoc.database, colleague, { kind: 'value', question: question.id, value: 0 })
  const { stdout } = await tocsin(['answers', dispatch, '--to', eoc.url], {
    env: { TOCSIN_TOKEN: eoc.token },
  })
  expect(stdout).toMatch(
    /People disagree at 1 organization.* 0 +colleague, client\n +DISAGREES +3 +head, client/s,
  )
  await eoc.call(`POST dispatches/${dispatch}/answers`, { organization: DESK, value: 5 })
  expect(await sums(dispatch)).toEqual({ asked: 1, answered: 1, unanswered: 0, total: 5 })
})

test('a call for help stays until one operator takes it, and words that come later call again', async () => {
  const dispatch = await say('Fire', [PHONE])
  await textsOf(dispatch, 1)
  const open = async () => (await eoc.call('GET help')).calls
  await reply('phone', 'no help needed')
  await reply('phone', 'SOS gym door jammed')
  const [call] = await open()
  expect(await open()).toMatchObject([
    { organization: PHONE, phones: [NUMBERS.phone], notes: ['SOS gym door jammed'] },
  ])
  await reply('phone', 'Help, smoke now')
  expect((await eoc.call(`POST help/${call.id}/take`)).code).toBe(204)
  expect((await eoc.call(`POST help/${call.id}/take`, undefined, eoc.admin)).error).toBe(
    'desk has taken this call already',
  )
  await reply('phone', 'SOS off')
  await reply('+19095550190', 'sos')
  expect(await open()).toMatchObject([
    { name: '+19095550190', withdrawn: false },
    { notes: ['Help, smoke now'], withdrawn: true },
  ])
  expect((await heard(dispatch)).calls.at(-1).taken.by).toBe('desk')
})

test("a mail's page answers nothing when it is fetched, and takes an answer for each organization apart", async () => {
  const dispatch = await say('Flood', [TWIN, OTHER_TWIN], {
    question: { text: '<i>Dry?</i>', choices: ['<b>Yes', 'No'] },
  })
  const link = eoc.url + (await textsOf(dispatch, 1)).twin.answer
  const page = await (await fetch(`${link}?value=0&help=yes`)).text()
  expect(page).not.toMatch(/<[ib]>/)
  expect(Object.values(await states(dispatch))).toEqual(['not yet delivered', 'not yet delivered'])
  const [, whom] = /name="for" value="(\d+)"/.exec(page)
  const post = (fields) => fetch(link, { method: 'POST', body: new URLSearchParams(fields) })
  expect([(await post({ value: '0' })).status, (await post({ for: whom, value: '2' })).status]).toEqual([
    400, 400,
  ])
  expect(await (await post({ for: whom, value: '1' })).text()).toContain('Your answer: No.')
  expect(await sums(dispatch)).toMatchObject({ unanswered: 1, choices: [0, 1] })
})

test('an answer sealed for a replaced key is read, one for a lost key calls an operator, and receipts are in the CSV', async () => {
  const dispatch = await say('Power cut', [DESK])
  const { id } = await shown(dispatch)
  const calls = async () => (await heard(dispatch)).calls.map(({ kind, notes }) => [kind, ...notes])
  await replaceReplyKey(eoc.database)
  desk.client.reply(id, { help: true, note: 'Lift stuck' })
  await expect.poll(calls).toEqual([['help', 'Lift stuck']])
  await writeSetting(eoc.database, 'reply-keys', '00'.repeat(32))
  desk.client.reply(id, { help: true, note: 'Two inside' })
  await expect.poll(calls).toEqual([['help', 'Lift stuck'], ['unreadable']])
  const rows = (await eoc.call(`GET dispatches/${dispatch}/deliveries.csv`)).text.trim().split(/\r?\n/)
  expect(rows.slice(1)).toEqual([
    expect.stringMatching(/^ontario-school-01,.*,head,client,,[\da-f]{64},,acknowledged,,,,20.*Z,20.*Z$/),
  ])
})

test('a reply belongs to a live warning before a later exercise, and an all-clear names who still needs help', async () => {
  const live = await say('Intruder', [SILENT], { question: INJURED })
  await textsOf(live, 1)
  const drill = await say('Practice', [SILENT], { status: 'Exercise' })
  await textsOf(drill, 1)
  await reply('silent', 'SOS room 4')
  await reply('silent', 'OK')
  expect((await heard(live)).calls).toMatchObject([{ status: 'Actual', notes: ['SOS room 4'] }])
  expect([await states(live), await states(drill)]).toEqual([
    { [SILENT]: 'not yet delivered' },
    { [SILENT]: 'acknowledged' },
  ])
  await reply('silent', '3')
  expect(await sums(live)).toMatchObject({ answered: 1, total: 3 })
  const { stderr } = await tocsin(['all-clear', live, '--to', eoc.url], { env: { TOCSIN_TOKEN: eoc.token } })
  expect(stderr).toMatch(/Called for help.*School 03/)
})

test("a call from a number on a school's own list names the caller and the school", async () => {
  const { organizations } = await shown(await say('Storm', [DESK]))
  const entry = { list: 'parents', channel: 'sms', address: '+19095550191', name: 'A parent', language: 'en' }
  await eoc.database
    .insertInto('own_lists')
    .values({ ...entry, organization: organizations[0] })
    .execute()
  await reply(entry.address, 'SOS')
  const names = (await eoc.call('GET help')).calls.map(({ name }) => name)
  expect(names).toContainEqual(expect.stringMatching(/^A parent \(parents of .*School 01\)$/))
})
