import { EventEmitter } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { orderOf } from '../../client/browser/screen/order.ts'
import { endingOf } from '../../client/endings.ts'
import { alertNews, changeNews } from '../../client/news.ts'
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
