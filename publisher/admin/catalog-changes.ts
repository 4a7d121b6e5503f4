import { Refusal } from '../../core/refusal.ts'
import { labelFallbacks, parseCatalog } from '../catalog/catalog.ts'
import { type CatalogChange, withChange, withLineFeeds } from '../catalog/change.ts'
import { readCatalog, saveEntry } from '../catalog/entries.ts'
import { tryTemplate } from '../catalog/sample.ts'
import { type Planner, withPlanner } from '../planning/planner.ts'
import { type Database, readCounter, record } from '../store/index.ts'

/** Refuses a change with which the catalog would not load, and returns warnings about one with which it would. */
export async function checkChange(
  database: Database,
  planner: Planner,
  change: CatalogChange,
): Promise<string[]> {
  const { kind, name, text, shownAs = name } = change
  const catalog = withChange(await readCatalog(database), change)
  const tried = kind === 'template' && text !== null ? tryTemplate(name, text) : []
  const doubts = await planner.check(catalog, kind === 'policy' ? shownAs : undefined)
  if (kind !== 'hazard' && kind !== 'template') return doubts
  const { hazards, templates } = parseCatalog(catalog)
  const untranslated = hazards.flatMap((hazard) => {
    const own = templates.filter((each) => hazard.messageTypes.includes(each.name))
    const concerned =
      kind === 'hazard' ? (hazard.name === name ? own : []) : own.filter((it) => it.name === name)
    return concerned.flatMap((template) => labelFallbacks(hazard, template))
  })
  return [...new Set([...tried, ...doubts, ...untranslated])]
}

/** Stores the change only if the whole catalog still loads with it. Without a `running` planner, it starts one. */
export async function changeCatalog(
  database: Database,
  change: CatalogChange,
  by: string,
  running?: Planner,
): Promise<{ version: number; warnings: string[] }> {
  const { kind, name, text } = change
  const revision = await readCounter(database, 'kit')
  const check = (planner: Planner) => checkChange(database, planner, change)
  const warnings = await (running ? check(running) : withPlanner(database, check))
  return database.transaction().execute(async (transaction) => {
    if ((await readCounter(transaction, 'kit')) !== revision) {
      throw new Refusal('someone else changed the catalog at the same moment. Save it again.', 'conflict')
    }
    const version = await saveEntry(transaction, kind, name, text && withLineFeeds(text), by)
    await record(transaction, by, `${text === null ? 'remove' : 'save'} ${kind}`, name, { version })
    return { version, warnings }
  })
}
