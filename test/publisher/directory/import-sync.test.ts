// A file that is the whole truth about one list of people.
import { expect, test } from 'vitest'
import { revokedDevices } from '../../../publisher/accounts/revocation.ts'
import { insertUser, listUsers } from '../../../publisher/accounts/users.ts'
import { organizationsOf } from '../../../publisher/directory/membership.ts'
import { insertRows, readCounter } from '../../../publisher/store/index.ts'
import { twoSchools } from '../../support/lists.ts'

const SYNC = { sync: 'staff' }
const HEADER = 'id,name,mobile,organization'
const STAFF = Array.from({ length: 20 }, (_, at) => `t${at},Teacher ${at},909 555 01${10 + at},north`)
const file = (rows) => [HEADER, ...rows].join('\n')

async function withStaff() {
  const store = await twoSchools()
  await store.people(file(STAFF), SYNC)
  const logIn = (name, role, devices) =>
    store.database.transaction().execute(async (transaction) => {
      await insertUser(transaction, { name, role, organizations: ['north'] }, 'hash', 'test')
      const device = { box: '00', user_name: name, seen: Date.now(), created: Date.now() }
      await insertRows(
        transaction,
        'devices',
        devices.map((own) => ({ ...device, ...own })),
      )
    })
  return { ...store, logIn }
}

test('whoever has left goes with their login and devices, nobody else does, and undo brings all of it back', async () => {
  const { database, people, rows, logIn, undo, exports } = await withStaff()
  await logIn('t0', 'decision-maker', [
    { key: 'aa', revoked: null },
    { key: 'bb', revoked: 1 },
  ])
  await logIn('t1', 'decision-maker', [{ key: 'cc' }])
  const revoked = async () => (await revokedDevices(database)).devices.map(([byte]) => byte).sort()
  const users = async () => (await listUsers(database)).map(({ name }) => name)
  const [before, roll] = [await exports(), await readCounter(database, 'roll')]
  expect((await people(file(STAFF.slice(1)))).removed).toBe(0)

  const report = await people(file(STAFF.slice(1)), SYNC)
  expect(report).toMatchObject({
    removed: 1,
    loginsEnded: 1,
    devicesRevoked: 1,
    changes: [{ action: 'remove', id: 't0' }],
  })
  expect(report.changes[0].fields).toContainEqual({ field: 'sms', from: ['+19095550110'], to: [] })
  expect(await rows('people')).toHaveLength(21)
  expect([await revoked(), await users()]).toEqual([[0xaa, 0xbb], ['t1']])
  expect(await readCounter(database, 'roll')).toBeGreaterThan(roll)

  expect(await undo()).toMatchObject({ loginsRestored: 1, devicesRestored: 1, kept: [] })
  expect([await revoked(), await users(), await exports()]).toEqual([[0xbb], ['t0', 't1'], before])
  expect(await organizationsOf(database, 't0')).toMatchObject([{ id: 'north' }])
})

test('an admin who has left keeps their login, someone who is back does not regain theirs, and both are named', async () => {
  const { database, people, logIn } = await withStaff()
  await logIn('t0', 'admin', [{ key: 'aa' }])
  await logIn('t1', 'operator', [])
  const left = await people(file(STAFF.slice(2)), SYNC)
  expect(left).toMatchObject({
    removed: 2,
    devicesRevoked: 0,
    warnings: [expect.stringMatching(/"t0" .* admin/)],
  })
  expect(await listUsers(database)).toMatchObject([{ name: 't0' }])
  expect((await people(file(STAFF), SYNC)).warnings).toEqual([expect.stringMatching(/"t1" is back/)])
})

test.for([
  ['is cut short', STAFF.slice(3), 3],
  ['has lost its numbers', STAFF.map((row) => row.replace(/909[^,]*/, '')), 20],
  ['has a row that could be the one who seems to have left', [...STAFF.slice(1), ',Teacher 0,,'], 1],
])('an export that %s changes nothing until that many removals are allowed', async ([, rows, removals]) => {
  const { people, exports } = await withStaff()
  const before = await exports()
  expect((await people(file(rows), { ...SYNC, dryRun: true })).question).toMatchObject({ removals })
  await expect(people(file(rows), { ...SYNC, allowRemovals: removals - 1 })).rejects.toThrow(
    `--allow-removals ${removals}.`,
  )
  expect(await exports()).toEqual(before)
  expect((await people(file(rows), { ...SYNC, allowRemovals: removals })).changes).toHaveLength(removals)
})

test('someone whose row is skipped has not left', async () => {
  const { people } = await withStaff()
  expect(await people(file(['t0,,,', ...STAFF.slice(1)]), SYNC)).toMatchObject({
    skipped: [{ line: 2 }],
    changes: [],
  })
})

test('a move to another school takes the duties along, and what was arranged at the same school stays', async () => {
  const { people, rows } = await withStaff()
  await people('id,organization,hazard,rank\nt0,north,flood,1\nt1,north,flood,1\n')
  await people(file([STAFF[0].replace('north', 'south'), ...STAFF.slice(1)]), SYNC)
  expect(await rows('people', 't0')).toMatchObject([{ organization: 'south', hazard: '*' }])
  expect(await rows('people', 't1')).toMatchObject([{ hazard: '*' }, { hazard: 'flood', rank: 1 }])
})

test('someone on two lists loses nothing by either, and goes once they have left both', async () => {
  const { people, rows } = await withStaff()
  const other = { sync: 'coaches' }
  await people(file(['t0,Teacher 0,,south', 'c,Coach,,south']), other)
  await people(file(STAFF), SYNC)
  await people(file(STAFF.slice(1)), SYNC)
  expect(await rows('people', 't0')).toMatchObject([
    { sms: '+19095550110', organization: 'north' },
    { organization: 'south' },
  ])
  expect((await people(file(['c,Coach,,south']), other)).changes).toMatchObject([
    { action: 'remove', id: 't0' },
  ])
})
