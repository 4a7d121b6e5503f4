import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { messageOf, Refusal } from '../../core/refusal.ts'
import { callPublisher } from '../../node/publisher-api.ts'
import { type Database, type PlanReport, savePeople } from '../../publisher/index.ts'
import { probesFor } from './probes.ts'
import { eventForm, type Stage } from './scenarios.ts'

export interface PolygonTrial {
  alerts: number
  polygons: number
  /** Files whose polygons warn nobody, such as cancellations, each with the reason. */
  skipped: string[]
  surprises: string[]
}

export function alertsIn(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new Refusal(`${folder}: there is no such folder`)
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true })
  return entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name))
    .sort()
}

/** Plans each alert for people inside and just outside its polygons. Nothing is sent. */
export async function tryPolygons(
  { url, token }: Stage,
  database: Database,
  files: string[],
): Promise<PolygonTrial> {
  const alerts = files
    .map((file, at) => {
      const probes = probesFor(readFileSync(file, 'latin1').replaceAll('\0', ''))
      return { file, probes: probes.map((probe, index) => ({ ...probe, id: `probe-${at}-${index}` })) }
    })
    .filter(({ probes }) => probes.length > 0)
  const people = alerts.flatMap(({ probes }) => probes.map(({ id, home }) => ({ id, home })))
  await database.transaction().execute((transaction) => savePeople(transaction, people))
  const trial: PolygonTrial = { alerts: 0, polygons: 0, skipped: [], surprises: [] }
  for (const { file, probes } of alerts) {
    const plan = await callPublisher<PlanReport>(url, 'previews', {
      body: eventForm(readFileSync(file)),
      token,
    }).catch(messageOf)
    if (typeof plan === 'string' || plan.withdraws || plan.event.scope !== 'Public') {
      trial.skipped.push(`${file}: ${typeof plan === 'string' ? plan : 'is not a public warning'}`)
      continue
    }
    const warned = new Set(plan.messages.flatMap((message) => message.people))
    trial.alerts++
    trial.polygons += probes.length / 2
    for (const { home, atRisk } of probes.filter(({ id, atRisk }) => warned.has(id) !== atRisk)) {
      trial.surprises.push(`${file}: someone at ${home.toReversed()} was ${atRisk ? 'not ' : ''}warned`)
    }
  }
  return trial
}
