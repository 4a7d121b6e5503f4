import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readSettings } from '../../publisher/store/index.ts'
import { tocsinJson } from '../support/cli.ts'
import { scratch } from '../support/folders.ts'
import { emptyStore } from '../support/store.ts'

test.for([
  ['America/Chicago', 'America/Chicago'],
  ['Nowhere/Special', 'UTC'],
])('a network founded on a machine in %s keeps %s, wherever it runs later', async ([machine, kept]) => {
  const data = ['--data', join(scratch(), 'publisher')]
  expect((await tocsinJson(['init', ...data], { env: { TZ: machine } })).timeZone).toBe(kept)
  expect((await tocsinJson(['settings', ...data], { env: { TZ: 'Asia/Tokyo' } })).timeZone).toBe(kept)
})

test('a store that never had a time zone stays in UTC', async () => {
  expect((await readSettings((await emptyStore()).database)).timeZone).toBe('UTC')
})
