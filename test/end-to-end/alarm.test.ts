import { expect, test } from 'vitest'
import { PASSWORD, start, tocsinJson } from '../support/cli.ts'
import { deploy, EXAMPLE_PLACES, pageView, runClient } from '../support/deployment.ts'
import { scratch } from '../support/folders.ts'
import { releasedBin } from '../support/released.ts'

const [OWN, OTHER] = ['irvine-school-01', 'irvine-school-02']
const NOTE = '<b>Gym</b> & "hall"'

async function act({ page }, deed) {
  const { origin, hash } = new URL(page)
  const response = await fetch(`${origin}/api/v1/school?${hash.slice(1)}`, {
    method: 'POST',
    body: JSON.stringify(deed),
  })
  return response.json()
}

const alarmsOn = async (client) => (await pageView(client)).school.alarms

test("with the publisher dead, a school's alarm reaches its own clients and no others, and the EOC on its return", async () => {
  const bin = await releasedBin()
  const network = await deploy(EXAMPLE_PLACES.slice(0, 1))
  await tocsinJson(['organization', 'save', OWN, '-', '--data', network.data], {
    input: '{"alarmsPopUp": true}',
  })
  const { token } = await network.admin('token', 'add', 'relay', '--role', 'relay')
  const relay = start(['relay', '--join', network.url, '--data', scratch()], { env: { TOCSIN_TOKEN: token } })
  await network.admin('user', 'add', 'deputy', '--role', 'decision-maker', '--org', OWN)
  const deputyFolder = scratch()
  await tocsinJson(['client', 'login', network.url, '--user', 'deputy', '--data', deputyFolder], {
    env: { TOCSIN_PASSWORD: PASSWORD },
  })
  const folders = await Promise.all([
    network.logIn(OWN),
    network.logIn(OWN),
    network.logIn(OTHER),
    network.logIn(OTHER, { bin }),
  ])
  const via = ['--via', (await relay.event('ready')).addresses[0]]
  const [head, deputy, stranger, released] = await Promise.all([
    runClient(folders[0], via),
    runClient(deputyFolder, via),
    runClient(folders[2]),
    runClient(folders[3], [], { bin }),
  ])
  await network.publisher.kill()

  const [{ number }] = (await pageView(head)).school.organizations
  const [{ number: foreign }] = (await pageView(stranger)).school.organizations
  const alarm = { kind: 'lockdown', note: NOTE, status: 'Actual' }
  expect(await act(head, { type: 'raise', organization: foreign, alarm })).toEqual({
    error: 'you may only raise an alarm for your own organizations',
  })
  await act(head, { type: 'raise', organization: number, alarm })
  const { id } = await deputy.event('alarm', { state: 'live', by: `head-of-${OWN}`, note: NOTE })
  expect(await alarmsOn(deputy)).toMatchObject([{ sounds: true, centre: 'waiting' }])
  expect(await act(deputy, { type: 'withdraw', alarm: id })).toEqual({
    error: 'only whoever raised an alarm can withdraw it',
  })
  await act(deputy, { type: 'see', alarm: id })
  await expect.poll(() => alarmsOn(head)).toMatchObject([{ seenBy: ['deputy'], sounds: false }])
  const late = await runClient(folders[1], via)
  await late.event('alarm', { id })
  expect([
    stranger.all('alarm'),
    await alarmsOn(stranger),
    released.all('alert'),
    deputy.all('alert'),
  ]).toEqual([[], [], [], []])
  expect(released.output.stderr + relay.output.stderr).not.toMatch(/Dropped/)

  // Only the disk of the device that raised it has it now.
  await Promise.all([head, deputy, late, stranger, released, relay].map((each) => each.kill()))
  await network.startPublisher()
  const again = await runClient(folders[0])
  const listed = async () => (await network.api('alarms')).alarms
  await expect.poll(listed).toMatchObject([
    {
      id,
      organization: { id: OWN },
      user: `head-of-${OWN}`,
      note: NOTE,
      waits: true,
      plan: expect.any(String),
    },
  ])
  const plan = await network.api(`plans/${(await listed())[0].plan}`)
  expect(plan).toMatchObject({
    state: 'waiting',
    author: `the alarm of head-of-${OWN} at Fictional Irvine School 01`,
  })
  expect((await network.api('dispatches')).dispatches).toEqual([])
  await fetch(`${network.url}/api/v1/alarms/${id}/taken`, {
    method: 'PUT',
    headers: { authorization: `Bearer ${network.token}` },
  })
  await expect.poll(() => alarmsOn(again)).toMatchObject([{ centre: 'taken' }])
  expect(await listed()).toMatchObject([{ waits: false, takenBy: 'desk' }])

  await act(again, { type: 'withdraw', alarm: id })
  await expect.poll(listed).toMatchObject([{ waits: true, withdrawn: expect.any(Number) }])
  expect((await network.api('plans')).plans).toMatchObject([{ id: plan.plan, alarmWithdrawn: true }])
  expect((await network.api(`plans/${plan.plan}`)).warnings[0]).toContain('has been withdrawn')
  await (await runClient(deputyFolder)).event('alarm', { id, state: 'withdrawn' })
})
