import { z } from 'zod'
import { changeCatalog, checkChange } from '../admin/catalog-changes.ts'
import { CATALOG_LISTS, entryHistory, MAX_ENTRY_BYTES, readCatalog } from '../catalog/entries.ts'
import { sampleTemplate } from '../catalog/sample.ts'
import type { CatalogKind } from '../store/tables.ts'
import { type Api, OPERATORS, PEOPLE, type Services } from './context.ts'

export const catalogKind = z.enum(Object.keys(CATALOG_LISTS) as CatalogKind[])

const params = z.object({ name: z.string() })
const saving = {
  params,
  querystring: z.strictObject({ check: z.stringbool().default(false) }),
  body: z.strictObject({ text: z.string() }),
}

/** Only an admin changes the catalog, since a fast policy releases with no second person. */
export function catalogRoutes(api: Api, { installation: { database }, planner }: Services): void {
  const draft = z.strictObject({
    name: z.string().max(64).default('draft'),
    text: z.string(),
    values: z.record(z.string().max(64), z.string().max(500)).default({}),
  })
  api.post('/template-samples', { config: { allow: OPERATORS }, schema: { body: draft } }, ({ body }) =>
    sampleTemplate(body.name, body.text, body.values),
  )

  for (const kind of catalogKind.options) {
    const list = CATALOG_LISTS[kind]
    // Managers and decision makers choose among hazards, categories and languages.
    const readers = { allow: kind === 'policy' || kind === 'template' ? OPERATORS : PEOPLE }
    const config = { allow: ['admin' as const] }

    api.get(`/${list}`, { config: readers }, async () => ({ [list]: (await readCatalog(database))[list] }))

    api.get(
      `/${list}/:name/versions`,
      { config: { allow: OPERATORS }, schema: { params } },
      async ({ params }) => {
        return { versions: await entryHistory(database, kind, params.name) }
      },
    )

    const options = { config, schema: saving, bodyLimit: 3 * MAX_ENTRY_BYTES }
    api.put(`/${list}/:name`, options, async ({ params: { name }, query, body: { text }, caller }) => {
      const change = { kind, name, text }
      if (query.check) return { name, warnings: await checkChange(database, planner, change) }
      return { name, ...(await changeCatalog(database, planner, change, caller.name)) }
    })

    api.delete(
      `/${list}/:name`,
      { config, schema: { params } },
      async ({ params: { name }, caller }, reply) => {
        await changeCatalog(database, planner, { kind, name, text: null }, caller.name)
        return reply.code(204).send()
      },
    )
  }
}
