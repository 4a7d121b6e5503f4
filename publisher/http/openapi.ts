import swagger from '@fastify/swagger'
import { type ZodType, z } from 'zod'
import type { Api } from './context.ts'
import { allow } from './context.ts'

const PARTS = ['params', 'querystring', 'body'] as const

const FAULT = {
  description: 'A refusal',
  type: 'object',
  properties: { error: { type: 'string' } },
  required: ['error'],
}

const FILE = { type: 'string', format: 'binary' }

/** Routes that read their body themselves. */
const UPLOADS = /^\/api\/v1\/(events|previews|imports\/:kind)$/

function toJson(schema: unknown): object {
  const options = { io: 'input', unrepresentable: 'any' } as const
  const { $schema: _, ...json } = z.toJSONSchema(schema as ZodType, options)
  return json
}

/** Describes the routes from the very schemas and roles that guard them. Call it before they are added. */
export function describeApi(server: Api): void {
  server.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Tocsin publisher', version: '1', description: 'docs/api.md explains each route.' },
      components: { securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } } },
    },
    transform({ schema = {}, url, route }) {
      const { allow: roles = [] } = route.config ?? {}
      const given = PARTS.flatMap((part) => (schema[part] ? [[part, toJson(schema[part])]] : []))
      const isUpload = route.method === 'POST' && UPLOADS.test(url)
      return {
        url,
        schema: {
          ...Object.fromEntries(given),
          ...(isUpload && { consumes: ['application/octet-stream'], body: FILE }),
          hide: !url.startsWith('/api/v1/'),
          tags: [url.split('/')[3]],
          description: roles === 'anyone' ? 'Needs no token.' : `Roles: ${roles.join(', ')}.`,
          security: roles === 'anyone' ? [] : [{ bearer: [] }],
          'x-roles': roles,
          response: { '2xx': { description: 'Done' }, '4xx': FAULT },
        },
      }
    },
  })
  server.register(async (api) => {
    api.get('/api/v1/openapi.json', allow('anyone'), async () => server.swagger())
  })
}
