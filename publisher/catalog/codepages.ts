import { builtInCodepage, type Codepage, codepageId, parseCodepage } from '../../core/mxml/codepage.ts'
import { Refusal } from '../../core/refusal.ts'
import type { CodepageSummary } from '../api/index.ts'
import { type Database, deleteRows, insertRows, record } from '../store/index.ts'

/** Every client keeps them all. */
const MAX_CODEPAGES = 16

declare module '../store/tables.ts' {
  interface Tables {
    /** `edition` is namespace, region and version, which name one content for good. `body` is JSON. */
    codepages: { id: string; edition: string; body: string }
  }
}

/** By id. Reusing the objects keeps their trained text models. */
const parsed = new WeakMap<Database, Map<string, Codepage>>()

export function summaryOf(codepage: Codepage): CodepageSummary {
  const { namespace, region, version, bounds } = codepage
  return { id: codepageId(codepage), namespace, region, version, bounds }
}

function editionOf({ namespace, region, version }: Codepage): string {
  return JSON.stringify([namespace, region, version])
}

/** Those that were added. */
export async function addedCodepages(database: Database): Promise<Codepage[]> {
  const known = parsed.get(database)
  const now = new Map<string, Codepage>()
  for (const { id } of await database.selectFrom('codepages').select('id').orderBy('edition').execute()) {
    const codepage = known?.get(id) ?? (await readBody(database, id))
    if (codepage) now.set(id, codepage)
  }
  parsed.set(database, now)
  return [...now.values()]
}

async function readBody(database: Database, id: string): Promise<Codepage | undefined> {
  const row = await database.selectFrom('codepages').select('body').where('id', '=', id).executeTakeFirst()
  return row && parseCodepage(JSON.parse(row.body))
}

/** The built-in one, then those that were added. */
export async function loadCodepages(database: Database): Promise<Codepage[]> {
  return [builtInCodepage(), ...(await addedCodepages(database))]
}

/** Adding the same again changes nothing. */
export function addCodepage(database: Database, codepage: Codepage, by: string): Promise<CodepageSummary> {
  const summary = summaryOf(codepage)
  const { id, region, version } = summary
  const edition = editionOf(codepage)
  return database.transaction().execute(async (transaction) => {
    const added = await transaction.selectFrom('codepages').select(['id', 'edition']).execute()
    const all = [...added, { id: codepageId(builtInCodepage()), edition: editionOf(builtInCodepage()) }]
    if (all.some((other) => other.id === id && other.edition === edition)) return summary
    if (all.some((other) => other.id === id || other.edition === edition))
      throw new Refusal(
        `${region} already has another version ${version}. Give this one a higher version.`,
        'conflict',
      )
    if (added.length >= MAX_CODEPAGES)
      throw new Refusal(`there are already ${MAX_CODEPAGES} codepages. Remove one first.`)
    await insertRows(transaction, 'codepages', [{ id, edition, body: JSON.stringify(codepage) }])
    await record(transaction, by, 'codepage added', id, { region, version })
    return summary
  })
}

export function removeCodepage(database: Database, id: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (!(await deleteRows(transaction, 'codepages', { id })))
      throw new Refusal(`no codepage "${id}" was added. "tocsin codepage list" shows them.`, 'missing')
    await record(transaction, by, 'codepage removed', id)
  })
}

export async function listCodepages(database: Database): Promise<CodepageSummary[]> {
  return (await loadCodepages(database)).map(summaryOf)
}
