import { expect, onTestFinished, test, vi } from 'vitest'
import { Alarm, tuneFor, waveOf } from '../../client/alarm.ts'

const warning = (severity, status = 'Actual') => ({ id: `${severity} ${status}`, severity, status })

test('the gravest waiting warning sounds again and again, and nothing sounds once all are acknowledged', () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const played = []
  const alarm = new Alarm(({ name }) => {
    played.push(name)
    return () => {}
  })
  const during = (ms, waiting) => {
    for (let at = 0; at < ms; at += 1000) {
      alarm.soundFor(waiting)
      vi.advanceTimersByTime(1000)
    }
    return played.splice(0)
  }
  expect(during(9000, [warning('Minor'), warning('Extreme')])).toEqual(['Extreme', 'Extreme', 'Extreme'])
  expect(during(130_000, [warning('Minor')])).toEqual(['Minor', 'Minor'])
  expect(during(1000, [warning('Extreme', 'Exercise')])).toEqual(['drill'])
  expect(during(600_000, [])).toEqual([])
})

test('a tune is a WAV file with its notes at their pitch', () => {
  const tune = tuneFor([warning('Minor')])
  const wave = Buffer.from(waveOf(tune))
  expect([0, 8, 12, 36].map((at) => wave.toString('latin1', at, at + 4))).toEqual([
    'RIFF',
    'WAVE',
    'fmt ',
    'data',
  ])
  expect([wave.readUInt32LE(4), wave.readUInt32LE(40)]).toEqual([wave.length - 8, wave.length - 44])
  const samples = new Int16Array(wave.buffer, wave.byteOffset + 44, (wave.length - 44) / 2)
  const cycles = samples.filter((sample, at) => sample >= 0 && samples[at - 1] < 0).length
  expect(cycles / (samples.length / wave.readUInt32LE(24))).toBeCloseTo(tune.notesHz[0], -1)
})
