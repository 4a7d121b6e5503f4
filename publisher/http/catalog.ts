import { z } from 'zod'
import { changeCatalog, checkChange } from '../admin/catalog-changes.ts'
import { entryHistory, readCatalog } from '../catalog/entries.ts'
import { sampleTemplate } from '../catalog/sample.ts'
import { CATALOG_LISTS, catalogKind, MAX_ENTRY_BYTES } from '../model/catalog.ts'
import { ADMINS, OPERATORS, PEOPLE } from '../model/roles.ts'
import { allow, type Routes } from './context.ts'

const params = z.object({ name: z.string() })
const saving = {
  params,
  querystring: z.strictObject({ check: z.stringbool().default(false) }),
  body: z.strictObject({ text: z.string() }),
}

const sample = z.strictObject({
  name: z.string().max(64).default('draft'),
  text: z.string(),
  values: z.record(z.string().max(64), z.string().max(500)).default({}),
})

/** Only an admin changes the catalog, since a fast policy releases with no second person. */
export const catalogRoutes: Routes = (api, { installation: { database }, planner }) => {
  api.post('/template-samples', allow(OPERATORS, { body: sample }), ({ body }) =>
    sampleTemplate(body.name, body.text, body.values),
  )

  for (const kind of catalogKind.options) {
    const list = CATALOG_LISTS[kind]
    // Managers and decision makers choose among hazards, categories and languages.
    const readers = kind === 'policy' || kind === 'template' ? OPERATORS : PEOPLE
    api.get(`/${list}`, allow(readers), async () => ({ [list]: (await readCatalog(database))[list] }))

    api.get(`/${list}/:name/versions`, allow(OPERATORS, { params }), async ({ params }) => ({
      versions: await entryHistory(database, kind, params.name),
    }))

    const options = { ...allow(ADMINS, saving), bodyLimit: 3 * MAX_ENTRY_BYTES }
    api.put(`/${list}/:name`, options, async ({ params: { name }, query, body: { text }, caller }) => {
      const change = { kind, name, text }
      if (query.check) return { name, warnings: await checkChange(database, planner, change) }
      return { name, ...(await changeCatalog(database, change, caller.name, planner)) }
    })

    api.delete(`/${list}/:name`, allow(ADMINS, { params }), async ({ params: { name }, caller }) => {
      await changeCatalog(database, { kind, name, text: null }, caller.name, planner)
    })
  }
}
