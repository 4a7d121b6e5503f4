import type { DeliveryPreview, EventPreview, PlanPreview } from '../api/index.ts'
import { type CatalogChange, withChange } from '../catalog/change.ts'
import { readCatalog } from '../catalog/entries.ts'
import { readLanguages } from '../catalog/language.ts'
import { listChannels, loadChannels, previewDelivery } from '../delivery/channels/channels.ts'
import { findOptOuts, OPTED_OUT } from '../delivery/opt-outs.ts'
import { shownAddress } from '../directory/addresses.ts'
import type { Delivery } from '../model/delivery.ts'
import type { Submission } from '../model/event.ts'
import type { Plan, Route } from '../model/plan.ts'
import { cannotBeTexted } from '../planning/compose/cautions.ts'
import { explainTo } from '../planning/explain.ts'
import { reportPlan } from '../planning/report.ts'
import type { Database, Installation } from '../store/index.ts'
import { alertHeadOf } from './alert-head.ts'
import { DeliveryWriter, signalDeliveries } from './deliveries.ts'
import type { Services } from './release.ts'
import { listDispatches } from './stored/dispatches.ts'
import type { StoredPlan } from './stored/plans.ts'

type Previewed = Pick<StoredPlan, 'plan' | 'attachments'> & { id?: string }

/** What the chosen routes, and with `signals` the signals, would hand to their gateways, or did. */
export async function previewRoutes(
  installation: Installation,
  stored: Previewed,
  chosen: (route: Route, at: number) => boolean,
  signals = false,
): Promise<DeliveryPreview[]> {
  const { database } = installation
  const { plan } = stored
  const routes = [...plan.routes.entries()].filter(([at, route]) => chosen(route, at))
  if (routes.length === 0 && !signals) return []
  const [dispatch] = await listDispatches(database, { plan: stored.id ?? '', limit: 1 })
  const head = await alertHeadOf(installation, stored, dispatch)
  const channels = await loadChannels(database)
  const writer = new DeliveryWriter(plan, head, await readLanguages(database))
  const ids = new Map(plan.recipients.map(({ number, id }) => [number, id]))
  const optOuts = await findOptOuts(database, textedBy(routes.map(([, route]) => route)))
  const show = (delivery: Delivery, route?: number): DeliveryPreview => {
    const { kind, person, step = 0, delayMs = 0, words, signal, organization = 0 } = delivery
    const turn = { route, kind, organization: ids.get(organization), person, step, delayMs, words, signal }
    const preview = previewDelivery(channels, delivery, head.msgType)
    const isStopped = kind === 'sms' && preview.state === 'ready' && optOuts.has(delivery.address)
    return {
      ...turn,
      ...(isStopped ? { state: 'refused' as const, cause: OPTED_OUT } : preview),
      address: shownAddress(kind, delivery.address),
    }
  }
  return [
    ...(signals ? signalDeliveries(plan, head).map((delivery) => show(delivery)) : []),
    ...routes.flatMap(([at, route]) =>
      writer.deliveries([route], channels).map((delivery) => show(delivery, at)),
    ),
  ]
}

const textedBy = (routes: Route[]): string[] =>
  routes.flatMap(({ kind, address }) => (kind === 'sms' ? address : []))

/** A fast plan's people are worked out after its warnings were stored, so who replied STOP is added when it is shown. */
export async function warningsOf(database: Database, plan: Plan): Promise<string[]> {
  if (!plan.fast) return plan.warnings
  const optedOut = new Set((await findOptOuts(database)).keys())
  return [...new Set([...plan.warnings, ...cannotBeTexted(plan, { optedOut })])]
}

/** A plan's report, with the very payload of each public channel. */
export async function previewPlan(
  installation: Installation,
  stored: Previewed,
  withDetails: boolean,
): Promise<PlanPreview> {
  const warnings = await warningsOf(installation.database, stored.plan)
  return {
    ...reportPlan({ ...stored.plan, warnings }, await listChannels(installation.database), withDetails),
    broadcasts: await previewRoutes(installation, stored, ({ kind }) => kind === 'cell' || kind === 'radio'),
  }
}

/** Plans an event and keeps nothing. A `draft` stands in for its entry, and with `alone` for every policy. */
export async function previewEvent(
  { installation, planner }: Services,
  submission: Submission,
  { draft, alone, explain: id }: { draft?: CatalogChange; alone: boolean; explain?: string },
): Promise<EventPreview> {
  const stored = await readCatalog(installation.database)
  const plan = await planner.plan(
    submission,
    draft && withChange(alone ? { ...stored, policies: [] } : stored, draft),
  )
  const explanation = id === undefined ? undefined : await explainTo(installation.database, plan, id)
  return { ...(await previewPlan(installation, { plan, attachments: [] }, true)), map: plan.map, explanation }
}
