import { afterAll, beforeAll, expect, test } from 'vitest'
import {
  joinOrganizations,
  leaveOrganizations,
  organizationNumbers,
} from '../../publisher/directory/membership.ts'
import { savePerson } from '../../publisher/directory/people.ts'
import { startEoc } from '../support/eoc.ts'
import { capAlert, release } from '../support/screens.ts'
import { DRY, FLOODED } from '../support/warnings.ts'

const INSIDE = [-117.79, 33.68]
const flood = (name) => capAlert(name, [['en', `Flood ${name}`, 'Go uphill.']]).xml

let eoc: Awaited<ReturnType<typeof startEoc>>
beforeAll(async () => {
  eoc = await startEoc()
})
afterAll(() => eoc.close())

let numbers = 0
/** Someone with a phone, whose client has just checked in. */
async function person(id, organizations, more = {}) {
  await eoc.user(id, 'decision-maker', organizations)
  const contacts = [{ channel: 'sms', address: `+190955501${String(numbers++).padStart(2, '0')}` }]
  await savePerson(eoc.database, { id, contacts, ...more }, 'test')
  return (await eoc.client(id)).client
}

async function firstTexts(dispatch, people) {
  const { deliveries } = await eoc.call(`GET dispatches/${dispatch}/deliveries`)
  const states = (id) =>
    deliveries.filter((each) => each.person === id && each.step === 0).map(({ state }) => state)
  return Object.fromEntries(people.map((id) => [id, states(id)]))
}

test("whoever's client does not say delivered is texted within seconds, and a colleague's receipt does not spare them", async () => {
  const people = ['listening', 'gone', 'resident-listening', 'resident-gone']
  const [, gone, , residentGone] = [
    await person('listening', [FLOODED[0]]),
    await person('gone', FLOODED.slice(0, 2)),
    await person('resident-listening', [DRY], { home: INSIDE }),
    await person('resident-gone', [DRY], { home: INSIDE }),
  ]
  await Promise.all([gone.stop(), residentGone.stop()])

  const dispatch = await release(eoc, flood('a'))
  const texted = expect.stringMatching(/sent|delivered/)
  const expected = {
    listening: ['spared'],
    gone: [texted, texted],
    'resident-listening': ['spared'],
    'resident-gone': [texted],
  }
  await expect.poll(() => firstTexts(dispatch, people)).toEqual(expected)
  const rows = (await eoc.deliveries(dispatch)).filter(({ person, step }) => person === 'gone' && step === 0)
  expect(
    rows.filter(({ attempts }) => attempts > 0),
    'one text for both schools',
  ).toHaveLength(1)

  // Whoever was warned by text is told by text that it is over, and at once.
  const cancellation = (await eoc.call(`POST dispatches/${dispatch}/cancel`, {})).dispatch
  await expect.poll(() => firstTexts(cancellation, people)).toEqual(expected)
  const waited = (await eoc.deliveries(cancellation)).filter((row) => row.unless_receipt_for !== null)
  expect(waited.map((row) => row.person).sort()).toEqual(['listening', 'resident-listening'])
})

test('a client that is moved to another school is warned for that one, and no longer for its old, with no restart', async () => {
  const client = await person('moving', [DRY])
  const followed = () => client.member.identity.organizations.map(({ id }) => id)
  await expect.poll(followed).toEqual([DRY, 'moving'])
  await eoc.database.transaction().execute(async (transaction) => {
    await leaveOrganizations(transaction, 'moving')
    await joinOrganizations(transaction, 'moving', await organizationNumbers(transaction, [FLOODED[1]]), true)
  })
  await expect.poll(followed).toEqual([FLOODED[1], 'moving'])
})
