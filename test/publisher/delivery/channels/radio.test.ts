import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { sameHeader } from '../../../../core/same/header.ts'
import { scratch } from '../../../support/folders.ts'
import { needsTool } from '../../../support/needs.ts'
import { delivery, runOutbox } from '../../../support/outbox.ts'

test('multimon-ng decodes the audio, a drill never has a real code, and cancelled audio is taken away', async (context) => {
  const multimon = needsTool(context, 'multimon-ng')
  needsTool(context, 'espeak-ng')
  const folder = scratch()
  const store = await runOutbox({ eas: `same://${folder}?sender=keoc-fm&locations=06037` })
  const sent = Date.UTC(2024, 11, 31, 23, 5)
  const id = await store.send(
    [
      delivery('radio', '006071,06059', '--help Leave the area now.', { eventCode: 'EVI' }),
      delivery('radio', '', 'Leave.', { eventCode: 'EVI', originator: 'WXR', status: 'Exercise' }),
    ],
    { sent },
  )
  await store.reach(id, ['sent', 'sent'])
  const [real, drill] = [0, 1].map((at) => join(folder, `${id}.${at}.wav`))
  const heard = (path) => {
    const input = readFileSync(path).subarray(44)
    return [
      ...new Set(
        execFileSync(multimon, ['-q', '-a', 'EAS', '-t', 'raw', '-'], { input })
          .toString()
          .trim()
          .split('\n'),
      ),
    ]
  }
  expect(heard(real)).toEqual(['EAS: ZCZC-CIV-EVI-006071-006059+0600-3662305-KEOC/FM -', 'EAS: NNNN'])
  expect(heard(drill)).toEqual(['EAS: ZCZC-WXR-DMO-006037+0600-3662305-KEOC/FM -', 'EAS: NNNN'])
  expect(store.warnings).toEqual([])

  await store.withdraw(id)
  await expect.poll(() => [real, drill].filter(existsSync)).toEqual([])
})

test.for([
  [1, '0015'],
  [16, '0030'],
  [60, '0100'],
  [61, '0130'],
  [1000, '0600'],
])('%i minutes are valid for %s', ([minutes, field]) => {
  const message = { originator: 'WXR', event: 'TOR', locations: ['039173'], sender: 'KCLE/NWS', issuedMs: 0 }
  expect(sameHeader({ ...message, expiresMs: minutes * 60_000 })).toBe(
    `ZCZC-WXR-TOR-039173+${field}-0010000-KCLE/NWS-`,
  )
})
