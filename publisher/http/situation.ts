import { z } from 'zod'
import {
  clearCondition,
  conditionInput,
  currentConditions,
  HERE,
  setCondition,
} from '../directory/conditions.ts'
import { outdatedByWind } from '../release/reminders.ts'
import { readAudit, verifyAudit } from '../store/audit.ts'
import { changeSettings, readSettings, settingsInput } from '../store/settings.ts'
import { type Api, OPERATORS, type Services } from './context.ts'

const auditPage = z.object({
  before: z.coerce.number().int().optional(),
  subject: z.string().optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
})

/** Local conditions, the network's settings and the audit log. */
export function situationRoutes(api: Api, { installation: { database } }: Services): void {
  const config = { allow: OPERATORS }
  const reporters = { allow: [...OPERATORS, 'source' as const] }

  api.get('/conditions', { config: reporters }, async () => ({
    conditions: await currentConditions(database),
  }))

  api.post(
    '/conditions',
    { config: reporters, schema: { body: conditionInput } },
    async ({ body, caller }) => {
      const set = await setCondition(database, body, caller.name)
      // A source may report the wind, and may not see what is in force.
      const isNews = body.name === 'windFrom' && OPERATORS.includes(caller.role)
      return { ...set, warnings: [...set.warnings, ...(isNews ? await outdatedByWind(database) : [])] }
    },
  )

  const one = {
    params: z.object({ name: z.string() }),
    querystring: z.object({ subject: z.string().default(HERE) }),
  }
  api.delete(
    '/conditions/:name',
    { config: reporters, schema: one },
    async ({ params, query, caller }, reply) => {
      await clearCondition(database, params.name, query.subject, caller.name)
      return reply.code(204).send()
    },
  )

  api.get('/settings', { config }, () => readSettings(database))

  api.patch(
    '/settings',
    { config: { allow: ['admin'] }, schema: { body: settingsInput } },
    ({ body, caller }) => {
      return changeSettings(database, body, caller.name)
    },
  )

  api.get('/audit', { config, schema: { querystring: auditPage } }, async ({ query }) => {
    return { entries: await readAudit(database, query) }
  })

  const anchored = { querystring: z.object({ anchor: z.string().optional() }) }
  api.get('/audit/verification', { config, schema: anchored }, ({ query }) =>
    verifyAudit(database, query.anchor),
  )
}
