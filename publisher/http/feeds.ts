import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { STATUSES } from '../../core/wire/notice.ts'
import { feedSettings } from '../api/feeds.ts'
import { PublicFeed } from '../feeds/public-feed.ts'
import { feedName, listFeeds, removeFeed, saveFeed, showFeed } from '../feeds/sources.ts'
import { ADMINS, OPERATORS } from '../model/roles.ts'
import { allow, pageSize, type Routes } from './context.ts'

export const feedRoutes: Routes = (api, { installation: { database }, poller }) => {
  const params = z.object({ name: feedName })

  api.get('/feeds', allow(OPERATORS), async () => ({ feeds: await listFeeds(database) }))

  const querystring = z.object({ limit: pageSize(100, 1000) })
  api.get('/feeds/:name', allow(OPERATORS, { params, querystring }), ({ params, query }) =>
    showFeed(database, params.name, query.limit),
  )

  api.put('/feeds/:name', allow(ADMINS, { params, body: feedSettings }), async ({ params, body, caller }) => {
    const feed = await saveFeed(database, params.name, body, caller.name)
    poller.wake()
    return feed
  })

  api.delete('/feeds/:name', allow(ADMINS, { params }), async ({ params, caller }) => {
    await removeFeed(database, params.name, caller.name)
    return { removed: params.name }
  })
}

export const publicFeedRoutes: Routes = (api, { installation }) => {
  const feed = new PublicFeed(installation)

  const querystring = z.object({ status: z.enum(STATUSES).default('Actual') })
  api.get('/alerts.atom', allow('anyone', { querystring }), async (request, reply) => {
    const secure = request.headers['x-forwarded-proto'] === 'https' || request.protocol === 'https'
    const self = URL.parse(request.url, `${secure ? 'https' : 'http'}://${request.host}`)
    if (!self) throw new Refusal('the Host header is not a host')
    const { etag, write } = await feed.atom(request.query.status, self)
    reply.headers({ etag, 'cache-control': 'no-cache', 'access-control-allow-origin': '*' })
    if (request.headers['if-none-match']?.includes(etag)) return reply.code(304).send('')
    return reply.type('application/atom+xml; charset=utf-8').send(write())
  })

  const params = z.object({ file: z.string() })
  api.get('/alerts/:file', allow('anyone', { params }), async ({ params }, reply) => {
    const xml = await feed.cap(params.file.replace(/\.xml$/, ''))
    return reply
      .header('access-control-allow-origin', '*')
      .type('application/cap+xml; charset=utf-8')
      .send(xml)
  })
}
