import { z } from 'zod'
import { toHex } from '../../core/bytes.ts'
import { Refusal } from '../../core/refusal.ts'
import { readReadiness } from '../accounts/devices.ts'
import { whyNotReady } from '../admin/health.ts'
import { servedKinds } from '../delivery/channels/channels.ts'
import { failingContacts } from '../delivery/failing-contacts.ts'
import { OPERATORS } from '../model/roles.ts'
import { listRevocations } from '../overlay/key-grants.ts'
import { currentReach, viewNetwork } from '../overlay/network-view.ts'
import { listPublishers } from '../overlay/publishers.ts'
import { askSilentTest, readSilentTest } from '../overlay/silent-tests.ts'
import { allow, type Routes } from './context.ts'

/** How the network and this publisher stand. */
export const networkRoutes: Routes = (api, services) => {
  const { installation, overlay, metrics } = services
  const { database } = installation

  api.get('/health', allow('anyone'), async () => ({ alive: true }))

  api.get('/ready', allow('anyone'), async () => {
    const cause = await whyNotReady(services)
    if (cause) throw new Refusal(`not ready: ${cause}`, 'busy')
    return { ready: true }
  })

  api.get('/metrics', allow(OPERATORS), async (_, reply) =>
    reply.type(metrics.mediaType).send(await metrics.text()),
  )

  api.get('/publishers', allow(OPERATORS), async () => ({ publishers: await listPublishers(database) }))

  api.get('/readiness', allow(OPERATORS), async () => ({
    ...(await readReadiness(database, await servedKinds(database))),
    neighbours: overlay.peer.neighbours.length,
    reachable: currentReach(installation, overlay.peer).reachable,
    failingContacts: await failingContacts(database),
    unwarnedHazards: await services.planner.unwarnedHazards(),
  }))

  api.get('/overlay', allow(OPERATORS), () => viewNetwork(installation, overlay.peer))

  api.get('/keys', allow(OPERATORS), async () => ({
    root: toHex(installation.authority.root),
    publisher: toHex(installation.authority.signer.publicKey),
    revoked: (await listRevocations(database)).map(({ key }) => key),
  }))

  api.post('/silent-tests', allow(OPERATORS), async ({ caller }) => {
    const id = await askSilentTest(database, caller.name)
    overlay.wake()
    return { id }
  })

  const params = z.object({ id: z.string().max(64) })
  api.get('/silent-tests/:id', allow(OPERATORS, { params }), ({ params }) =>
    readSilentTest(database, params.id),
  )
}
