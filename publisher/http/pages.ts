import { fileURLToPath } from 'node:url'
import files from '@fastify/static'
import { z } from 'zod'
import { readMapSettings } from '../admin/map-settings.ts'
import type { Services } from '../release/release.ts'
import { type Api, allow } from './context.ts'

/** Where the build puts them, whether this runs from the source or from dist/. */
const FOLDER = fileURLToPath(new URL('dist/pages/', import.meta.resolve('tocsin/package.json')))

const STRICT =
  "default-src 'none'; script-src 'self'; style-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

/** The browser peer dials relays, wherever they are. */
const PEER_POLICY = `${STRICT}; worker-src 'self'; img-src 'self' blob:; media-src blob:; connect-src 'self' ws: wss:`

function consolePolicy(tiles = ''): string {
  return `${STRICT}; connect-src 'self'; img-src 'self' data: ${tiles.split('/', 3).join('/')}`.trim()
}

/** The console is static files. All that it knows, it asks of /api/v1. */
export async function consolePages(server: Api, { installation: { database } }: Services): Promise<void> {
  await server.register(files, { root: FOLDER, serve: false, cacheControl: false, suppressWarning: true })

  server.get('/', allow('anyone'), async (_, reply) => {
    const { tiles } = await readMapSettings(database)
    return reply.header('content-security-policy', consolePolicy(tiles)).sendFile('console/index.html')
  })

  const params = z.object({ name: z.string().regex(/^\w[\w.-]*$/) })
  server.get('/assets/:name', allow('anyone', { params }), ({ params }, reply) => {
    // Each name holds the hash of its content.
    return reply
      .header('cache-control', 'max-age=31536000, immutable')
      .sendFile(`console/assets/${params.name}`)
  })

  server.get('/receive', allow('anyone'), (_, reply) => reply.redirect('receive/'))

  const page = { params: z.object({ name: z.string().regex(/^(\w[\w.-]*)?$/) }) }
  server.get('/receive/:name', allow('anyone', page), ({ params }, reply) => {
    reply.headers({ 'cache-control': 'no-cache', 'content-security-policy': PEER_POLICY })
    return reply.sendFile(`peer/${params.name || 'index.html'}`)
  })
}
