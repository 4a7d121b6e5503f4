import { sql } from 'kysely'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { savePeople } from '../../../publisher/directory/people.ts'
import { listDispatches } from '../../../publisher/release/stored/dispatches.ts'
import { verifyAudit } from '../../../publisher/store/audit.ts'
import { startEoc } from '../../support/eoc.ts'

const SCHOOLS = 900
/** Far from the demo's county. */
const CIRCLE = '40,-100 5'
const ids = Array.from({ length: SCHOOLS }, (_, at) => `far-${at}`)
const phone = (at) => [{ channel: 'sms', address: `+1909${2_000_000 + at}` }]

let eoc: Awaited<ReturnType<typeof startEoc>>

beforeAll(async () => {
  eoc = await startEoc()
  await eoc.call('DELETE people/state-rescue-en')
  const form = new FormData()
  const rows = ids.map((id, at) => `${id},Fictional School ${at},${40 + at / 100_000},-100`)
  form.set('file', new Blob([['id,name,latitude,longitude', ...rows].join('\n')]), 'schools.csv')
  expect((await eoc.call('POST imports/places?type=school', form, eoc.admin)).code).toBe(200)
  const people = [
    ...ids.map((id, at) => ({ id: `head-${id}`, contacts: phone(at), duties: [{ organization: id }] })),
    {
      id: 'inspector',
      contacts: phone(5000),
      duties: [ids[0], ids.at(-1)].map((organization) => ({ organization })),
    },
    {
      id: 'deputy',
      contacts: phone(5001),
      duties: ids.slice(0, 400).map((organization) => ({ organization, rank: 1 })),
    },
  ]
  await eoc.database.transaction().execute((transaction) => savePeople(transaction, people))
  await eoc.user('principal', 'decision-maker', [ids.at(-2)])
})
afterAll(() => eoc.close())

const mendStore = () => sql`drop trigger breaking`.execute(eoc.database)
const unfinished = () => eoc.database.selectFrom('instalments').selectAll().execute()

/** Sends it while the store refuses every instalment of an alert but the first. */
async function cutShort(event, query = '') {
  await sql`create trigger breaking before update on instalments when old.next > 0
    and (select msg_type from dispatches where id = old.dispatch) = 'Alert'
    begin select raise(abort, 'a stand-in for a failing disk'); end`.execute(eoc.database)
  expect((await eoc.call(`POST events${query}`, event)).code).toBeGreaterThanOrEqual(500)
  const [{ id }] = await listDispatches(eoc.database, { events: [event.id], limit: 1 })
  expect((await eoc.deliveries(id)).length).toBeLessThan(SCHOOLS)
  return id
}

const flood = (id) => ({ id, type: 'flood', areas: [{ name: 'Plain', circle: CIRCLE }] })
const quake = {
  ...{ id: 'quake', type: 'earthquake', latitude: 40, longitude: -100, magnitude: 6.4 },
  facts: { stage: 'early' },
  areas: [{ circle: CIRCLE, facts: { intensity: 6 } }],
}

test.each([
  ['a large release', flood('resumed'), '?confirm=true'],
  ['an early warning', quake, ''],
])(
  '%s that is cut short has reached clients, and the next start tells everyone else once',
  async (_, event, query) => {
    const { heard, client } = await eoc.client('principal')
    const dispatch = await cutShort(event, query)
    await expect.poll(() => heard.map((each) => each.dispatch)).toContain(dispatch)
    await client.stop()
    await mendStore()
    await eoc.restart()
    await expect.poll(unfinished).toEqual([])

    const rows = await eoc.deliveries(dispatch)
    const sentTo = (step) =>
      rows.filter((row) => row.step === step && !row.rides_with).map(({ person }) => person)
    expect(sentTo(0).sort()).toEqual([...ids.map((id) => `head-${id}`), 'inspector'].sort())
    expect(sentTo(1)).toEqual(Array(400).fill('deputy'))
    expect((await eoc.call(`GET dispatches/${dispatch}`)).organizations).toHaveLength(SCHOOLS)
    await verifyAudit(eoc.database)
  },
)

test('what was still to be queued stays unsent once the warning is cancelled, and all get the cancellation', async () => {
  const dispatch = await cutShort(flood('cancelled'), '?confirm=true')
  const queued = (await eoc.deliveries(dispatch)).length
  const cancelled = await eoc.call(`POST dispatches/${dispatch}/cancel`, {})
  await mendStore()
  await expect.poll(unfinished).toEqual([])
  expect(await eoc.deliveries(dispatch)).toHaveLength(queued)
  const told = new Set((await eoc.deliveries(cancelled.dispatch)).map(({ person }) => person))
  expect(ids.filter((id) => !told.has(`head-${id}`))).toEqual([])
})
