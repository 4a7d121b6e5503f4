import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { quoted } from '../../core/text/plain.ts'
import type { Picks, SavedGroup } from '../api/index.ts'
import { groupInput, groupName, MAX_GROUPS } from '../api/say.ts'
import { type Database, deleteRows, findRow, listOf, record, upsert } from '../store/index.ts'

declare module '../store/tables.ts' {
  interface Tables {
    /** `members` is a JSON array of ids, so that one that leaves the directory is missed, and back when it returns. */
    organization_groups: { key: string; name: string; members: string }
  }
}

/** Under stress nobody remembers a name's capitals. */
const keyOf = (name: string): string => name.normalize('NFC').toLowerCase()

async function namesById(database: Database, ids: string[]): Promise<Map<string, string>> {
  const named = database.selectFrom('organizations').select(['id', 'name'])
  const rows = await named.where('id', 'in', listOf(database, ids)).execute()
  return new Map(rows.map(({ id, name }) => [id, name]))
}

async function namesOfAll(database: Database, ids: string[]): Promise<string[]> {
  const names = await namesById(database, ids)
  return ids.map((id) => {
    const name = names.get(id)
    if (name !== undefined) return name
    throw new Refusal(
      `there is no organization with the id ${quoted(id)}. The directory lists the ids.`,
      'missing',
    )
  })
}

function noSuchGroup(name: string): Refusal {
  return new Refusal(`there is no group ${quoted(name)}. See "tocsin group list".`, 'missing')
}

export async function listGroups(database: Database): Promise<SavedGroup[]> {
  const rows = await database.selectFrom('organization_groups').selectAll().orderBy('key').execute()
  const groups = rows.map(({ name, members }) => ({ name, organizations: JSON.parse(members) as string[] }))
  const known = await namesById(database, [...new Set(groups.flatMap(({ organizations }) => organizations))])
  return groups.map((each) => ({ ...each, missing: each.organizations.filter((id) => !known.has(id)) }))
}

/** Makes a group, or replaces its members. `given` is checked against `groupInput`. */
export function saveGroup(
  database: Database,
  givenName: string,
  given: unknown,
  by: string,
): Promise<SavedGroup> {
  const name = parseOrRefuse(groupName, givenName, "the group's name")
  const organizations = [...new Set(parseOrRefuse(groupInput, given, `group ${name}`).organizations)]
  const key = keyOf(name)
  return database.transaction().execute(async (transaction) => {
    await namesOfAll(transaction, organizations)
    const others = await transaction
      .selectFrom('organization_groups')
      .select('key')
      .where('key', '!=', key)
      .execute()
    if (others.length >= MAX_GROUPS)
      throw new Refusal(`there are ${MAX_GROUPS} groups already. Remove one.`, 'conflict')
    await upsert(
      transaction,
      'organization_groups',
      ['key'],
      [{ key, name, members: JSON.stringify(organizations) }],
    )
    await record(transaction, by, 'save group', name, { organizations: organizations.length })
    return { name, organizations, missing: [] }
  })
}

export function removeGroup(database: Database, name: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (!(await deleteRows(transaction, 'organization_groups', { key: keyOf(name) }))) throw noSuchGroup(name)
    await record(transaction, by, 'remove group', name)
  })
}

/** The ids that were picked, by themselves or in a group, and what each pick is called. */
export async function resolvePicks(
  database: Database,
  { organizations, groups }: Picks,
): Promise<{ ids: string[]; names: string[] }> {
  if (organizations.length + groups.length === 0)
    throw new Refusal('nobody is picked. Name an organization or a group.')
  const own = [...new Set(organizations)]
  const [ids, names] = [new Set(own), await namesOfAll(database, own)]
  for (const name of groups) {
    const row = await findRow(database, 'organization_groups', { key: keyOf(name) })
    if (!row) throw noSuchGroup(name)
    for (const id of JSON.parse(row.members)) ids.add(id)
    names.push(row.name)
  }
  return { ids: [...ids], names: [...new Set(names)] }
}
