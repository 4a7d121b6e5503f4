import { z } from 'zod'
import { REPORTED_RUNS, reportDrills } from '../admin/drills/report.ts'
import { listDrills, removeDrill, saveDrill } from '../admin/drills/schedule.ts'
import { drillInput } from '../api/drills.ts'
import { OPERATORS } from '../model/roles.ts'
import { allow, pageSize, type Routes } from './context.ts'

export const drillRoutes: Routes = (api, { installation: { database } }) => {
  const name = z.string().max(200)
  const params = z.object({ name })
  api.get('/drills', allow(OPERATORS), async () => ({ drills: await listDrills(database) }))
  api.put('/drills/:name', allow(OPERATORS, { params, body: drillInput }), ({ params, body, caller }) =>
    saveDrill(database, params.name, body, caller.name),
  )
  api.delete('/drills/:name', allow(OPERATORS, { params }), ({ params, caller }) =>
    removeDrill(database, params.name, caller.name),
  )

  const querystring = z.object({
    drill: name.optional(),
    runs: pageSize(REPORTED_RUNS.usual, REPORTED_RUNS.most),
  })
  api.get('/drill-report', allow(OPERATORS, { querystring }), ({ query }) => reportDrills(database, query))
}
