import { z } from 'zod'
import { callerHost } from '../../node/forwarded.ts'
import { linkPiece, linkTurn, openedLink } from '../../node/https-link.ts'
import type { Routes } from './context.ts'
import { allow } from './context.ts'

const opening = z.object({ peer: z.string().max(100) })
const numbered = { params: openedLink, querystring: linkTurn }

/** The overlay's links over plain requests. Whoever calls proves who they are inside the link, as over TCP. */
export const linkRoutes: Routes = (api, { overlay }) => {
  api.post('/links', allow('anyone', { body: opening }), async ({ body, raw }) => ({
    link: overlay.peer.httpsLinks.open(body.peer, callerHost(raw, overlay.trustProxy)),
  }))

  api.post(
    '/links/:link',
    allow('anyone', { ...numbered, body: linkPiece }),
    async ({ params, query, body }) => overlay.peer.httpsLinks.write(params.link, query.turn, body.data),
  )

  api.get('/links/:link', allow('anyone', numbered), async ({ params, query }) =>
    linkPiece.encode({ data: await overlay.peer.httpsLinks.read(params.link, query.turn) }),
  )
}
