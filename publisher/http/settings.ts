import { z } from 'zod'
import { readMapSettings, saveMapSettings } from '../admin/map-settings.ts'
import { mapSettings, settingsInput } from '../api/settings.ts'
import { clearCondition, conditionInput, currentConditions } from '../directory/conditions.ts'
import { regionReader } from '../directory/region.ts'
import { HERE } from '../model/directory.ts'
import { ADMINS, isOperator, OPERATORS, OPERATORS_AND_SOURCES } from '../model/roles.ts'
import { reportCondition } from '../release/reminders.ts'
import { changeSettings, readAudit, readSettings, verifyAudit } from '../store/index.ts'
import { allow, pageSize, type Routes } from './context.ts'

/** Local conditions, the network's settings and the audit log. */
export const settingRoutes: Routes = (api, { installation: { database } }) => {
  api.get('/conditions', allow(OPERATORS_AND_SOURCES), async () => ({
    conditions: await currentConditions(database),
  }))

  api.post('/conditions', allow(OPERATORS_AND_SOURCES, { body: conditionInput }), ({ body, caller }) =>
    reportCondition(database, body, caller.name, isOperator(caller)),
  )

  const clearing = allow(OPERATORS_AND_SOURCES, {
    params: z.object({ name: z.string() }),
    querystring: z.object({ subject: z.string().default(HERE) }),
  })
  api.delete('/conditions/:name', clearing, ({ params, query, caller }) =>
    clearCondition(database, params.name, query.subject, caller.name),
  )

  api.get('/settings', allow(OPERATORS), () => readSettings(database))

  api.patch('/settings', allow(ADMINS, { body: settingsInput }), ({ body, caller }) =>
    changeSettings(database, body, caller.name),
  )

  // The form that registers an organization has a map too.
  const readRegion = regionReader(database)
  api.get('/map', allow('anyone'), async () => ({
    ...(await readMapSettings(database)),
    region: await readRegion(),
  }))

  api.put('/map', allow(ADMINS, { body: mapSettings }), async ({ body, caller }) => {
    await saveMapSettings(database, body, caller.name)
    return body
  })

  const page = z.object({
    before: z.coerce.number().int().optional(),
    subject: z.string().optional(),
    limit: pageSize(100, 1000),
  })
  api.get('/audit', allow(OPERATORS, { querystring: page }), async ({ query }) => ({
    entries: await readAudit(database, query),
  }))

  const anchored = allow(OPERATORS, { querystring: z.object({ anchor: z.string().optional() }) })
  api.get('/audit/verification', anchored, ({ query }) => verifyAudit(database, query.anchor))
}
