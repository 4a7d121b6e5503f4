import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { listenAddresses } from '../../node/addresses.ts'
import { instantOf, nextRun } from '../../publisher/admin/drills/calendar.ts'
import { startPublisher } from '../../publisher/start.ts'
import { tocsin } from '../support/cli.ts'
import { startEoc } from '../support/eoc.ts'

const LOS_ANGELES = 'America/Los_Angeles'

// Clocks there go forward on 14 March 2027 and back on 7 November.
test.each([
  ['2027-01-12T10:00', undefined, '2027-01-01T00:00Z', '2027-01-12T10:00-08:00'],
  ['2027-03-09T10:00', 'week', '2027-03-09T18:00Z', '2027-03-16T10:00-07:00'],
  ['2027-01-12T10:00', 'month', '2027-01-13T00:00Z', '2027-02-09T10:00-08:00'],
  ['2027-01-29T10:00', 'month', '2027-01-30T00:00Z', '2027-02-26T10:00-08:00'],
  ['2027-01-11T23:30', 'weekday', '2027-01-16T07:00Z', '2027-01-15T23:30-08:00'],
  ['2027-01-11T07:30', 'weekday', '2027-01-16T00:00Z', '2027-01-18T07:30-08:00'],
  ['2027-01-01T02:30', 'day', '2027-03-14T00:00Z', '2027-03-14T03:30-07:00'],
  ['2027-01-01T01:30', 'day', '2027-11-07T00:00Z', '2027-11-07T01:30-07:00'],
  ['2027-01-01T01:30', 'day', '2027-11-07T08:30Z', '2027-11-08T01:30-08:00'],
])('from %s, every %s, the run after %s is at %s', (first, every, after, expected) => {
  const next = nextRun({ first, every }, Date.parse(after), LOS_ANGELES)
  expect(instantOf(next, LOS_ANGELES)).toBe(Date.parse(expected))
})

const [ONLINE, ASLEEP, EMPTY] = ['01', '02', '07'].map((number) => `ontario-school-${number}`)
const DRILL = {
  kind: 'drill',
  first: '2099-01-13T10:00',
  every: 'week',
  prepared: 'lockdown',
  organizations: [ONLINE, ASLEEP, EMPTY],
}

let eoc: Awaited<ReturnType<typeof startEoc>>
let online: Awaited<ReturnType<typeof eoc.client>>
beforeAll(async () => {
  eoc = await startEoc()
  await eoc.call('PATCH settings', { timeZone: 'Asia/Kolkata' }, eoc.admin)
  await eoc.user('awake', 'decision-maker', [ONLINE])
  await eoc.user('asleep', 'decision-maker', [ASLEEP])
  await eoc.call('PUT people/asleep', {
    name: 'Principal',
    contacts: [{ channel: 'sms', address: '+19095550181' }],
  })
  online = await eoc.client('awake')
  await (await eoc.client('asleep')).client.stop()
})
afterAll(() => eoc.close())

// These stand in for the passing of time. Kolkata is five and a half hours ahead.
const makeDue = (name, agoMs = 0) =>
  eoc.database
    .updateTable('drills')
    .set({ due: Date.now() + 5.5 * 3_600_000 - agoMs })
    .where('name', '=', name)
    .execute()
const endRuns = () =>
  eoc.database.updateTable('drill_runs').set({ ends: 0 }).where('state', '=', 'running').execute()

const report = (name) => eoc.call(`GET drill-report?drill=${name}`)
const untilState = (name, state) => expect.poll(async () => (await report(name)).runs[0]?.state).toBe(state)
const exercises = async () =>
  (await eoc.call('GET dispatches')).dispatches.filter(({ status }) => status === 'Exercise')

test('a drill runs once with two publishers, and like a silent test ends by itself and says who was reached', async () => {
  expect((await eoc.call('PUT drills/weekly', DRILL)).next).toBe(Date.parse('2099-01-13T10:00+05:30'))
  await eoc.call('PUT drills/quiet', { kind: 'silent', first: DRILL.first })
  const run = async (name) => {
    await makeDue(name)
    await expect
      .poll(async () => (await report(name)).organizations.find(({ id }) => id === ONLINE)?.reached)
      .toBe(1)
  }
  // The second publisher shares the first's key and so has no link, which a silent test would need.
  await run('quiet')
  const second = await startPublisher(eoc.installation, {
    http: { host: '127.0.0.1', port: 0 },
    listen: listenAddresses('127.0.0.1', 0),
    warn() {},
  })
  onTestFinished(() => second.stop())
  await run('weekly')
  const [{ subject }] = (await report('weekly')).runs
  // In place of a gateway's refusal, since the local inbox takes everything.
  await expect.poll(async () => (await eoc.deliveries(subject)).some(({ sent }) => sent)).toBe(true)
  const refused = { state: 'failed', cause: 'no such number', memo: null, delivered: null }
  await eoc.database
    .updateTable('deliveries')
    .set(refused)
    .where('dispatch', '=', subject)
    .where('sent', 'is not', null)
    .execute()
  await endRuns()
  await Promise.all([untilState('weekly', 'done'), untilState('quiet', 'done')])

  expect((await exercises()).map(({ headline }) => headline)).toEqual([
    'EXERCISE: ALL CLEAR: Lock down now',
    'EXERCISE: Lock down now',
  ])
  expect(online.heard[0].status).toBe('Exercise')
  expect((await report('weekly')).runs).toMatchObject([{ organizations: 3, reached: 1, acknowledged: 0 }])
  expect((await eoc.call('GET drill-report')).organizations).toMatchObject([
    {
      id: ASLEEP,
      tried: 2,
      reached: 0,
      dead: [
        { kind: 'sms', cause: 'no such number' },
        { kind: 'client', person: 'asleep' },
      ],
    },
    { id: EMPTY, tried: 1, results: expect.arrayContaining([{ nobodyToReach: true }, null]) },
    { id: ONLINE, tried: 2, reached: 2, dead: [] },
  ])
  const { stdout } = await tocsin(['drill', 'report', '--data', eoc.installation.folder])
  expect(stdout).toMatch(/Ontario School 02 +asleep +sms +\+19095550181 +no such number/)
})

test('a drill whose time passed while no publisher ran is missed, and one beside a live warning says so', async () => {
  const before = (await exercises()).length
  await eoc.call('PUT groups/gone', { organizations: [ONLINE] })
  for (const name of ['late', 'running']) await eoc.call(`PUT drills/${name}`, DRILL)
  await eoc.call('PUT drills/orphan', { ...DRILL, groups: ['gone'] })
  await eoc.call('DELETE groups/gone')
  await eoc.restart()
  await Promise.all([makeDue('late', 3_600_000), makeDue('running'), makeDue('orphan')])
  await Promise.all([
    untilState('late', 'missed'),
    untilState('running', 'running'),
    untilState('orphan', 'failed'),
  ])

  await eoc.call('POST say', { status: 'Actual', prepared: 'hold', organizations: [EMPTY], confirm: true })
  await Promise.all([endRuns(), makeDue('weekly')])
  await Promise.all([untilState('weekly', 'skipped'), untilState('running', 'done')])
  expect((await report('running')).runs[0].note).toMatch(/^no all-clear was given: the LIVE warning "Hold/)
  expect(await exercises()).toHaveLength(before + 1)
  await expect.poll(() => eoc.warnings.join('\n')).toMatch(/"weekly" is skipped: the LIVE warning/)
})

test.each([
  [{ first: '2020-01-01T10:00', every: undefined }, 'has passed in Asia/Kolkata'],
  [{ first: '2099-02-30T10:00' }, 'must be like'],
  [{ prepared: 'picnic' }, 'no prepared message'],
  [{ status: 'Actual' }, 'status'],
])('a drill with %j is refused', async (fields, cause) => {
  expect((await eoc.call('PUT drills/wrong', { ...DRILL, ...fields })).error).toContain(cause)
})
