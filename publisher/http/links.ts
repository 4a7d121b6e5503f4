import { z } from 'zod'
import { callerHost } from '../../node/forwarded.ts'
import { linkPiece, openedLink } from '../../node/https-link.ts'
import type { Routes } from './context.ts'
import { allow } from './context.ts'

const opening = z.object({ peer: z.string().max(100) })

/** The overlay's links over plain requests. Whoever calls proves who they are inside the link, as over TCP. */
export const linkRoutes: Routes = (api, { overlay }) => {
  api.post('/links', allow('anyone', { body: opening }), async ({ body, raw }) => ({
    link: overlay.peer.httpsLinks.open(body.peer, callerHost(raw, overlay.trustProxy)),
  }))

  api.post(
    '/links/:link',
    allow('anyone', { params: openedLink, body: linkPiece }),
    async ({ params, body }) => overlay.peer.httpsLinks.write(params.link, body.data),
  )

  api.get('/links/:link', allow('anyone', { params: openedLink }), async ({ params }) =>
    linkPiece.encode({ data: await overlay.peer.httpsLinks.read(params.link) }),
  )
}
