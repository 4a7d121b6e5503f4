import { z } from 'zod'
import { oneLine, parseDecimal } from '../../core/text/plain.ts'
import { organizationsOf } from '../accounts/users.ts'
import { lookUpAreas } from '../directory/areas/look-up.ts'
import { EXPORT_FORMATS, EXPORT_KINDS, exportDirectory } from '../directory/export.ts'
import { IMPORT_KINDS, importOptions, parseFilter } from '../directory/import/read-import.ts'
import { runImport } from '../directory/import/run-import.ts'
import { findOrganizations } from '../directory/organizations.ts'
import { type Api, OPERATORS, PEOPLE, type Services } from './context.ts'

const MAX_UPLOAD_BYTES = 128 * 2 ** 20

const degrees = z.number('must be west,south,east,north in degrees')

const querystring = z.object({
  type: z.string().optional(),
  box: z
    .string()
    .transform((text) => text.split(',').map(parseDecimal))
    .pipe(z.tuple([degrees, degrees, degrees, degrees]))
    .optional(),
  after: z.coerce.number().int().default(0),
  limit: z.coerce.number().int().min(1).max(10_000).default(1000),
})

// Strict, since a misspelt "dryRun" would otherwise change the directory.
const importQuery = importOptions.extend({
  file: z.string().max(200).transform(oneLine).default('upload'),
  dryRun: z.stringbool().default(false),
  where: z.union([z.string(), z.array(z.string())]).default([]),
})

export function directoryRoutes(api: Api, { installation: { database } }: Services): void {
  api.get(
    '/organizations',
    { config: { allow: PEOPLE }, schema: { querystring } },
    async ({ query, caller }) => {
      const own = OPERATORS.includes(caller.role) ? undefined : await organizationsOf(database, caller.name)
      return {
        organizations: await findOrganizations(database, {
          ...query,
          numbers: own?.map(({ number }) => number),
        }),
      }
    },
  )

  const text = z.string().max(300).optional()
  api.get(
    '/areas',
    {
      config: { allow: PEOPLE },
      schema: { querystring: z.strictObject({ code: text, at: text, within: text }) },
    },
    async ({ query }) => ({ areas: await lookUpAreas(database, query) }),
  )

  const exportSchema = {
    params: z.object({ kind: z.enum(EXPORT_KINDS) }),
    querystring: z.strictObject({ format: z.enum(EXPORT_FORMATS).default('csv'), type: text }),
  }
  api.get(
    '/exports/:kind',
    { config: { allow: OPERATORS }, schema: exportSchema },
    async ({ params, query }, reply) => {
      const { data, mediaType } = await exportDirectory(database, { ...params, ...query })
      reply.header('content-disposition', `attachment; filename="${params.kind}.${query.format}"`)
      return reply.type(mediaType).send(Buffer.from(data))
    },
  )

  // The body of an import is the file itself, whatever its type.
  api.removeAllContentTypeParsers()
  api.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body))
  const schema = { params: z.object({ kind: z.enum(IMPORT_KINDS) }), querystring: importQuery }
  api.post(
    '/imports/:kind',
    { config: { allow: ['admin'] }, bodyLimit: MAX_UPLOAD_BYTES, schema },
    ({ params, query: { file, dryRun, where, ...columns }, body, caller }) =>
      runImport(database, {
        kind: params.kind,
        file: { name: file, data: (body ?? Buffer.alloc(0)) as Buffer },
        options: { ...columns, where: [where].flat().map(parseFilter) },
        dryRun,
        by: caller.name,
      }),
  )
}
