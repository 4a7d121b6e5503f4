import nacl from 'tweetnacl'
import { expect, test } from 'vitest'
import { readCap } from '../../../../core/cap/read.ts'
import { readDistribution } from '../../../../core/edxl/read.ts'
import { standIn } from '../../../support/gateways.ts'
import { AWKWARD, delivery, runOutbox } from '../../../support/outbox.ts'

const cap = `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>a.1</identifier><sender>eoc@example.org</sender>
<sent>2026-01-01T00:00:00-00:00</sent><status>Actual</status><msgType>Alert</msgType><scope>Public</scope><note>Цунами</note></alert>`

const hook = ({ host }, path, more = {}) =>
  delivery('webhook', `http://${host}/${path}`, 'Flood', { cap, ...more })

test('a webhook is signed with its time for its receiver alone, and can be acknowledged', async () => {
  const receiver = await standIn(() => [204])
  const store = await runOutbox({ hooks: `webhook://?allow=${receiver.host}&callback=PUBLISHER` })
  const beforeS = Math.floor(Date.now() / 1000)
  const id = await store.send([hook(receiver, 'dialler?key=hush', { organization: 1 })])
  await store.reach(id, ['delivered'])
  const [{ headers, body }] = receiver.taken
  expect(body).toBe(cap)
  expect(Number(headers['webhook-timestamp'])).toBeGreaterThanOrEqual(beforeS)

  const verifies = async (path, timestamp = headers['webhook-timestamp']) => {
    const { key } = await (
      await store.call('webhook-keys', { method: 'POST', body: { url: `http://${receiver.host}/${path}` } })
    ).json()
    const [signature, publicKey] = [
      headers['webhook-signature'].slice('v1a,'.length),
      key.slice('whpk_'.length),
    ]
    const signed = Buffer.from(`${headers['webhook-id']}.${timestamp}.${body}`)
    return nacl.sign.detached.verify(
      signed,
      Buffer.from(signature, 'base64'),
      Buffer.from(publicKey, 'base64'),
    )
  }
  expect([
    await verifies('dialler?key=hush'),
    await verifies('dialler?key=hush', '1'),
    await verifies('other'),
  ]).toEqual([true, false, false])

  await fetch(headers['tocsin-acknowledge'], { method: 'POST' })
  await store.reach(id, ['acknowledged'])
  for (const route of ['deliveries', 'deliveries.csv'])
    expect(await (await store.call(`dispatches/${id}/${route}`)).text()).not.toContain('hush')
})

test('a signal goes first, as EDXL-DE with its command, around the CAP alert', async () => {
  const receiver = await standIn(() => [200])
  const store = await runOutbox({ hooks: 'webhook://?allow=private&window=1' })
  const command = AWKWARD.replace('\r\n', ' ')
  const id = await store.send([
    hook(receiver, 'a', { wishes: { edxl: true } }),
    hook(receiver, 'b', { signal: { device: 'siren-7', command } }),
  ])
  await store.reach(id, ['delivered', 'delivered'])
  expect(receiver.taken.map(({ body }) => readDistribution(body).distribution)).toMatchObject([
    {
      distributionType: 'SensorControl',
      keyword: [{ value: [command] }],
      explicitAddress: [{ explicitAddressValue: ['siren-7'] }],
    },
    { distributionType: 'Report' },
  ])
  expect(readCap(receiver.taken[0].body)[0].alert.note).toBe('Цунами')
})

test('a private address is not called unless the administrator allowed it, not even by a redirect', async () => {
  const closed = await standIn(() => [200])
  const allowed = await standIn(() => [307, '', { location: `http://${closed.host}/` }])
  const store = await runOutbox({ hooks: `webhook://?allow=${allowed.host}` })
  const byName = { host: closed.host.replace('127.0.0.1', 'localhost') }
  const id = await store.send([closed, byName, allowed].map((receiver) => hook(receiver, 'x')))
  await store.reach(id, ['failed', 'failed', 'failed'])
  expect((await store.rows(id))[0].cause).toContain('an administrator must allow')
  expect(closed.requests).toEqual([])
})

test('receivers that hang are tried again under the same id, and do not count against the channel', async () => {
  const receiver = await standIn(() => undefined)
  const store = await runOutbox({ hooks: 'webhook://?allow=private&timeout=0.3' })
  const id = await store.send([1, 2, 3, 4].map((path) => hook(receiver, path)))
  await expect.poll(() => receiver.requests.length).toBeGreaterThanOrEqual(12)
  receiver.answer = () => [200]
  await store.reach(id, Array(4).fill('delivered'))
  expect(new Set(receiver.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(4)
  expect(store.warnings).toEqual([])
})
