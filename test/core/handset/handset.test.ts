import { expect, test } from 'vitest'
import { Handset } from '../../../core/handset/handset.ts'
import { makeCodepage } from '../../../core/mxml/codepage.ts'
import { encode } from '../../../core/mxml/message.ts'
import { toDocument } from '../../../core/mxml/profile.ts'
import { toSegments } from '../../../core/mxml/segments.ts'
import { HOUR_MS, newAuthority } from '../../support/authority.ts'
import { gasLeak, NOW_MS, segmentsOf } from '../../support/mobile-alerts.ts'

const authority = newAuthority()
const publishers = { root: authority.root, keys: [authority.signer.publicKey] }
const cancel = (head = {}) =>
  gasLeak({ identifier: 'leak-2', msgType: 'Cancel', references: ['leak-1'], info: [], ...head })
/** A degree of latitude is 111.2 km. */
const north = (metres, accuracyM = 0) => ({ position: [13.4, 52.5 + metres / 111_200], accuracyM })

function phone(options = {}, fix = undefined) {
  const handset = new Handset(options)
  handset.moveTo(fix, NOW_MS)
  const hear = (alert, how = {}) => handset.receive(segmentsOf(alert, how).join('\n'), NOW_MS)
  return { handset, hear, outcome: (...args) => hear(...args).map(({ event, cause }) => cause ?? event) }
}

test('an alert for 150 m is shown at 140 m and not at 160 m', () => {
  expect(phone({}, north(140)).hear(gasLeak())).toEqual([
    { event: 'alert', alert: gasLeak(), verified: false },
  ])
  expect(phone({}, north(160)).outcome(gasLeak())).toEqual(['outside'])
})

test('the alert is shown when the position is unknown or may be inside, and when the area is unknown', () => {
  expect(phone().outcome(gasLeak())).toEqual(['alert'])
  expect(phone({}, { position: [Number.NaN, Number.NaN] }).outcome(gasLeak())).toEqual(['alert'])
  expect(phone({}, north(200, 60)).outcome(gasLeak())).toEqual(['alert'])
  expect(phone({}, north(9000)).outcome(gasLeak({}, { area: [] }))).toEqual(['alert'])
})

test('a polygon across the antimeridian holds on both sides', () => {
  const alert = gasLeak(
    {},
    {
      area: [
        {
          type: 'polygon',
          ring: [
            [179, -17],
            [-179, -17],
            [-179, -16],
            [179, -16],
          ],
        },
      ],
    },
  )
  const at = (longitude, accuracyM = 0) =>
    phone({}, { position: [longitude, -16.5], accuracyM }).outcome(alert)[0]
  expect([at(179.5), at(-179.5), at(0), at(-178.99), at(-178.99, 1100)]).toEqual([
    'alert',
    'alert',
    'outside',
    'outside',
    'alert',
  ])
})

test('walking into the area shows the alert once, unless it has expired meanwhile', () => {
  const [early, late] = [phone({}, north(500)), phone({}, north(500))]
  for (const { hear } of [early, late]) hear(gasLeak())
  expect(early.handset.moveTo(north(100), NOW_MS)).toMatchObject([{ event: 'alert' }])
  expect(early.handset.moveTo(north(50), NOW_MS)).toEqual([])
  expect(early.hear(gasLeak(), { method: 'jit' })).toEqual([])
  expect(late.handset.moveTo(north(100), NOW_MS + HOUR_MS)).toEqual([])
})

test('expired alerts, drafts and, unless asked for, exercises are not shown', () => {
  expect(phone().outcome(gasLeak({}, { expires: '2026-03-01T12:59:59+01:00' }))).toEqual(['expired'])
  expect(phone({ drills: true }).outcome(gasLeak({ status: 'Draft' }))).toEqual(['not a warning'])
  expect(phone().outcome(gasLeak({ status: 'Exercise' }))).toEqual(['drill'])
  expect(phone({ drills: true }).outcome(gasLeak({ status: 'Exercise' }))).toEqual(['alert'])
})

test('a cancellation or an update ends an alert, whichever arrives first', () => {
  const [one, other, third] = [phone(), phone(), phone()]
  expect([...one.outcome(gasLeak()), ...one.outcome(cancel())]).toEqual(['alert', 'cancelled'])
  other.hear(cancel())
  expect(other.outcome(gasLeak())).toEqual(['ended'])
  third.hear(gasLeak())
  expect(third.outcome(gasLeak({ identifier: 'leak-2', msgType: 'Update', references: ['leak-1'] }))).toEqual(
    ['replaced', 'alert'],
  )
})

test('neither an unsigned message nor an exercise ends a signed, real alert', () => {
  const { outcome } = phone({ publishers, allowUnsigned: true, drills: true })
  expect(outcome(gasLeak(), { authority })).toEqual(['alert'])
  expect(outcome(cancel())).toEqual(['not a warning'])
  expect(outcome(cancel({ status: 'Exercise' }), { authority })).toEqual(['not a warning'])
  expect(outcome(cancel(), { authority })).toEqual(['cancelled'])
})

test("a handset that knows its publishers shows theirs, and refuses another's, an altered one and an unsigned one", () => {
  const { handset, hear, outcome } = phone({ publishers })
  const signed = (alert) => encode(toDocument(alert), { authority }).message
  const altered = Uint8Array.of(
    ...signed(gasLeak({}, { instruction: 'Stay inside.' })).subarray(0, -64),
    ...signed(gasLeak()).subarray(-64),
  )
  const forged = [expect.stringMatching(/may be forged/)]
  expect(outcome(gasLeak(), { authority: newAuthority() })).toEqual(forged)
  expect(outcome(gasLeak(), { authority: { ...authority, root: newAuthority().root } })).toEqual(forged)
  expect(outcome(gasLeak())).toEqual(forged)
  expect(
    handset.receive(toSegments(altered, 90, 'gsm').join('\n'), NOW_MS).map(({ cause }) => cause),
  ).toEqual(forged)
  expect(hear(gasLeak(), { authority })).toMatchObject([{ event: 'alert', verified: true }])
})

test('a signature that the handset cannot check is never called verified', () => {
  expect(phone().hear(gasLeak(), { authority })).toMatchObject([{ event: 'alert', verified: false }])
})

test('the wanted language is shown, or else the first', () => {
  const info = ['de-DE', 'tr'].map((language) => gasLeak({}, { language }).info[0])
  const shown = (...languages) =>
    phone({ languages })
      .hear(gasLeak({ info }))[0]
      .alert.info.map((each) => each.language)
  expect([shown('fr', 'TR-tr'), shown('fr')]).toEqual([['tr'], ['de-DE']])
})

test('an unknown codepage is an error, and the repeat is shown by a handset that has it', () => {
  const codepage = makeCodepage({ region: 'berlin' })
  expect(phone().outcome(gasLeak(), { codepage })).toEqual([expect.stringMatching(/needs codepage/)])
  expect(phone({ codepages: [codepage] }).outcome(gasLeak(), { codepage })).toEqual(['alert'])
})
