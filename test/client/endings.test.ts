import { EventEmitter } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { isInForce, orderOf, placeOfAlarm } from '../../client/browser/screen/order.ts'
import { endingOf } from '../../client/endings.ts'
import { alertNews, changeNews } from '../../client/news.ts'
import { passablesAmong } from '../../client/passing-on.ts'
import { soundWarnings } from '../../client/sounds.ts'

const warning = (headline, more = {}) => ({
  id: headline,
  state: 'live',
  status: 'Actual',
  urgency: 'Immediate',
  severity: 'Extreme',
  references: [],
  texts: [{ language: 'en', headline, instruction: 'Words.' }],
  ...more,
})
const ending = (headline, more = {}) =>
  warning(headline, { urgency: 'Past', severity: 'Minor', references: ['earlier'], ...more })
const ALL_CLEAR = ending('ALL CLEAR: Gas', { allClear: true })

test('only what the publisher marks as an all-clear is taken for one, whatever its words', () => {
  const live = warning('ALL CLEAR: the north side. Others must leave', { references: ['a'] })
  expect([ALL_CLEAR, ending('ALL CLEAR: Gas'), live].map(endingOf)).toEqual([
    'all-clear',
    'no-longer-applies',
    undefined,
  ])
})

test('an ending is told calmly, names a real warning that still holds, and lapses without a word', () => {
  expect(alertNews(ALL_CLEAR, [ALL_CLEAR, warning('Drill', { status: 'Exercise' })], ['en'])).toEqual({
    title: 'ALL CLEAR: Gas',
    body: 'Words.',
    urgent: false,
    calm: true,
  })
  expect(alertNews(ALL_CLEAR, [ALL_CLEAR, warning('Fire')], ['en']).body).toBe('Words.\nSTILL IN FORCE: Fire')
  for (const state of ['expired', 'cancelled'])
    expect(changeNews({ ...ALL_CLEAR, state }, 'live', [], ['en'])).toBeUndefined()
  expect(changeNews(warning('Gas', { state: 'expired' }), 'live', [], ['en']).title).toBe('EXPIRED: Gas')
})

test('a false alarm comes first, even after its warning has expired, but not before a later warning', () => {
  const ended = warning('Missile', {
    state: 'cancelled',
    sent: 0,
    expires: 1000,
    cancelled: 5000,
    earlier: [],
  })
  const topWith = (...others) => orderOf({ warnings: [...others, ended], nowMs: 9000 }).top
  const fire = (sent) => warning('Fire', { sent, earlier: [] })
  expect([topWith(), topWith(fire(2000)), topWith(fire(6000))]).toEqual([[ended], [ended], []])
})

const alarm = (more = {}) => ({
  id: 'alarm',
  state: 'live',
  status: 'Actual',
  at: 5000,
  organization: { number: 4 },
  ...more,
})

test('later word from the centre goes above an alarm, but not a drill, nor an ending while the alarm is unseen', () => {
  const covers = (message, sent, more) =>
    placeOfAlarm(alarm(more), orderOf({ warnings: [{ ...message, sent, earlier: [] }], nowMs: 9000 })) !==
    undefined
  expect(covers(warning('Evacuate'), 6000, { sounds: true })).toBe(true)
  expect(covers(warning('Evacuate'), 4000)).toBe(false)
  expect(covers(warning('Evacuate'), 4000, { status: 'Exercise' })).toBe(true)
  expect(covers(warning('Drill', { status: 'Exercise' }), 6000)).toBe(false)
  expect(covers(ALL_CLEAR, 6000)).toBe(true)
  expect(covers(ALL_CLEAR, 6000, { sounds: true })).toBe(false)
})

test('a drill in force goes above an all-clear, which is not counted, and below a correction', () => {
  const drill = warning('Drill', { status: 'Exercise', sent: 6000, earlier: [] })
  const wrong = warning('Missile', { state: 'cancelled', expires: 1000, cancelled: 5000, earlier: [] })
  const warnings = [{ ...ALL_CLEAR, sent: 1000, earlier: [] }, drill, wrong]
  const { top, first, last } = orderOf({ warnings, nowMs: 9000 })
  expect([...top, ...first, ...last].map(({ id }) => id)).toEqual(['Missile', 'Drill', 'ALL CLEAR: Gas'])
  expect(warnings.filter(isInForce)).toEqual([drill])
})

test('lists that heard of a withdrawn alarm are owed what is in force at their organization, and not an ending', () => {
  const told = (about, sent) => ({ about, sent, organization: 4, lists: ['parents'] })
  const owedWith = (more, ...later) => {
    const lockdown = warning('Lockdown', { organizations: [4], ...more })
    return passablesAmong(
      [lockdown],
      [alarm({ state: 'withdrawn' })],
      [told('alarm', 1), ...later],
      [4, 5],
    ).map(({ owed, unsafeAt }) => [owed, unsafeAt])
  }
  expect(owedWith()).toEqual([
    ['instead', []],
    [undefined, [4]],
  ])
  expect(owedWith({}, told('Lockdown', 2))).toEqual([
    [undefined, []],
    [undefined, [4]],
  ])
  for (const harmless of [{ organizations: [5] }, { status: 'Exercise' }])
    expect(owedWith(harmless)).toEqual([
      [undefined, []],
      ['ending', []],
    ])
  // The lockdown's all-clear has been passed on, and "withdrawn" must not follow it.
  expect(owedWith({ ...ALL_CLEAR, id: 'clear' }, told('clear', 2))).toEqual([
    [undefined, []],
    [undefined, []],
  ])
})

test('an ending sounds once, never over an alarm, and as good news only when nothing else holds', () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  /** What is heard in ten minutes after `news` takes the place of a warning that was sounding. */
  const heardAfter = (news, others = []) => {
    const played = []
    let live = [warning('Gas')]
    const receiver = Object.assign(new EventEmitter(), {
      warnings: () => live,
      colleagues: { alarms: () => [] },
      unacknowledged: () => live.filter(({ acknowledged }) => !acknowledged),
    })
    const stop = soundWarnings(receiver, ({ name }) => {
      played.push(name)
      return () => {}
    })
    receiver.emit('update')
    expect(played.splice(0)).toEqual(['Extreme'])
    live = [...others, news]
    receiver.emit('alert', news)
    for (let seconds = 0; seconds < 600; seconds += 5) {
      receiver.emit('update')
      vi.advanceTimersByTime(5000)
    }
    stop()
    return played
  }
  expect(heardAfter(ALL_CLEAR)).toEqual(['all-clear'])
  expect(heardAfter(ending('NO LONGER APPLIES: Gas'))).toEqual(['ending'])
  expect(heardAfter(ALL_CLEAR, [warning('Fire', { acknowledged: true })])).toEqual(['ending'])
  expect(new Set(heardAfter(ALL_CLEAR, [warning('Fire')]))).toEqual(new Set(['Extreme']))
})
