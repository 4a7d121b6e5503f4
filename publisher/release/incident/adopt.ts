import { MAX_LIVE_NOTICES } from '../../../core/wire/link.ts'
import { networkOf } from '../../intake/fields.ts'
import { EARLY_WARNING } from '../../model/plan.ts'
import { type Database, findRow } from '../../store/index.ts'
import { listDispatches } from '../stored/dispatches.ts'
import { loadOutline, loadPlan } from '../stored/plans.ts'
import { noteAlert } from './alerts.ts'
import { noteEarthquake } from './earthquakes.ts'

/** A seismic network's code, and then its own number for the earthquake. */
const NETWORK_ID = /^[a-z]{2}[a-z\d]*\d[a-z\d]*$/

/** The first release kept no alerts and no earthquakes. Those of its dispatches in force are noted from their plans. */
export async function adoptDispatches(database: Database): Promise<void> {
  const carried = await listDispatches(database, { liveAtMs: Date.now(), limit: MAX_LIVE_NOTICES })
  for (const { plan, event: id, status, author } of carried.filter(({ state }) => state === 'live')) {
    if (await findRow(database, 'alerts', { event: id, status })) continue
    const { event, fast, alerts, withdraws } = await loadOutline(database, plan)
    if (alerts || withdraws || event.network) continue
    if (event.source) {
      // It went along with its dispatch, as the first attachment.
      const [original] = (await loadPlan(database, plan)).attachments
      const submission = original && { event: original, exercise: status === 'Exercise' }
      if (submission) await noteAlert(database, submission, { by: author, mode: 'confirm' })
    } else {
      const network = fast ? EARLY_WARNING : NETWORK_ID.test(id) ? networkOf(id) : undefined
      await noteEarthquake(database, { ...event, network })
    }
  }
}
