import { expect, test } from 'vitest'
import { BIN, start, tocsin } from '../support/cli.ts'
import { callPage, deploy, EXAMPLE_PLACES, pageView, runClient } from '../support/deployment.ts'
import { scratch } from '../support/folders.ts'
import { releasedBin } from '../support/released.ts'
import { attachmentOf, expectAttachment, FLOODED, floodAlert } from '../support/warnings.ts'

const SCHOOLS = EXAMPLE_PLACES.slice(0, 1)

async function addRelay(network, options = {}) {
  const folder = scratch()
  const { token } = await network.admin('token', 'add', 'relay', '--role', 'relay')
  const run = async (own = {}) => {
    const relay = start(['relay', '--join', network.url, '--data', folder], {
      ...own,
      env: { TOCSIN_TOKEN: token },
    })
    return { ...relay, addresses: (await relay.event('ready')).addresses, run }
  }
  return run(options)
}

const answered = async (network, dispatch, kind) =>
  (await network.api(`dispatches/${dispatch}`)).organizations
    .filter((each) => each[kind])
    .map(({ id }) => id)
    .sort()

async function acknowledge(client) {
  const [{ id }] = (await pageView(client)).warnings
  await callPage(client, `warnings/${id}/acknowledged`, 'POST')
}

test('a receipt waits at a relay, through its restart, and reaches the publisher after the client is gone', async () => {
  const network = await deploy(SCHOOLS)
  const relay = await addRelay(network)
  const client = await runClient(await network.logIn(FLOODED[0]), ['--via', relay.addresses[0]])
  const { dispatch } = await network.operator('send', floodAlert('a'), '--confirm')
  await client.event('details', { dispatch })
  await network.publisher.kill()

  await acknowledge(client)
  // It tries HTTP only after the overlay has had the receipt for a while.
  await expect.poll(() => client.output.stderr).toMatch(/Receipts are kept for later/)
  await client.kill()
  expect(await relay.kill('SIGTERM')).toBe(0)
  await Promise.all([relay.run(), network.startPublisher()])
  await expect.poll(() => answered(network, dispatch, 'acknowledged')).toEqual([FLOODED[0]])
})

test('a laptop that was shut for two months is warned with the publisher down, and one that was revoked is told why not', async () => {
  const longAgo = {
    node: ['--import', 'data:text/javascript,const now = Date.now; Date.now = () => now() - 60 * 864e5'],
  }
  const network = await deploy(SCHOOLS)
  await network.publisher.kill('SIGTERM')
  await network.startPublisher(longAgo)
  const relay = await addRelay(network, longAgo)
  const [kept, stolen] = [await network.logIn(FLOODED[0], longAgo), await network.logIn(FLOODED[1], longAgo)]
  await Promise.all([network.publisher.kill('SIGTERM'), relay.kill('SIGTERM')])

  await network.startPublisher()
  await relay.run()
  await network.admin('user', 'revoke', `head-of-${FLOODED[1]}`)
  const witness = await runClient(await network.logIn(FLOODED[2]), ['--via', relay.addresses[0]])
  const { dispatch } = await network.operator('send', floodAlert('a'), '--confirm')
  await witness.event('details', { dispatch })
  await network.publisher.kill()

  const thief = start(['client', 'run', '--no-popup', '--data', stolen])
  await (await runClient(kept)).event('details', { dispatch })
  expect((await thief.event('connection', { state: 'cut-off' })).text).toMatch(
    /NOT CONNECTED.*since the device was revoked/,
  )
  expect(thief.all('alert')).toEqual([])
})

test('a full publisher sends a caller on to its neighbours, and doctor and the metrics say so', async () => {
  const network = await deploy(SCHOOLS, { env: { TOCSIN_MAX_CALLERS: '2' } })
  const folders = await Promise.all(FLOODED.slice(0, 3).map((school) => network.logIn(school)))
  const clients = []
  for (const folder of folders) clients.push(await runClient(folder))
  await expect.poll(async () => (await network.api('overlay')).paths).toEqual({ tcp: 2, neighbour: 1 })

  const { dispatch } = await network.operator('send', floodAlert('a'), '--confirm')
  for (const client of clients) await client.event('details', { dispatch })
  await expect.poll(() => answered(network, dispatch, 'delivered')).toEqual(FLOODED.slice(0, 3).sort())

  const doctor = () => tocsin(['doctor', '--data', network.data])
  await expect.poll(doctor).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/PROBLEM +network .* is full, with 2 callers/),
  })
  const headers = { authorization: `Bearer ${network.token}` }
  const readMetrics = async () => (await fetch(`${network.url}/api/v1/metrics`, { headers })).text()
  // The third caller is a guest for some seconds before it is sent on.
  await expect.poll(readMetrics).toMatch(/^tocsin_refusals_total\{cause="full"\} [1-9]/m)
  const metrics = await readMetrics()
  expect(metrics).toMatch(/^tocsin_hub_load_ratio 1$/m)
  expect(metrics).toMatch(/^tocsin_publisher_copies_ratio (0\.\d+|1)$/m)
})

test.for([
  ['released clients and a released relay in the new network', async () => [BIN, await releasedBin()]],
  ['new clients and a new relay with the released publisher', async () => [await releasedBin(), BIN]],
])('%s get a warning whole, and answer it', async ([, binsOf]) => {
  const [own, other] = await binsOf()
  const network = await deploy(SCHOOLS, { bin: own })
  const relay = await addRelay(network, { bin: other })
  const join = async (school, bin, args = []) =>
    runClient(await network.logIn(school, { bin }), args, { bin })
  const clients = await Promise.all([
    join(FLOODED[0], other),
    join(FLOODED[1], own, ['--via', relay.addresses[0]]),
  ])
  const attachment = attachmentOf(300_000)
  const { dispatch } = await network.operator(
    'send',
    floodAlert('a'),
    '--confirm',
    '--attach',
    attachment.path,
  )
  for (const client of clients) {
    await expectAttachment(client, attachment)
    await acknowledge(client)
  }
  await expect.poll(() => answered(network, dispatch, 'acknowledged')).toEqual(FLOODED.slice(0, 2).sort())
  for (const { output } of [network.publisher, relay, ...clients])
    expect(output.stderr).not.toMatch(/Dropped|turned/)
})
