import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { changeNews, connectionNews } from '../../../client/news.ts'
import { startEoc } from '../../support/eoc.ts'

const SPILL = {
  ...JSON.parse(readFileSync('examples/chlorine-spill.json', 'utf8')),
  status: 'Actual',
  time: undefined,
}
/** Two kilometres south of it. */
const SOUTH = [SPILL.longitude, SPILL.latitude - 0.018]

let eoc: Awaited<ReturnType<typeof startEoc>>
beforeAll(async () => {
  eoc = await startEoc()
})
afterAll(() => eoc.close())

const windFrom = async (value) => (await eoc.call('POST conditions', { name: 'windFrom', value })).warnings
const send = async (id, query = '') =>
  (await eoc.call(`POST events?confirm=true${query}`, { ...SPILL, id })).dispatch

test('a turn of the wind is said where it is set, and on a copy that still has the old one', async () => {
  await windFrom(355)
  const dispatch = await send('turning')
  expect(await windFrom(10)).toEqual([])
  expect(await windFrom(180)).toEqual([expect.stringMatching(/^"Chlorine leak.*planned for another wind/)])
  const { plan } = await eoc.call(`POST dispatches/${dispatch}/update`)
  expect((await eoc.call(`GET plans/${plan}`)).warnings[0]).toMatch(/wind from 355°.* now have it from 180°/)
  await eoc.call(`POST dispatches/${dispatch}/cancel`, {})
})

test('the public that a plume has left stay under it until released, are not told that it is over, and do hear of a false alarm', async () => {
  await eoc.user('passer-by', 'decision-maker', ['ontario-school-01'])
  const { client } = await eoc.client('passer-by', { position: SOUTH })
  const news = []
  client.on('changed', (warning, before) => news.push(changeNews(warning, before, client.warnings(), ['en'])))
  await windFrom(0)
  await send('leaving')
  await expect.poll(() => client.unacknowledged()).toHaveLength(1)
  await windFrom(180)
  const [{ expires }] = client.unacknowledged()
  await send('leaving')
  await expect.poll(() => client.unacknowledged()[0]?.expires).toBeGreaterThan(expires)
  expect(news).toEqual([])
  const update = await send('leaving', '&dropOuts=dropped')
  await expect.poll(() => news).toHaveLength(1)
  expect(news[0]).toMatchObject({
    title: 'NO LONGER APPLIES HERE: Chlorine leak: shelter indoors now',
    body: expect.stringContaining('The danger may go on nearby'),
  })

  await windFrom(0)
  await send('another')
  await expect.poll(() => client.unacknowledged()).toHaveLength(1)
  await eoc.call(`POST dispatches/${update}/false-alarm`, {})
  await expect.poll(() => news).toHaveLength(2)
  expect(news[1]).toMatchObject({
    title: 'FALSE ALARM: Chlorine leak: shelter indoors now',
    body: expect.stringMatching(/sent in error.*\nSTILL IN FORCE: Chlorine leak: shelter indoors now$/),
  })
  expect(connectionNews({ state: 'cut-off' }, ['es']).body).toMatch(/^SIN CONEXIÓN/)
})

test('whoever approves a plan is told who was left out of it', async () => {
  const { plan, digest, messages } = await eoc.call('POST events?hold=true', { ...SPILL, id: 'narrowed' })
  const message = messages.findIndex(({ organizations }) => organizations.length > 0)
  const [id] = messages[message].organizations
  await eoc.call(`PATCH plans/${plan}`, { digest, changes: [{ message, without: [id] }] })
  const { name } = (await eoc.call('GET organizations')).organizations.find((each) => each.id === id)
  expect((await eoc.call(`GET plans/${plan}`)).warnings).toContain(`desk left out ${name}.`)
})
