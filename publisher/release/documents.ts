import type { Alert } from '../../core/cap/alert.ts'
import { envelopeFor, writeDistribution } from '../../core/edxl/write.ts'
import { Refusal } from '../../core/refusal.ts'
import { readLanguages } from '../catalog/language.ts'
import { shownAddress } from '../directory/addresses.ts'
import type { Installation } from '../store/index.ts'
import { alertHeadOf } from './alert-head.ts'
import { alertFor } from './alerts.ts'
import { DeliveryWriter } from './deliveries.ts'
import { withIpawsProfile } from './same-codes.ts'
import { findDispatch } from './stored/dispatches.ts'
import { loadPlan } from './stored/plans.ts'

/** A Public dispatch as one CAP alert that names no recipient. It has the messages for the public, if there are any. */
export async function publicAlert(installation: Installation, id: string): Promise<Alert> {
  const dispatch = await findDispatch(installation.database, id)
  const stored = await loadPlan(installation.database, dispatch.plan)
  const { plan } = stored
  if (plan.event.scope !== 'Public') throw new Refusal(`there is no public dispatch "${id}"`, 'missing')
  const open = plan.messages.filter(({ area }) => area)
  const rest = plan.messages.filter(
    ({ withdraws, audience, broadcast }) =>
      (plan.withdraws || !withdraws) && (audience.length > 0 || broadcast),
  )
  // EAS equipment reads only the first <info> of its language.
  rest.sort((a, b) => Number(!a.broadcast) - Number(!b.broadcast))
  const head = await alertHeadOf(installation, stored, dispatch)
  return withIpawsProfile(alertFor(plan, open.length > 0 ? open : rest, head, {}), plan)
}

/** One of a dispatch's deliveries, by its place among the plan's routes, as CAP inside EDXL-DE with its address. */
export async function deliveryEnvelope(
  installation: Installation,
  id: string,
  index: number,
): Promise<string> {
  const { database } = installation
  const dispatch = await findDispatch(database, id)
  const stored = await loadPlan(database, dispatch.plan)
  const route = stored.plan.routes[index]
  if (!route) throw new Refusal(`dispatch ${id} has no route ${index}`, 'missing')
  const head = await alertHeadOf(installation, stored, dispatch)
  const alert = new DeliveryWriter(stored.plan, head, await readLanguages(database)).alert(route)
  const explicitAddress = [
    { explicitAddressScheme: route.kind, explicitAddressValue: [shownAddress(route.kind, route.address)] },
  ]
  return writeDistribution(envelopeFor(alert, { distributionID: `${id}.route-${index}`, explicitAddress }))
}
