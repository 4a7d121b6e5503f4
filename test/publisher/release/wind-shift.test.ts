import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { changeNews, connectionNews } from '../../../client/news.ts'
import { openDesk } from '../../support/eoc.ts'

const SPILL = {
  ...JSON.parse(readFileSync('examples/chlorine-spill.json', 'utf8')),
  status: 'Actual',
  time: undefined,
}
/** Two kilometres south of it. */
const SOUTH = [SPILL.longitude, SPILL.latitude - 0.018]

let desk: Awaited<ReturnType<typeof openDesk>>
beforeAll(async () => {
  desk = await openDesk()
})
afterAll(() => desk.close())

const windFrom = async (value) => (await desk.call('POST conditions', { name: 'windFrom', value })).warnings
const send = async (id) => (await desk.call('POST events?confirm=true', { ...SPILL, id })).dispatch

test('a turn of the wind is said where it is set, and on a copy that still has the old one', async () => {
  await windFrom(355)
  const dispatch = await send('turning')
  expect(await windFrom(10)).toEqual([])
  expect(await windFrom(180)).toEqual([expect.stringMatching(/^"Chlorine leak.*planned for another wind/)])
  const { plan } = await desk.call(`POST dispatches/${dispatch}/update`)
  expect((await desk.call(`GET plans/${plan}`)).warnings[0]).toMatch(/wind from 355°.* now have it from 180°/)
  await desk.call(`POST dispatches/${dispatch}/cancel`, {})
})

test('the public that a plume has left are not told that it is over, and do hear of a false alarm', async () => {
  await desk.user('passer-by', 'decision-maker', ['ontario-school-01'])
  const { client } = await desk.client('passer-by', { position: SOUTH })
  const news = []
  client.on('changed', (warning, before) => news.push(changeNews(warning, before, client.warnings(), ['en'])))
  await windFrom(0)
  await send('leaving')
  await expect.poll(() => client.unacknowledged()).toHaveLength(1)
  await windFrom(180)
  const update = await send('leaving')
  await expect.poll(() => news).toHaveLength(1)
  expect(news[0]).toMatchObject({
    title: 'NO LONGER APPLIES HERE: Chlorine leak: shelter indoors now',
    body: expect.stringContaining('The danger may go on nearby'),
  })

  await windFrom(0)
  await send('another')
  await expect.poll(() => client.unacknowledged()).toHaveLength(1)
  await desk.call(`POST dispatches/${update}/false-alarm`, {})
  await expect.poll(() => news).toHaveLength(2)
  expect(news[1]).toMatchObject({
    title: 'FALSE ALARM: Chlorine leak: shelter indoors now',
    body: expect.stringMatching(/sent in error.*\nSTILL IN FORCE: Chlorine leak: shelter indoors now$/),
  })
  expect(connectionNews({ state: 'cut-off' }, ['es']).body).toMatch(/^SIN CONEXIÓN/)
})

test('whoever approves a plan is told who was left out of it', async () => {
  const { plan, digest, messages } = await desk.call('POST events?hold=true', { ...SPILL, id: 'narrowed' })
  const message = messages.findIndex(({ organizations }) => organizations.length > 0)
  const [id] = messages[message].organizations
  await desk.call(`PATCH plans/${plan}`, { digest, changes: [{ message, without: [id] }] })
  const { name } = (await desk.call('GET organizations')).organizations.find((each) => each.id === id)
  expect((await desk.call(`GET plans/${plan}`)).warnings).toContain(`desk left out ${name}.`)
})
