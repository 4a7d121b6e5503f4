import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { EVERY_ORGANIZATION, PEOPLE, PLACES, readRule, writeRule } from '../../console/prepare/rule.ts'
import { startEoc } from '../support/eoc.ts'

let eoc: Awaited<ReturnType<typeof startEoc>>
beforeAll(async () => {
  eoc = await startEoc()
})
afterAll(() => eoc.close())

const RULE = {
  ...{
    hazard: 'chemical',
    requirements: [],
    action: 'message',
    template: 'spill-shelter',
    details: ['nearbyshelters', 'nearbyhospitals'],
  },
  ...{
    signal: 'alarm',
    channels: ['cell', 'radio'],
    who: EVERY_ORGANIZATION,
    place: 'near',
    km: 3,
    priority: 20,
  },
}

async function tryOn(rule, facts = {}) {
  const event = JSON.parse(readFileSync('examples/chlorine-spill.json', 'utf8'))
  const form = new FormData()
  form.append(
    'event',
    JSON.stringify({ ...event, status: 'Actual', facts: { ...event.facts, windFrom: 0, ...facts } }),
  )
  form.append('draft', writeRule({ ...RULE, ...rule }))
  return eoc.call('POST previews?alone=true', form)
}

test('every action, recipient and place that the wizard offers makes a rule that loads', async () => {
  const deeds = [{}, { who: PEOPLE }, { who: 'school', action: 'signal' }, { action: 'broadcast' }]
  for (const deed of deeds) {
    for (const [place, { broadcast }] of Object.entries(PLACES)) {
      if (deed.action === 'broadcast' && !broadcast) continue
      const text = writeRule({ ...RULE, ...deed, place })
      expect(
        (await eoc.call('PUT policies/draft?check=true', { text }, eoc.admin)).error,
        text,
      ).toBeUndefined()
    }
  }
  expect((await tryOn({ action: 'broadcast', place: 'downwind' })).messages[0].broadcast).toEqual([
    'cell',
    'radio',
  ])
})

test('a typed value is matched as text, whatever Prolog it holds', async () => {
  const value = "x'), true ; (a\\\n% ñ"
  const requirements = [{ of: 'fact', name: 'note', test: 'is', value }]
  expect((await tryOn({ requirements }, { note: value })).messages).toHaveLength(1)
  expect((await tryOn({ requirements }, { note: 'x' })).messages).toEqual([])
})

test('the wizard reopens its own rule, and not one that was edited since', () => {
  expect(readRule(writeRule(RULE))).toEqual(RULE)
  expect(readRule(writeRule(RULE).replace('Km =< 3', 'Km =< 4'))).toBeUndefined()
})
