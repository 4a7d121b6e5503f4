import { z } from 'zod'
import { FeedHistory } from '../feeds/history.ts'
import {
  feedName,
  feedSettings,
  findFeed,
  listFeeds,
  removeFeed,
  saveFeed,
  statusOf,
} from '../feeds/sources.ts'
import type { Database } from '../store/database.ts'
import { type Api, OPERATORS } from './context.ts'

const params = z.object({ name: feedName })
const querystring = z.object({ limit: z.coerce.number().int().min(1).max(1000).default(100) })

export function feedRoutes(api: Api, database: Database, wake: () => void): void {
  api.get('/feeds', { config: { allow: OPERATORS } }, async () => ({ feeds: await listFeeds(database) }))

  api.get(
    '/feeds/:name',
    { config: { allow: OPERATORS }, schema: { params, querystring } },
    async ({ params, query }) => ({
      ...statusOf(await findFeed(database, params.name)),
      entries: await new FeedHistory(database, params.name).recent(query.limit),
    }),
  )

  api.put(
    '/feeds/:name',
    { config: { allow: ['admin'] }, schema: { params, body: feedSettings } },
    async ({ params, body, caller }) => {
      await saveFeed(database, params.name, body, caller.name)
      wake()
      return statusOf(await findFeed(database, params.name))
    },
  )

  api.delete(
    '/feeds/:name',
    { config: { allow: ['admin'] }, schema: { params } },
    async ({ params, caller }) => {
      await removeFeed(database, params.name, caller.name)
      return { removed: params.name }
    },
  )
}
