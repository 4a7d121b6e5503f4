import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { playStep, readSteps, surprises } from '../../cli/demo/scenarios.ts'
import { readCatalog, saveEntry } from '../../publisher/catalog/entries.ts'
import { tocsin } from '../support/cli.ts'
import { callPage, deploy, EXAMPLE_PLACES, pageView, runClient } from '../support/deployment.ts'
import { startEoc } from '../support/eoc.ts'
import { scratch } from '../support/folders.ts'
import { releasedBin } from '../support/released.ts'

const [ONE, TWO, THREE, EMPTY] = ['01', '02', '03', '07'].map((number) => `ontario-school-${number}`)

let eoc: Awaited<ReturnType<typeof startEoc>>
const say = (fields, token = undefined) =>
  eoc.call('POST say', { status: 'Actual', organizations: [ONE], ...fields }, token)

beforeAll(async () => {
  eoc = await startEoc()
  for (const [at, [school, language]] of [
    [ONE, 'en'],
    [TWO, 'es'],
    [THREE, 'ta'],
  ].entries()) {
    await eoc.user(`head-${language}`, 'decision-maker', [school])
    const contacts = [
      { channel: 'sms', address: `+1909555018${at}` },
      { channel: 'email', address: `${language}@example.org` },
    ]
    expect(
      (await eoc.call(`PUT people/head-${language}`, { name: 'Principal', language, contacts })).error,
    ).toBeUndefined()
  }
  // Nothing here may lean on a policy, and this one would warn everybody.
  for (const { name } of (await readCatalog(eoc.database)).policies)
    await saveEntry(eoc.database, 'policy', name, null, 'test')
  const everybody = 'action(X, sendmessage(safe, organization(_), none), 99) :- event(X, _).'
  await saveEntry(eoc.database, 'policy', 'everybody', everybody, 'test')
})
afterAll(() => eoc.close())

const textsOf = async (dispatch) =>
  (await eoc.call('GET inbox')).messages
    .filter((each) => each.dispatch === dispatch && each.kind === 'sms')
    .map(({ text }) => text)

test('a prepared message reaches only those picked, each in their language, and stays out of the public feed', async () => {
  const sent = await say({ prepared: 'lockdown', organizations: [ONE, TWO, THREE], confirm: true })
  expect(sent.code, sent.error).toBe(201)
  expect(sent.messages).toMatchObject([{ organizations: [ONE, TWO, THREE], people: [], public: false }])
  expect(sent.broadcasts).toEqual([])
  expect(sent.warnings.join()).not.toContain('not theirs')
  await expect.poll(() => textsOf(sent.dispatch)).toHaveLength(3)
  const texts = (await textsOf(sent.dispatch)).join()
  for (const words of ['Lock down now', 'Cierre de emergencia', 'கதவுகளைப்']) expect(texts).toContain(words)
  expect((await eoc.call(`GET alerts/${sent.dispatch}.xml`)).code).toBe(404)
  expect((await eoc.call('GET alerts.atom')).text).not.toContain('Lock down')
  expect((await eoc.call(`POST dispatches/${sent.dispatch}/all-clear`, {})).dispatch).toBeDefined()
})

test('typed words go as typed, and the preview says who may not read them and who has nobody to reach', async () => {
  const text = 'Gas smell: {{ place }} <b>stay</b> & wait {% raw %}'
  const shown = await say({ text, status: 'Exercise', organizations: [ONE, TWO, THREE, EMPTY] })
  expect(shown.code, shown.error).toBe(202)
  expect(shown.messages[0].texts).toMatchObject([{ headline: `EXERCISE: ${text}` }])
  expect(shown.warnings).toEqual(
    expect.arrayContaining([
      'Nobody to reach at Fictional Ontario School 07. Tell them another way.',
      '2 people will get these words in a language that is not theirs: Spanish (1), Tamil (1).',
    ]),
  )
  const { dispatch } = await eoc.call(`POST plans/${shown.plan}/release`, { digest: shown.digest })
  await expect.poll(() => textsOf(dispatch)).toHaveLength(3)
  for (const each of await textsOf(dispatch)) expect(each).toContain(text)
  const long = 'Keep the north gate shut. '.repeat(20).trim()
  expect((await say({ text: long })).messages[0].texts[0].instruction).toBe(long)
})

test('a district stands for its schools, and a group for its members as they are now', async () => {
  const { organizations } = await eoc.call('GET organizations?limit=1000')
  const district = organizations.find(({ name }) => name === 'Fictional South Ontario District')
  const picked = (await say({ prepared: 'closure', organizations: [district.id] })).messages[0].organizations
  expect(picked).toEqual(expect.arrayContaining([district.id, ONE, TWO, THREE]))
  expect(picked).not.toContain(EMPTY)

  const toGroup = () => say({ prepared: 'hold', organizations: [], groups: ['rail yard'] })
  for (const members of [[ONE, TWO], [THREE]]) {
    await eoc.call('PUT groups/Rail%20yard', { organizations: members })
    expect((await toGroup()).messages[0].organizations).toEqual(members)
  }
  expect((await eoc.call('PUT groups/Rail%20yard', { organizations: ['nowhere'] })).code).toBe(404)
  expect((await eoc.call('DELETE groups/Rail%20yard')).code).toBe(204)
  expect((await toGroup()).error).toContain('there is no group "rail yard"')
})

test('an update tells only those to whom it is news, and whoever is left out stays under the earlier words', async () => {
  const first = await say({ prepared: 'shelter', organizations: [ONE, TWO], confirm: true })
  const second = await say({
    prepared: 'shelter',
    organizations: [TWO, THREE],
    updates: first.dispatch,
    confirm: true,
  })
  expect(second.updates).toEqual([first.dispatch])
  expect(new Set((await eoc.deliveries(second.dispatch)).map(({ person }) => person))).toEqual(
    new Set(['head-ta']),
  )
  const { instructions } = await eoc.call(`GET dispatches/${second.dispatch}/incident`)
  expect(instructions.find(({ state }) => state === 'stays').organizations).toMatchObject([{ id: ONE }])
  expect((await say({ text: 'Over', status: 'Exercise', updates: second.dispatch })).code).toBe(409)
})

test('it waits for a second person where the settings ask for one', async () => {
  await eoc.call('PATCH settings', { secondPersonSeverity: 'Extreme' }, eoc.admin)
  const held = await say({ prepared: 'evacuate', confirm: true })
  expect(held).toMatchObject({ code: 202, secondPerson: 'its severity is Extreme' })
  expect((await eoc.call(`POST plans/${held.plan}/release`, { digest: held.digest }, eoc.admin)).code).toBe(
    201,
  )
})

test.each([
  [{ text: 'Go', status: undefined }, 'status'],
  [{ text: ' ' }, 'text'],
  [{ text: 'Go', prepared: 'hold' }, 'either'],
  [{ prepared: 'lockdwn' }, 'There are: lockdown, hold, shelter, evacuate, closure'],
  [{ text: 'Go', organizations: [] }, 'nobody is picked'],
  [{ text: 'Go', organizations: [ONE, 'nowhere'] }, '"nowhere"'],
  [{ text: 'Go', question: { choices: [...'1234567'] } }, 'choices'],
])('%j is refused', async (fields, cause) => {
  expect((await say({ ...fields, confirm: true })).error).toContain(cause)
})

test("the demo's lockdown goes as its scenario says", async () => {
  const step = readSteps().find(({ name }) => name === 'lockdown')
  expect(surprises(step, await playStep(eoc, step))).toEqual([])
})

test('on a network that the released program founded, its client shows and acknowledges what is said', async () => {
  const bin = await releasedBin()
  const network = await deploy(EXAMPLE_PLACES.slice(0, 1), { bin })
  const folder = await network.logIn(ONE)
  await network.publisher.kill('SIGTERM')
  await network.startPublisher({ bin: undefined })
  const client = await runClient(folder, [], { bin })
  const run = (...args) =>
    tocsin([...args, '--to', network.url, '--json'], { env: { TOCSIN_TOKEN: network.token } })
  expect((await run('say', 'Go', '--org', ONE)).status).toBe(2)
  await tocsin(['group', 'save', 'South', '--org', ONE, TWO, '--data', network.data])
  const file = join(scratch(), 'plan.txt')
  writeFileSync(file, 'Use the east gate.')
  for (const [words, headline] of [
    [['--prepared', 'lockdown', '--group', 'South', '--attach', file], 'Lock down now'],
    [['Is the water on?', '--org', ONE, '--ask', 'Yes', '--ask', 'No'], 'Is the water on?'],
  ]) {
    const { stdout, stderr } = await run('say', ...words, '--live', '--confirm')
    expect(stdout, stderr).toContain('"dispatch"')
    const { dispatch } = JSON.parse(stdout)
    const alert = await client.event('alert', { dispatch })
    expect(JSON.stringify(alert)).toContain(headline)
    const { id } = (await pageView(client)).warnings.find((each) => JSON.stringify(each).includes(headline))
    expect((await callPage(client, `warnings/${id}/acknowledged`, 'POST')).ok).toBe(true)
    await expect
      .poll(
        async () =>
          (await network.api(`dispatches/${dispatch}`)).organizations.find(({ id }) => id === ONE)
            .acknowledged,
      )
      .toBeDefined()
  }
})
