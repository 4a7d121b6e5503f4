import { expect, test } from 'vitest'
import { Roster } from '../../../publisher/directory/roster.ts'
import { at, circle, planFor } from '../../support/planning.ts'

const NUMBER = '+19095550100'
const FLOOD = { type: 'flood', areas: [{ name: 'Valley', circle: circle(0, 5) }] }
const SCHOOL = {
  policy: 'action(X, sendmessage(lockdown, (organization(Y)))).',
  places: [{ id: 'a', position: at(0) }],
  people: [{ id: 'head', contacts: [{ channel: 'sms', address: NUMBER }] }],
  duties: [['a', '*', 'head', 0]],
}
const NO_CONTACT = { people: [{ id: 'head' }] }
const DIALLER = { ...NO_CONTACT, arrangements: { a: { dialler: { url: 'https://a.example.org/' } } } }

test.each([
  ['a number', {}, []],
  ['a number with no channel', { served: ['email'] }, ['a']],
  ['a number that replied STOP', { optedOut: new Set([NUMBER]) }, ['a']],
  ['no contact and no client', NO_CONTACT, ['a']],
  ['a client', { ...NO_CONTACT, devices: [{ user: 'head' }] }, []],
  ['a dialler', DIALLER, []],
  ['a dialler with no channel', { ...DIALLER, served: ['sms'] }, ['a']],
])('"nobody to reach" is true of a school with %s', (_, world, nobody) => {
  const { messages } = planFor(FLOOD, { ...SCHOOL, ...world })
  expect(messages[0].nobodyToReach).toEqual(nobody)
})

test("a school's followers are its members who have not left it, and its district's who chose it", () => {
  const rows = (organization, ...names) => names.map((user_name) => ({ user_name, organization }))
  const members = [...rows(1, 'stays', 'left'), ...rows(2, 'chose', 'other')]
  const follows = [
    { user_name: 'left', organization: 1, followed: 0 },
    { user_name: 'chose', organization: 1, followed: 1 },
  ]
  const roster = new Roster({ people: [], duties: [], arrangements: [], members, follows })
  expect(roster.followersOf(1, 2)).toEqual(['stays', 'chose'])
})
