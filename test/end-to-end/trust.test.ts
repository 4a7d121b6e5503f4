import { readdirSync, readFileSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readIdentity } from '../../client/identity.ts'
import { toHex } from '../../core/bytes.ts'
import { readGroups, signNotices } from '../../core/wire/notice.ts'
import { parseContact } from '../../node/addresses.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { readKeys } from '../../publisher/store/keys.ts'
import { group, HOUR_MS } from '../support/authority.ts'
import { tocsin } from '../support/cli.ts'
import { deploy, EXAMPLE_PLACES, pageView, runClient } from '../support/deployment.ts'
import { scratch, scratchFile } from '../support/folders.ts'
import { startPeer } from '../support/peers.ts'
import { attachmentOf, DRY, expectAttachment, FLOODED, floodAlert } from '../support/warnings.ts'

const SCHOOLS = EXAMPLE_PLACES.slice(0, 1)

/** A peer in this process with the keys of a logged-in device. */
async function impersonate(folder, neighbour) {
  const { key, trust, enrolment } = readIdentity(folder)
  return startPeer(
    { root: trust.root, membership: () => enrolment.membership },
    [{ contact: parseContact(neighbour.addresses[0]) }],
    { key },
  )
}

test('a restricted alert crosses a relay that cannot read it, and a revoked member cannot read the next', async () => {
  const network = await deploy(SCHOOLS)
  const [relayFolder, readerFolder, revokedFolder, spyFolder] = await Promise.all(
    [DRY, ...FLOODED.slice(0, 2), DRY].map(network.logIn),
  )
  const relay = await runClient(relayFolder)
  const reader = await runClient(readerFolder, ['--via', relay.addresses[0]])
  const [spy, revoked] = [await impersonate(spyFolder, relay), await impersonate(revokedFolder, relay)]
  const restricted = (name) =>
    floodAlert(name, ['<scope>Public</scope>', '<scope>Restricted</scope><restriction>Schools</restriction>'])
  const readable = (dispatch) => {
    const { notice } = spy
      .of('notices')
      .flatMap(({ notices }) => notices)
      .find((live) => live.notice.dispatch === dispatch)
    return readGroups(notice, readIdentity(revokedFolder).box, nodeCrypto).groups.length > 0
  }

  const attachment = attachmentOf(30_000)
  const first = await network.operator('send', restricted('a'), '--confirm', '--attach', attachment.path)
  expect((await reader.event('alert')).headline).toMatch(/Flash flood/)
  await expectAttachment(reader, attachment)
  await network.admin('user', 'revoke', `head-of-${FLOODED[1]}`)
  await expect.poll(() => revoked.of('refused')[0]?.cause).toBe('the device was revoked')
  const second = await network.operator('send', restricted('b'), '--confirm')
  await reader.event('details', { dispatch: second.dispatch })
  await expect.poll(spy.dispatches).toContain(second.dispatch)

  expect([readable(first.dispatch), readable(second.dispatch)]).toEqual([true, false])
  expect(revoked.dispatches()).not.toContain(second.dispatch)
  await relay.kill('SIGTERM')
  const kept = Buffer.concat(readdirSync(relayFolder).map((name) => readFileSync(join(relayFolder, name))))
  expect(
    [first.dispatch, 'Flash flood', attachment.data.subarray(0, 32)].map((text) => kept.includes(text)),
  ).toEqual([true, false, false])
  expect(relay.all('alert')).toEqual([])
})

test('an offline root revokes a stolen key: its false warning is disowned, the true one stays, and it can sign no more', async () => {
  const network = await deploy(SCHOOLS)
  const root = join(scratch(), 'root-key.json')
  renameSync(join(network.data, 'root-key.json'), root)
  const [folder, thiefFolder] = await Promise.all([FLOODED[0], DRY].map(network.logIn))
  const client = await runClient(folder)
  const thief = await impersonate(thiefFolder, client)
  const { authority: stolen } = readKeys(network.data)
  const forge = (dispatch, msgType = 'Alert', references = []) => {
    const head = {
      dispatch,
      sequence: 9,
      sent: Date.now(),
      expires: Date.now() + HOUR_MS,
      status: 'Actual',
      msgType,
      references,
    }
    return thief.publish(
      signNotices(head, [group(readIdentity(folder).organizations.map(({ number }) => number))], stolen),
    )
  }
  const { dispatch } = await network.operator('send', floodAlert('a'), '--confirm')
  await client.event('alert', { dispatch })
  await forge('false')
  await forge('false-cancel', 'Cancel', [dispatch])
  await client.event('alert', { dispatch: 'false' })
  await client.event('cancelled', { dispatch })

  const [{ key: old }, { key: next }] = [
    await network.admin('network', 'show'),
    await network.admin('key', 'next'),
  ]
  const { stdout } = await tocsin([
    'key',
    'sign',
    '--root',
    root,
    '--certify',
    next,
    '--revoke',
    old,
    '--data',
    scratch(),
  ])
  await network.admin('key', 'install', scratchFile('grant.json', stdout))
  await client.event('distrusted', { dispatch: 'false' })
  await client.event('live', { dispatch })

  await forge('again')
  const later = await network.operator('send', floodAlert('b'), '--confirm')
  await client.event('alert', { dispatch: later.dispatch })
  expect(client.all('alert').map((alert) => alert.dispatch)).toEqual([dispatch, 'false', later.dispatch])
  expect((await pageView(client)).warnings.filter(({ state }) => state === 'live')).toHaveLength(2)
})

test("a lost laptop is shut out, while its owner's other device follows the publisher to a new key", async () => {
  const network = await deploy(SCHOOLS)
  const [lostFolder, keptFolder] = await Promise.all([FLOODED[0], FLOODED[0]].map(network.logIn))
  const kept = await runClient(keptFolder)
  const lost = await impersonate(lostFolder, kept)
  await network.admin('device', 'revoke', toHex(lost.key.publicKey))
  await expect.poll(() => lost.of('refused')[0]?.cause).toBe('the device was revoked')
  const { devices } = await network.admin('device', 'list')
  expect(devices.map(({ key }) => key)).toEqual([toHex(readIdentity(keptFolder).key.publicKey)])

  const listener = await impersonate(await network.logIn(DRY), kept)
  const { key } = await network.admin('key', 'replace')
  await expect
    .poll(() => listener.standing.bulletins.some(({ data }) => toHex(data).includes(key)))
    .toBe(true)
  const { dispatch } = await network.operator('send', floodAlert('a'), '--confirm')
  await kept.event('alert', { dispatch })
  await expect.poll(listener.dispatches).toEqual([dispatch])
  expect(toHex(listener.of('notices')[0].notices[0].notice.signerKey)).toBe(key)
  expect(lost.dispatches()).toEqual([])
})
