import { randomUUID } from 'node:crypto'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { viewOf } from '../../client/page/view.ts'
import { say } from '../../client/topics.ts'
import { toHex } from '../../core/bytes.ts'
import { recordReport } from '../../publisher/delivery/answers.ts'
import { optBackIn, setOptedOut } from '../../publisher/delivery/list-opt-outs.ts'
import { markDelivery } from '../../publisher/delivery/marks.ts'
import { removeFromList } from '../../publisher/directory/own-lists.ts'
import { startEoc } from '../support/eoc.ts'
import { capAlert, release } from '../support/screens.ts'
import { FLOODED } from '../support/warnings.ts'

const [SCHOOL] = FLOODED
const LISTS = `organizations/${SCHOOL}/lists`
const ALARM = { kind: 'medical', note: 'Room 4', status: 'Actual' }
const PARENTS = `Parent Name,Parent Mobile,Guardian Email,Language
First parent,(909) 555-0111,first@example.org,Spanish
Second parent,909-555-0112,,`

let eoc: Awaited<ReturnType<typeof startEoc>>
const stage = { manager: '', desk: undefined, phone: undefined, deputy: undefined, number: 0 }
beforeAll(async () => {
  eoc = await startEoc()
  stage.manager = await eoc.user('manager', 'manager', [SCHOOL])
  for (const user of ['head', 'deputy']) await eoc.user(user, 'decision-maker', [SCHOOL])
  await eoc.call('PUT people/deputy', {
    name: 'The Deputy',
    contacts: [{ channel: 'sms', address: '+19095550100' }],
  })
  for (const [name, user] of [
    ['desk', 'head'],
    ['phone', 'head'],
    ['deputy', 'deputy'],
  ])
    stage[name] = (await eoc.client(user)).client
  stage.number = stage.desk.colleagues.topics[0].organization
})
afterAll(() => eoc.close())

const upload = (list, text, query = '') =>
  eoc.call(`POST ${LISTS}/${list}${query}`, Buffer.from(text), stage.manager)
const listed = async () => (await eoc.call(`GET ${LISTS}`, undefined, stage.manager)).entries
const texts = async () =>
  (await eoc.call('GET inbox')).messages.map(({ address, text }) => `${address} ${text}`)
const passables = (client) => viewOf(client).school.passables

async function warn(name, query = '') {
  const form = new FormData()
  form.set('event', new File([capAlert(name, [['en', name, 'Go upstairs.']]).xml], 'alert.xml'))
  const { dispatch } = await eoc.call(`POST events?confirm=true${query}`, form)
  const find = (client) => client.warnings().find((each) => each.dispatch === dispatch)
  await expect.poll(() => [stage.desk, stage.phone, stage.deputy].every(find)).toBe(true)
  return find(stage.desk)
}

function passOn(about, words, more = {}) {
  const request = {
    id: randomUUID(),
    organization: stage.number,
    about,
    lists: ['parents'],
    dialler: false,
    words,
    replaces: [],
    ...more,
  }
  return stage.desk.passingOn.send(request).then(() => request)
}

test("an acknowledgement silences its person's other devices, and names them to colleagues, also when it came by text", async () => {
  const { desk, phone, deputy } = stage
  const warning = await warn('first flood')
  expect([phone, deputy].map((each) => each.unacknowledged().length)).toEqual([1, 1])
  desk.answer(warning.id, 'acknowledged')
  await expect.poll(() => phone.unacknowledged()).toEqual([])
  await expect.poll(() => viewOf(deputy).warnings[0].acknowledged).toEqual({ by: ['head'], elsewhere: false })
  expect(deputy.unacknowledged()).toHaveLength(1)

  const text = (await eoc.deliveries(warning.dispatch)).find(
    ({ person, organization }) => person === 'deputy' && organization,
  )
  await markDelivery(eoc.database, text.id, 'acknowledged')
  await expect.poll(() => deputy.unacknowledged()).toEqual([])
  await expect.poll(() => viewOf(desk).warnings[0].acknowledged.by).toEqual(['The Deputy'])
  await eoc.call(`POST dispatches/${warning.dispatch}/cancel`, {})
})

test('a manager keeps lists from files and pasted lines, and a faulty file removes nobody', async () => {
  expect(await upload('Parents', PARENTS)).toMatchObject({ added: 3, warnings: [] })
  expect(await upload('staff', 'Office, office@example.org\n909 555 0112')).toMatchObject({
    added: 2,
    warnings: [],
  })
  expect(
    (await listed()).map(({ list, channel, address, name, language }) => [
      list,
      channel,
      address,
      name,
      language,
    ]),
  ).toEqual([
    ['parents', 'email', 'first@example.org', 'First parent', 'es'],
    ['parents', 'sms', '+19095550111', 'First parent', 'es'],
    ['parents', 'sms', '+19095550112', 'Second parent', null],
    ['staff', 'email', 'office@example.org', 'Office', null],
    ['staff', 'sms', '+19095550112', null, null],
  ])
  const faulty = await upload(
    'parents',
    PARENTS.replace('909-555-0112', '909-555'),
    '?replace=true&file=p.csv',
  )
  expect(faulty).toMatchObject({
    removed: 0,
    warnings: [
      expect.stringContaining('Nobody was removed'),
      expect.stringContaining('p.csv line 3, Parent Mobile'),
    ],
  })
  expect((await upload('parents', 'name,room\nSomeone,4')).error).toContain('has no column "mobile"')
  const many = Array.from({ length: 10_000 }, (_, at) => `p${at}@example.org`).join('\n')
  expect((await upload('all', many)).error).toContain('10000 addresses in all')
})

test('a number is opted back in, or removed, in the spelling that its import took', async () => {
  const { id, number } = await eoc.database
    .selectFrom('organizations')
    .select(['id', 'number'])
    .where('id', '=', LISTS.split('/')[1])
    .executeTakeFirst()
  await upload('calls', 'phone\n9095550123')
  await setOptedOut(eoc.database, { passedOnBy: number, kind: 'voice', address: '+19095550123' }, true)
  const calls = async () => (await listed()).filter(({ list }) => list === 'calls')
  expect(await calls()).toMatchObject([{ optedOut: expect.any(Number) }])
  await optBackIn(eoc.database, id, '9095550123', 'admin')
  expect(await calls()).toMatchObject([{ optedOut: null }])
  await removeFromList(eoc.database, {
    organization: id,
    list: 'calls',
    address: '(909) 555-0123',
    by: 'admin',
  })
  expect(await calls()).toEqual([])
})

test('a warning is passed on once to each address, behind the warning itself, and then its all-clear is asked for', async () => {
  const { desk, deputy } = stage
  const warning = await warn('second flood')
  await expect(passOn(warning.id, { prepared: 'over' })).rejects.toThrow('only an all-clear')
  await expect(
    passOn(warning.id, { prepared: 'closed' }, { organization: stage.number + 1 }),
  ).rejects.toThrow('your own organizations')
  const request = await passOn(warning.id, { prepared: 'closed' }, { lists: ['parents', 'staff'] })
  await desk.passingOn.send(request)
  const rows = await eoc.deliveries(`passed-${request.id}`)
  expect(rows).toHaveLength(4)
  for (const own of await eoc.deliveries(warning.dispatch))
    expect(own.priority + 1500).toBeLessThan(rows[0].priority)
  await expect
    .poll(texts)
    .toEqual(
      expect.arrayContaining([
        expect.stringMatching(/^\+19095550111 Fictional .*\nEstamos cerrados/),
        expect.stringMatching(/^\+19095550112 Fictional .*\nWe are closed/),
      ]),
    )
  await expect
    .poll(() => passables(desk))
    .toMatchObject([{ passed: [{ by: 'head', counts: { sent: 4, waiting: 0 } }] }])

  await eoc.call(`POST dispatches/${warning.dispatch}/all-clear`, {})
  await expect.poll(() => passables(deputy)).toMatchObject([{ owed: 'ending', prepared: ['over'] }])
  await expect(passOn(warning.id, { prepared: 'closed' })).rejects.toThrow('has ended since')
  const [{ about }] = passables(deputy)
  await passOn(about, { prepared: 'over' })
  expect(passables(desk)).toMatchObject([{ owed: 'ending' }])
  await passOn(about, { prepared: 'over' }, { lists: ['staff'] })
  expect(passables(desk)).toMatchObject([{ owed: undefined }])
})

test('those who were told of a warning are owed its update', async () => {
  const first = capAlert('river', [['en', 'River rising', 'Go upstairs.']])
  const dispatch = await release(eoc, first.xml)
  await expect.poll(() => passables(stage.desk).map(({ about }) => about.split('.')[0])).toContain(dispatch)
  const { about } = passables(stage.desk).find((each) => each.about.startsWith(dispatch))
  await passOn(about, { prepared: 'shelter' })
  const update = await release(
    eoc,
    capAlert('river-2', [['en', 'Levee broken', 'Leave now.']], { updates: first.reference }).xml,
  )
  await expect
    .poll(() => passables(stage.phone).filter(({ owed }) => owed))
    .toMatchObject([{ owed: 'update', earlier: [{ about }] }])
  await eoc.call(`POST dispatches/${update}/cancel`, {})
  await expect
    .poll(() => passables(stage.phone).filter(({ owed }) => owed))
    .toMatchObject([{ owed: 'ending' }])
})

test('an exercise stays marked in own words, and a STOP is shown and outlasts a new upload', async () => {
  await recordReport(eoc.database, 'inbox-sms', { from: '+19095550111', reply: 'STOP' })
  await eoc.call(`DELETE ${LISTS}/parents`, undefined, stage.manager)
  expect(await upload('parents', PARENTS, '?replace=true')).toMatchObject({ added: 3, optedOut: 1 })
  expect((await listed()).filter(({ optedOut }) => optedOut)).toMatchObject([{ address: '+19095550111' }])
  const drill = await warn('drill flood', '&exercise=true')
  const { id } = await passOn(drill.id, { own: '{{ x }} <b>Stay</b> away' })
  expect((await eoc.deliveries(`passed-${id}`)).map(({ address }) => address).sort()).toEqual([
    '+19095550112',
    'first@example.org',
  ])
  await expect
    .poll(texts)
    .toContainEqual(
      expect.stringMatching(/^\+19095550112 EXERCISE: Fictional .*\n\{\{ x \}\} <b>Stay<\/b> away$/),
    )

  await eoc.call(`POST dispatches/${drill.dispatch}/cancel`, {})
  await expect
    .poll(() => passables(stage.desk).find(({ isExercise }) => isExercise))
    .toMatchObject({ owed: 'ending', prepared: ['withdrawn'] })
  const open = eoc.database
    .selectFrom('outbox_dispatches')
    .select('open_until')
    .where('id', '=', `passed-${id}`)
  await expect.poll(() => open.execute()).toEqual([{ open_until: null }])
})

test('an alarm pops up only once the organization allows it, and not from someone who has left or was revoked', async () => {
  const { desk, phone, deputy, number } = stage
  const quiet = desk.colleagues.raise(number, ALARM)
  await expect
    .poll(() => phone.colleagues.alarms())
    .toMatchObject([{ id: quiet, centre: 'stored', popsUp: false }])
  await expect
    .poll(async () => (await eoc.call('GET alarms')).alarms)
    .toMatchObject([{ id: quiet, plan: expect.any(String) }])

  const { code: _, ...plan } = await eoc.call(`GET organizations/${SCHOOL}/plan`)
  await eoc.call(`PUT organizations/${SCHOOL}/plan`, { ...plan, alarmsPopUp: true }, stage.manager)
  await expect
    .poll(() => [desk, phone, deputy].map((each) => each.colleagues.topics[0].own.popsUp))
    .toEqual([true, true, true])
  const loud = phone.colleagues.raise(number, ALARM)
  await expect.poll(() => deputy.colleagues.alarms()).toMatchObject([{ id: loud, sounds: true }])

  await eoc.call(`DELETE devices/${toHex(phone.member.identity.key.publicKey)}`, undefined, eoc.admin)
  await expect
    .poll(() => deputy.colleagues.alarms())
    .toMatchObject([{ id: loud, state: 'distrusted', sounds: false }])
  const handIn = (data) =>
    eoc.call('POST alarms', { internalMessage: Buffer.from(data).toString('base64') }, 'none')
  const signedBy = ({ colleagues, member }) => say({ type: 'alarm', ...ALARM }, colleagues.topics[0], member)
  expect(await handIn(signedBy(phone))).toMatchObject({ code: 403 })

  const kept = signedBy(deputy)
  await eoc.call(`DELETE organizations/${SCHOOL}/members/deputy`, undefined, stage.manager)
  expect(await handIn(kept)).toMatchObject({ code: 403 })
  const { client: fresh } = await eoc.client('head')
  fresh.colleagues.take(kept)
  expect(eoc.warnings).toContain('a message is from deputy, who is no longer of this organization')

  for (let count = 1; count < 5; count++) desk.colleagues.raise(number, { ...ALARM, note: String(count) })
  expect(() => desk.colleagues.raise(number, ALARM)).toThrow('Too many alarms')
})
