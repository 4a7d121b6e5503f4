import { STATUS_CODES } from 'node:http'
import swagger from '@fastify/swagger'
import { type ZodType, z } from 'zod'
import { ANSWERS, type RouteName } from '../api/answers.ts'
import { type Api, allow } from './context.ts'

const PARTS = ['params', 'querystring', 'body'] as const

const FILE = { type: 'string', format: 'binary' }

/** Routes that read their body themselves. */
const UPLOADS = /^\/api\/v1\/(events|say|previews|imports\/:kind)$/

function toJson(schema: unknown, io: 'input' | 'output'): object {
  const json = z.toJSONSchema(schema as ZodType, {
    io,
    unrepresentable: 'any',
    override({ jsonSchema }) {
      // A later version may answer with more fields.
      if (io === 'output' && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties
    },
  })
  const { $schema: _, statuses: __, ...rest } = json
  return rest
}

export function answerOf(method: string, url = ''): ZodType | undefined {
  return ANSWERS[`${method} ${url.replace('/api/v1', '')}` as RouteName]
}

export function statusesOf(answer?: ZodType): [number, ...number[]] {
  return (answer?.meta()?.statuses as [number] | undefined) ?? [200]
}

function describeAnswer(status: number | string, answer: ZodType): [typeof status, object] {
  const description = STATUS_CODES[status] ?? 'A refusal'
  if (status === 204 || status === 304) return [status, { description, type: 'null' }]
  const files = (answer.meta()?.mediaTypes as string[] | undefined)?.map((type) => [type, { schema: FILE }])
  const content = files ?? [['application/json', { schema: toJson(answer, 'output') }]]
  return [status, { description, content: Object.fromEntries(content) }]
}

const REFUSALS = ['4xx', '5xx'].map((range) => describeAnswer(range, z.object({ error: z.string() })))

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
      const given = PARTS.flatMap((part) => (schema[part] ? [[part, toJson(schema[part], 'input')]] : []))
      const answer = answerOf([route.method].flat()[0] ?? '', url)
      const answers = answer ? statusesOf(answer).map((status) => describeAnswer(status, answer)) : []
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
          response: Object.fromEntries([...answers, ...REFUSALS]),
        },
      }
    },
  })
  server.register(async (api) => {
    api.get('/api/v1/openapi.json', allow('anyone'), async () => server.swagger())
  })
}
