import { z } from 'zod'
import { oneLine, parseDecimal } from '../../core/text/plain.ts'
import { runImport } from '../admin/run-import.ts'
import { undoImport } from '../admin/undo-import.ts'
import { lookUpAreas } from '../directory/areas/look-up.ts'
import { exportDirectory } from '../directory/export.ts'
import { listImports } from '../directory/import/journal.ts'
import { importOptions } from '../directory/import/options.ts'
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

const pairs = z.union([z.string(), z.array(z.string()).max(100)]).default([])

// Strict, since a misspelt "dryRun" would otherwise change the directory.
const importQuery = importOptions.extend({
  file: z.string().max(200).transform(oneLine).default('upload'),
  dryRun: z.stringbool().default(false),
  where: pairs,
  column: pairs,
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

  api.get('/imports', allow(ADMINS), async () => ({ imports: await listImports(database) }))

  const undoing = {
    params: z.object({ number: z.coerce.number().int() }),
    querystring: z.strictObject({
      dryRun: z.stringbool().default(false),
      partly: z.stringbool().default(false),
    }),
  }
  api.delete('/imports/:number', allow(ADMINS, undoing), ({ params, query, caller }) =>
    undoImport(database, { ...params, ...query, by: caller.name }),
  )

  takeRawBodies(api)
  const importing = { params: z.object({ kind: z.enum(IMPORT_KINDS) }), querystring: importQuery }
  api.post('/imports/:kind', { ...allow(ADMINS, importing), bodyLimit: MAX_UPLOAD_BYTES }, (request) => {
    const { file: name, dryRun, where, column, ...columns } = request.query
    const file = { name, data: (request.body ?? Buffer.alloc(0)) as Buffer }
    const options = {
      ...columns,
      where: [where].flat().map(parseFilter),
      column: [column].flat().map(parseFilter),
    }
    return runImport(database, { kind: request.params.kind, file, options, dryRun, by: request.caller.name })
  })
}
