import { setTimeout as sleep } from 'node:timers/promises'
import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import type { Metrics } from '../admin/metrics.ts'
import { listPublishers } from '../overlay/publishers.ts'
import { askSilentTest, readSilentTest } from '../overlay/silent-tests.ts'
import { checkFormat } from '../store/format.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

const STORE_TIMEOUT_MS = 3000

export function operationRoutes(api: Api, services: Services, metrics: Metrics, wake: () => void): void {
  const { database } = services.installation
  const [anyone, operators] = [{ config: { allow: 'anyone' as const } }, { config: { allow: OPERATORS } }]

  api.get('/health', anyone, async () => ({ alive: true }))

  api.get('/ready', anyone, async () => {
    const cause = await whyNotReady(services)
    if (cause) throw new Refusal(`not ready: ${cause}`, 'busy')
    return { ready: true }
  })

  api.get('/metrics', operators, async (_, reply) => reply.type(metrics.mediaType).send(await metrics.text()))

  api.get('/publishers', operators, async () => ({ publishers: await listPublishers(database) }))

  api.post('/silent-tests', operators, async ({ caller }, reply) => {
    const id = await askSilentTest(database, caller.name)
    wake()
    return reply.code(201).send({ id })
  })

  const params = z.object({ id: z.string().max(64) })
  api.get('/silent-tests/:id', { ...operators, schema: { params } }, ({ params }) =>
    readSilentTest(database, params.id),
  )
}

/** In words that anyone may read. The log has the details. */
async function whyNotReady({ installation, overlay }: Services): Promise<string | undefined> {
  if (overlay.isRevoked) return "this publisher's key is revoked"
  const silent = 'the store does not answer'
  const reading = checkFormat(installation.database).then(
    () => (overlay.publishers.canWrite ? undefined : 'the store takes no writes'),
    (error) => (error instanceof Refusal ? 'the store was upgraded by a newer Tocsin' : silent),
  )
  return Promise.race([reading, sleep(STORE_TIMEOUT_MS, silent, { ref: false })])
}
