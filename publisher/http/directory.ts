import { z } from 'zod'
import { oneLine, parseDecimal } from '../../core/text/plain.ts'
import { lookUpAreas } from '../directory/areas/look-up.ts'
import { exportDirectory } from '../directory/export.ts'
import { importOptions } from '../directory/import/columns.ts'
import { runImport } from '../directory/import/run-import.ts'
import { organizationsOf } from '../directory/membership.ts'
import { findOrganizations } from '../directory/organizations.ts'
import { EXPORT_FORMATS, EXPORT_KINDS, IMPORT_KINDS, parseFilter } from '../model/directory.ts'
import { ADMINS, isOperator, OPERATORS, PEOPLE } from '../model/roles.ts'
import { allow, MAX_UPLOAD_BYTES, pageSize, type Routes, takeRawBodies } from './context.ts'

const degrees = z.number('must be west,south,east,north in degrees')

const querystring = z.object({
  type: z.string().optional(),
  box: z
    .string()
    .transform((text) => text.split(',').map(parseDecimal))
    .pipe(z.tuple([degrees, degrees, degrees, degrees]))
    .optional(),
  after: z.coerce.number().int().default(0),
  limit: pageSize(1000, 10_000),
})

// Strict, since a misspelt "dryRun" would otherwise change the directory.
const importQuery = importOptions.extend({
  file: z.string().max(200).transform(oneLine).default('upload'),
  dryRun: z.stringbool().default(false),
  where: z.union([z.string(), z.array(z.string())]).default([]),
})

export const directoryRoutes: Routes = (api, { installation: { database } }) => {
  api.get('/organizations', allow(PEOPLE, { querystring }), async ({ query, caller }) => {
    const own = isOperator(caller) ? undefined : await organizationsOf(database, caller.name)
    const numbers = own?.map(({ number }) => number)
    return { organizations: await findOrganizations(database, { ...query, numbers }) }
  })

  const text = z.string().max(300).optional()
  const sought = { querystring: z.strictObject({ code: text, at: text, within: text }) }
  api.get('/areas', allow(PEOPLE, sought), async ({ query }) => ({
    areas: await lookUpAreas(database, query),
  }))

  const exporting = {
    params: z.object({ kind: z.enum(EXPORT_KINDS) }),
    querystring: z.strictObject({ format: z.enum(EXPORT_FORMATS).default('csv'), type: text }),
  }
  api.get('/exports/:kind', allow(OPERATORS, exporting), async ({ params, query }, reply) => {
    const { data, mediaType } = await exportDirectory(database, { ...params, ...query })
    reply.header('content-disposition', `attachment; filename="${params.kind}.${query.format}"`)
    return reply.type(mediaType).send(Buffer.from(data))
  })

  takeRawBodies(api)
  const importing = { params: z.object({ kind: z.enum(IMPORT_KINDS) }), querystring: importQuery }
  api.post('/imports/:kind', { ...allow(ADMINS, importing), bodyLimit: MAX_UPLOAD_BYTES }, (request) => {
    const { file: name, dryRun, where, ...columns } = request.query
    const file = { name, data: (request.body ?? Buffer.alloc(0)) as Buffer }
    const options = { ...columns, where: [where].flat().map(parseFilter) }
    return runImport(database, { kind: request.params.kind, file, options, dryRun, by: request.caller.name })
  })
}
