import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { playStep, readSteps, surprises } from '../../cli/demo/scenarios.ts'
import { readInbox } from '../../publisher/delivery/channels/inbox.ts'
import { startEoc } from '../support/eoc.ts'
import { needsShared, needsTool, shared } from '../support/needs.ts'

let eoc: Awaited<ReturnType<typeof startEoc>>

beforeAll(async () => {
  eoc = await startEoc()
})
afterAll(() => eoc.close())

async function play(name) {
  const step = readSteps().find((each) => each.name === name)
  const played = await playStep(eoc, step)
  expect(surprises(step, played)).toEqual([])
  return played
}

async function mail(dispatch, count) {
  const taken = async () =>
    (await readInbox(eoc.database)).filter((it) => it.dispatch === dispatch && it.kind === 'email')
  await expect.poll(taken).toHaveLength(count)
  return Object.fromEntries((await taken()).map(({ person, text }) => [person, text]))
}

test('Ontario: an early warning needs nobody, and the ShakeMap replaces it', async () => {
  const early = await play('early-warning')
  const full = await play('shakemap')
  expect([early.confirmed, full.confirmed, full.updates]).toEqual([false, true, [early.dispatch]])
  expect(await eoc.call(`GET plans/${full.plan}/explanations/ontario-school-04`)).toMatchObject({
    template: 'evacuate',
    measures: { intensity: expect.toSatisfy((mmi) => mmi >= 7) },
  })
})

test('Irvine: a chlorine spill waits for an operator, and follows the wind', async () => {
  expect((await eoc.call('POST previews', readFileSync('examples/chlorine-spill.json'))).error).toMatch(
    /"windFrom": is not known/,
  )
  const { confirmed, dispatch } = await play('chlorine')
  expect(confirmed).toBe(true)
  expect(await mail(dispatch, 2)).toEqual({
    'plant-neighbour': expect.stringContaining(
      'Go east or west, across the wind and away from the leak, until it is at least 2000 feet (600 m)',
    ),
    'irvine-resident': expect.stringContaining('El viento puede llevarla 3.5 mi (5.6 km) hacia el sur'),
  })
})

test('a tsunami: three languages, two vocabularies, and a note that the translations need review', async () => {
  const { dispatch, warnings } = await play('tsunami')
  expect(warnings).toContain('Not yet reviewed by a fluent reader: es (model-written), ta (model-written).')
  const letters = await mail(dispatch, 6)
  expect(letters['coast-resident-en']).toContain(
    'Leave the coast of Long Beach and Newport Beach and go to high ground or far inland. The first wave may arrive at Jan 21, 11:05 AM PST.',
  )
  expect(letters['coast-resident-es']).toMatch(
    /^SIMULACRO: Alerta de tsunami.*costa de Newport Beach.*21 ene, 11:20/s,
  )
  expect(letters['coast-resident-ta']).toMatch(/^ஒத்திகை: சுனாமி எச்சரிக்கை.*Oceanside கடற்கரையை விட்டு.*11:35/s)
  expect(letters['state-rescue-en']).toContain('Earliest arrival Jan 21, 11:05 AM PST. Severity: extreme.')
  expect(letters['county-rescue-es']).toMatch(
    /olas de hasta 1.5 m.*Gravedad: grave.*San Diego: 0.8 m, 21 ene, 11:35/s,
  )
  expect(letters['county-rescue-ta']).toMatch(/Orange: 3.2 மீ வரை அலைகள்.*தீவிரம்: மிகக் கடுமையானது/s)
})

test('a delivery can be had as valid CAP inside valid EDXL-DE, and CAP is attached only on request', async (context) => {
  needsShared(context)
  const xmllint = needsTool(context, 'xmllint')
  const { plan, dispatch } = await play('tsunami')
  const { deliveries } = await eoc.call(`GET plans/${plan}/deliveries`)
  const { route } = deliveries.find(({ person, kind }) => person === 'county-rescue-ta' && kind === 'email')
  const { text } = await eoc.call(`GET dispatches/${dispatch}/envelopes/${route}`)
  expect(text).toContain('<explicitAddressValue>county-rescue-ta@example.org<')
  expect(text).toMatch(/<language>ta<.*<valueName>waveHeight<\/valueName>\s*<value>3.2</s)
  for (const [schema, input] of [
    ['EDXL-DE-v1.0.xsd', text],
    ['CAP-v1.2.xsd', /<alert.*<\/alert>/s.exec(text)[0]],
  ]) {
    execFileSync(xmllint, ['--noout', '--quiet', '--schema', shared(`cap/schema/${schema}`), '-'], { input })
  }
  const withCap = await eoc.database
    .selectFrom('deliveries')
    .innerJoin('outbox_contents', 'outbox_contents.id', 'content')
    .select('person')
    .where('body', 'like', '%<alert%')
    .execute()
  expect(withCap).toEqual([{ person: 'state-rescue-en' }])
})

test('a policy with the line ends of any system keeps its rules, and is stored with plain ones', async () => {
  const lines = ['% A comment.', 'action(X, sendmessage(safe, (organization(Y)))) :- event(X, comet).', '']
  for (const end of ['\r\n', '\r']) {
    await eoc.call('PUT policies/comets', { text: lines.join(end) }, eoc.admin)
    const { policies } = await eoc.call('GET policies')
    expect(policies.find(({ name }) => name === 'comets').text).toBe(lines.join('\n'))
    expect((await eoc.call('POST previews', { id: 'c', type: 'comet' })).messages).toMatchObject([
      { template: 'safe' },
    ])
  }
})
