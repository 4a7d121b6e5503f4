import fc from 'fast-check'
import { expect, test } from 'vitest'
import { correctedAmong, Inbox, newsAmong } from '../../core/inbox.ts'
import { openNotice } from '../../core/wire/notice.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { group, HOUR_MS, newAuthority } from '../support/authority.ts'

const authority = newAuthority()
const notice = (dispatch, groups, head = {}) =>
  openNotice(authority.notice({ dispatch, sent: 0, ...head }, groups), authority.trust)

function warningsOf(notices, reader = {}, nowMs = 1) {
  const inbox = new Inbox({ organizations: new Set([1, 2]), crypto: nodeCrypto, ...reader })
  for (const [key, each] of notices.entries()) inbox.add(key, each)
  return inbox.warnings(nowMs, () => false)
}

const states = (warnings) =>
  warnings.map(({ dispatch, state, organizations }) => `${dispatch} ${state} ${organizations}`).sort()

test('the order in which notices come, and how often, does not change what is shown', () => {
  const notices = [
    notice('a', [group([1, 2, 3])]),
    notice('a2', [group([2])], { msgType: 'Update', references: ['a'] }),
    notice('b', [group([1])]),
    notice('b2', [], { msgType: 'Cancel', references: ['b'] }),
    notice('c', [group([3])]),
  ]
  const orders = fc.shuffledSubarray([...notices, ...notices], { minLength: 10 })
  fc.assert(
    fc.property(
      orders,
      (order) => void expect(states(warningsOf(order))).toEqual(['a live 1', 'a2 live 2', 'b cancelled 1']),
    ),
    { seed: 1 },
  )
})

test('a warning that ended before it was ever shown is no news', () => {
  const cancelled = warningsOf([
    notice('a', [group([1])]),
    notice('a2', [group([1])], { msgType: 'Cancel', references: ['a'] }),
  ])
  expect(newsAmong(cancelled, new Map())).toEqual([])
  expect(newsAmong(cancelled, new Map([[cancelled[0].id, 'live']]))).toMatchObject([{ state: 'cancelled' }])
  expect(newsAmong(warningsOf([notice('a', [group([1])])], {}, HOUR_MS), new Map())).toEqual([])
})

test('a position takes the gravest area that holds it, and is told when an update leaves it out', () => {
  const within = (radiusKm, headline) => ({
    ...group([], headline),
    area: [{ type: 'circle', center: [0, 0], radiusKm }],
  })
  const alert = notice('a', [within(5, 'Evacuate'), within(50, 'Shelter')])
  // A degree is 111 km.
  const headlinesAt = (latitude) =>
    warningsOf([alert], { position: [0, latitude] }).map(({ texts }) => texts[0].headline)
  expect([0.01, 0.1, 1].map(headlinesAt)).toEqual([['Evacuate'], ['Shelter'], []])
  const update = notice('a2', [within(5, 'Evacuate')], { msgType: 'Update', references: ['a'] })
  expect(states(warningsOf([alert, update], { position: [0, 0.1] }))).toEqual(['a cancelled 0'])
})

test('a real warning stands above a graver and newer exercise', () => {
  const real = notice('real', [{ ...group([1]), severity: 'Minor' }])
  const exercise = notice('exercise', [group([1])], { status: 'Exercise', sent: 1 })
  expect(warningsOf([exercise, real]).map(({ dispatch }) => dispatch)).toEqual(['real', 'exercise'])
})

test('a false alarm after a cancellation is news, and its words stand in either order', () => {
  const alert = notice('a', [group([1])])
  const [cancel, correction] = ['Cancelled', 'False alarm'].map((headline, at) =>
    notice(`end-${at}`, [group([1], headline)], { msgType: 'Cancel', references: ['a'], sent: at }),
  )
  for (const order of [
    [alert, cancel, correction],
    [correction, cancel, alert],
  ]) {
    const warnings = warningsOf(order)
    expect(warnings[0].cancellation[0].headline).toBe('False alarm')
    expect(correctedAmong(warnings, warningsOf([alert, cancel]))).toHaveLength(1)
    expect(correctedAmong(warnings, warningsOf([alert, correction]))).toEqual([])
    expect(correctedAmong(warnings, warningsOf([alert]))).toEqual([])
  }
})
