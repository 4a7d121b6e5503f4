import { expect, test } from 'vitest'
import { start } from '../support/cli.ts'
import { callPage, deploy, EXAMPLE_PLACES, pageView, runClient } from '../support/deployment.ts'
import { scratch } from '../support/folders.ts'
import { startValve } from '../support/valve.ts'
import { attachmentOf, DRY, expectAttachment, FLOODED, floodAlert } from '../support/warnings.ts'

const SCHOOLS = EXAMPLE_PLACES.slice(0, 1)
const logIn = (network, count) => Promise.all(Array.from({ length: count }, () => network.logIn(FLOODED[0])))
const peersOf = async (client) => (await pageView(client)).connection.peers

test('the publisher dies once one copy has left it, then a third of the peers, and the rest all finish', async () => {
  const network = await deploy(SCHOOLS)
  const folders = await logIn(network, 5)
  const { token } = await network.admin('token', 'add', 'relay', '--role', 'relay')
  const relay = start(['relay', '--join', network.url, '--data', scratch()], { env: { TOCSIN_TOKEN: token } })
  const { addresses } = await relay.event('ready')
  // Only the relay and the first client can hear the publisher. The others are behind shut valves.
  const first = await runClient(folders[0])
  const valves = [await startValve(addresses), await startValve(first.addresses)]
  const rest = await Promise.all(
    folders.slice(1).map((folder) =>
      runClient(
        folder,
        valves.flatMap(({ address }) => ['--via', address]),
      ),
    ),
  )
  for (const client of rest) await expect.poll(() => peersOf(client)).toBe(2)
  for (const valve of valves) valve.limit(0)

  const attachment = attachmentOf(600_000)
  const { dispatch } = await network.operator(
    'send',
    floodAlert('a'),
    '--confirm',
    '--attach',
    attachment.path,
  )
  await expectAttachment(first, attachment)
  await Promise.all([network.publisher.kill(), relay.kill(), rest[0].kill()])
  for (const client of rest) expect(client.all('alert')).toEqual([])
  for (const valve of valves) valve.open()

  for (const client of rest.slice(1)) {
    await expectAttachment(client, attachment)
    expect(client.all('alert')).toMatchObject([{ dispatch }])
  }
})

test('the whole network restarts without the publisher, and a late joiner gets only what is still live', async () => {
  const network = await deploy(SCHOOLS)
  const folders = await logIn(network, 2)
  let [awake, asleep] = [await runClient(folders[0]), await runClient(folders[1])]
  await expect.poll(() => peersOf(asleep)).toBe(2)
  await asleep.kill('SIGTERM')

  const send = async (...alert) =>
    (await network.operator('send', floodAlert(...alert), '--confirm')).dispatch
  const [cancelled, replaced] = [await send('a'), await send('b')]
  await awake.event('alert', { dispatch: cancelled })
  await awake.event('alert', { dispatch: replaced })
  await network.operator('cancel', cancelled)
  const live = await send('b', ['keep away', 'stay well away'])
  await awake.event('cancelled', { dispatch: cancelled })
  await awake.event('replaced', { dispatch: replaced })
  await awake.event('details', { dispatch: live })
  await Promise.all([network.publisher.kill(), awake.kill('SIGTERM')])

  ;[asleep, awake] = await Promise.all(folders.toReversed().map((folder) => runClient(folder)))
  await asleep.event('details', { dispatch: live })
  expect(asleep.all('alert')).toMatchObject([{ dispatch: live }])
  expect(awake.all('alert')).toEqual([])
  const [{ id }] = (await pageView(asleep)).warnings

  // Its receipt waits on disk, through a crash, for the publisher to come back.
  await callPage(asleep, `warnings/${id}/acknowledged`, 'POST')
  expect((await pageView(asleep)).warnings[0].acknowledgement).toBe('queued')
  await asleep.kill()
  await network.startPublisher()
  await runClient(folders[1])
  const acknowledged = async () =>
    (await network.api(`dispatches/${live}`)).organizations.filter((each) => each.acknowledged)
  await expect.poll(acknowledged).toMatchObject([{ id: FLOODED[0] }])
})

test('a dispatch released to nobody reaches a client whose clock is days ahead, which resumes after a crash', async () => {
  const network = await deploy(SCHOOLS)
  const [folder] = await logIn(network, 1)
  const attachment = attachmentOf(3_000_000)
  const expires = new Date(Date.now() + 3_600_000).toISOString().replace(/\..*/, '-00:00')
  const sent = await network.operator(
    'send',
    floodAlert('a', [/2099[^<]*/, expires]),
    '--confirm',
    '--attach',
    attachment.path,
  )
  expect(sent.warnings.join()).toMatch(/No client is connected/)
  await network.publisher.kill()
  await network.startPublisher()

  const valve = await startValve(network.addresses)
  valve.limit(2_000_000)
  const fastClock = {
    node: ['--import', 'data:text/javascript,const now = Date.now; Date.now = () => now() + 3 * 864e5'],
  }
  const before = await runClient(folder, ['--via', valve.address], fastClock)
  await before.event('details', { dispatch: sent.dispatch })
  expect((await pageView(before)).connection.text).toMatch(
    /last heard from the EOC \d+ s ago. This computer's clock is 72 h fast/,
  )
  // It gives the silent link up, by when it has long written down the chunks that came.
  await expect.poll(() => peersOf(before)).toBe(0)
  await before.kill()

  valve.open()
  const after = await runClient(folder, ['--via', valve.address])
  await expectAttachment(after, attachment)
  expect(valve.passedBytes).toBeLessThan(2_000_000)
  expect(after.all('alert')).toEqual([])
})

test('a metered client matches its own position, takes pictures and no video, and tells nobody where it is', async () => {
  const network = await deploy(SCHOOLS)
  const valve = await startValve(network.addresses)
  const client = await runClient(await network.logIn(DRY), [
    '--via',
    valve.address,
    '--position',
    '33.68,-117.79',
    '--connectivity',
    '4g',
  ])
  const [video, picture] = [attachmentOf(2_000_000, 'briefing.mp4'), attachmentOf(50_000, 'route.png')]
  const { dispatch } = await network.operator(
    'send',
    floodAlert('a'),
    '--confirm',
    '--attach',
    video.path,
    '--attach',
    picture.path,
  )

  expect(await client.event('alert', { dispatch })).toMatchObject({ organizations: [] })
  await expectAttachment(client, picture)
  const [{ id }] = (await pageView(client)).warnings
  await callPage(client, `warnings/${id}/acknowledged`, 'POST')
  expect((await pageView(client)).warnings[0].acknowledgement).toBe('private')
  await network.operator('cancel', dispatch)
  await client.event('cancelled', { dispatch })
  expect(valve.passedBytes).toBeLessThan(1_000_000)
})
