// What one run showed, for each organization.

import { listDevices } from '../../accounts/devices.ts'
import type { DeadContact, DrillResult, DrillRun } from '../../api/index.ts'
import { VOICEMAIL } from '../../delivery/gateway/driver.ts'
import { firstReceipts } from '../../delivery/receipts.ts'
import { reportDeliveries } from '../../delivery/report.ts'
import { audiencesOf } from '../../directory/membership.ts'
import { namesOf } from '../../directory/organizations.ts'
import { silentAnswers } from '../../overlay/silent-tests.ts'
import { findDispatch } from '../../release/stored/dispatches.ts'
import { loadPlan } from '../../release/stored/plans.ts'
import type { Database } from '../../store/index.ts'

const MAX_DEVICES = 200_000

export type Result = DrillResult & { id: string; name: string; dead: DeadContact[] }

export async function resultsOf(database: Database, { kind, subject }: DrillRun): Promise<Result[]> {
  if (subject === undefined) return []
  return kind === 'drill' ? ofDispatch(database, subject) : ofSilentTest(database, subject)
}

async function ofDispatch(database: Database, dispatch: string): Promise<Result[]> {
  const { plan, sent } = await findDispatch(database, dispatch)
  const receipts = await firstReceipts(database, dispatch)
  const failed = (await reportDeliveries(database, dispatch)).deliveries.filter(
    ({ state, cause }) => state === 'failed' && cause !== VOICEMAIL,
  )
  const failures = Map.groupBy(failed, ({ organization }) => organization)
  return (await loadPlan(database, plan)).plan.recipients.map(({ number, id, name, staffed }) => {
    const { delivered, seen, acknowledged } = receipts.get(number) ?? {}
    return {
      id,
      name,
      nobodyToReach: !staffed || undefined,
      reachedMs: firstSince(sent, [delivered, seen, acknowledged]),
      acknowledgedMs: firstSince(sent, [acknowledged]),
      dead: (failures.get(id) ?? []).map(({ person, kind, address, cause }) => {
        return { person: person ?? '', kind, address, cause: cause ?? '' }
      }),
    }
  })
}

/** Only the organizations that had a client take part. */
async function ofSilentTest(database: Database, test: string): Promise<Result[]> {
  const { sent, received } = await silentAnswers(database, test)
  if (sent === null) return []
  const devices = (await listDevices(database, undefined, MAX_DEVICES)).filter(
    ({ created }) => created <= sent,
  )
  const byUser = Map.groupBy(devices, ({ user }) => user ?? '')
  const audiences = Map.groupBy(await audiencesOf(database, [...byUser.keys()]), ({ number }) => number)
  return Array.from(await namesOf(database, [...audiences.keys()]), ([number, named]) => {
    const own = [...new Set(audiences.get(number)?.flatMap(({ user }) => byUser.get(user) ?? []))]
    const silent = own.filter(({ key }) => !received.has(key))
    return {
      ...named,
      reachedMs: firstSince(
        sent,
        own.map(({ key }) => received.get(key)),
      ),
      dead: silent.map(({ user, name, key, seen }) => ({
        person: user ?? '',
        kind: 'client',
        address: name ?? key.slice(0, 12),
        cause: `no answer; last checked in on ${new Date(seen).toISOString().slice(0, 10)}`,
      })),
    }
  })
}

function firstSince(sentMs: number, times: (number | undefined)[]): number | undefined {
  const known = times.filter((each) => each !== undefined)
  return known.length > 0 ? Math.max(0, Math.min(...known) - sentMs) : undefined
}
