import { SILENT_TEST } from '../../core/inbox.ts'
import { messageOf } from '../../core/refusal.ts'
import { type NoticeHead, signNotices } from '../../core/wire/notice.ts'
import { Routine } from '../../node/routine.ts'
import type { Metrics } from '../admin/metrics.ts'
import { prune } from '../admin/prune.ts'
import { spreadMsFor } from '../overlay/silent-tests.ts'
import type { Part } from '../part.ts'
import type { Services } from './context.ts'
import { operationRoutes } from './operations.ts'

const LOOK_FOR_TESTS_EVERY_MS = 500
const TEST_LIFETIME_MS = 60_000
const FIRST_PRUNE_MS = 60_000
const PRUNE_EVERY_MS = 3_600_000

export function operations(metrics: Metrics, keepDays: number): Part {
  return async (services) => {
    const complain = (what: string) => (error: unknown, failures: number) =>
      failures === 1 && services.warn(`${what}: ${messageOf(error)}`)
    const testing = new Routine({
      everyMs: LOOK_FOR_TESTS_EVERY_MS,
      work: () => sendSilentTests(services),
      onError: complain('Silent tests cannot be sent'),
    })
    const pruning = new Routine({
      everyMs: PRUNE_EVERY_MS,
      work: async (signal) => void (await prune(services.installation.database, keepDays, signal)),
      onError: complain('Old dispatches were not pruned'),
    })
    pruning.runIn(FIRST_PRUNE_MS)
    return {
      routes: (api) => operationRoutes(api, services, metrics, () => testing.runIn(0)),
      stop: async () => void (await Promise.all([testing.stop(), pruning.stop()])),
    }
  }
}

/** A notice with no words and no audience, which clients answer and never show. */
async function sendSilentTests({ installation, overlay }: Services): Promise<void> {
  const { database } = installation
  const asked = database.selectFrom('silent_tests').select(['id', 'clients']).where('sent', 'is', null)
  for (const { id, clients } of await asked.where('asked', '>', Date.now() - TEST_LIFETIME_MS).execute()) {
    const sent = Date.now()
    const claim = database.updateTable('silent_tests').set({ sent }).where('id', '=', id)
    if (!(await claim.where('sent', 'is', null).returning('id').executeTakeFirst())) continue
    const head: NoticeHead = {
      dispatch: id,
      sequence: 0,
      sent,
      expires: sent + TEST_LIFETIME_MS,
      status: 'Test',
      msgType: 'Alert',
      references: [],
      resource: { type: SILENT_TEST, name: String(spreadMsFor(clients)) },
    }
    await overlay.peer.publish(signNotices(head, [], installation.authority))
  }
}
