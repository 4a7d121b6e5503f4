import { z } from 'zod'
import { Refusal } from '../../core/refusal.ts'
import { readCatalog } from '../catalog/entries.ts'
import { type Condition, HERE } from '../model/directory.ts'
import { policyWord } from '../model/fields.ts'
import { type Database, deleteRows, record, upsert } from '../store/index.ts'
import { lookUpOrganization } from './organizations.ts'

const MAX_CONDITIONS = 5000
/** Yesterday's wind would send a plume the wrong way, so a condition lapses. Guesses. */
const WIND_MINUTES = 180
const OTHER_MINUTES = 24 * 60

/** The conditions that Tocsin itself reads. Any other name takes any value. */
const KNOWN = new Map<string, [z.ZodType, string]>([
  ['windFrom', [z.number().min(0).max(360), 'the degrees that the wind comes from, 0 to 360']],
  ['windSpeed', [z.number().min(0).max(500), 'a speed in km/h']],
  ['full', [z.boolean(), 'true or false']],
  ['closed', [z.boolean(), 'true or false']],
])

/** Tocsin's own condition that this name differs from only in capitals or underscores. */
export function conditionMeant(name: string): string | undefined {
  const plain = name.toLowerCase().replaceAll('_', '')
  return [...KNOWN.keys()].find((known) => known !== name && known.toLowerCase() === plain)
}

export const conditionInput = z.strictObject({
  name: policyWord,
  subject: z.string().trim().min(1).max(200).default(HERE),
  value: z.union([z.string().max(500), z.number(), z.boolean()]).default(true),
  likelihood: z.number().min(0).max(1).default(1),
  minutes: z.int().min(1).max(525_600).optional(),
})

declare module '../store/tables.ts' {
  interface Tables {
    /** The value is JSON. */
    conditions: Omit<Condition, 'value'> & { value: string }
  }
}

export async function currentConditions(database: Database): Promise<Condition[]> {
  const live = database.selectFrom('conditions').selectAll().where('expires', '>', Date.now())
  const rows = await live.orderBy('name').orderBy('subject').execute()
  return rows.map((row) => ({ ...row, value: JSON.parse(row.value) }))
}

export function setCondition(
  database: Database,
  { minutes, ...given }: z.infer<typeof conditionInput>,
  author: string,
): Promise<Condition & { warnings: string[] }> {
  const { name, subject, value } = given
  const isWind = name === 'windFrom' || name === 'windSpeed'
  const expires = Date.now() + 60_000 * (minutes ?? (isWind ? WIND_MINUTES : OTHER_MINUTES))
  return database.transaction().execute(async (transaction) => {
    const meant = conditionMeant(name)
    if (meant) throw new Refusal(`condition ${name}: is written "${meant}"`)
    const [schema, expected] = KNOWN.get(name) ?? []
    if (schema && !schema.safeParse(value).success)
      throw new Refusal(`condition ${name}: must be ${expected}`)

    if (name === 'full' && !(await lookUpOrganization(transaction, subject))) {
      throw new Refusal(`condition full: there is no organization "${subject}". Give its id.`, 'missing')
    }
    await transaction.deleteFrom('conditions').where('expires', '<=', Date.now()).execute()
    const row = { ...given, value: JSON.stringify(value), expires, author }
    await upsert(transaction, 'conditions', ['name', 'subject'], [row])
    if ((await transaction.selectFrom('conditions').select('name').execute()).length > MAX_CONDITIONS) {
      throw new Refusal(`${MAX_CONDITIONS} conditions may hold at once. Clear some.`, 'conflict')
    }
    await record(transaction, author, 'set condition', `${name} ${subject}`, given)
    return { ...row, value, warnings: await unread(transaction, name) }
  })
}

async function unread(database: Database, name: string): Promise<string[]> {
  if (KNOWN.has(name) || (await readCatalog(database)).policies.some(({ text }) => text.includes(name)))
    return []
  return [`No policy names "${name}". Tocsin itself reads only ${[...KNOWN.keys()].join(', ')}.`]
}

export function clearCondition(database: Database, name: string, subject: string, by: string): Promise<void> {
  return database.transaction().execute(async (transaction) => {
    if (!(await deleteRows(transaction, 'conditions', { name, subject }))) {
      throw new Refusal(`there is no condition "${name}" for "${subject}"`, 'missing')
    }
    await record(transaction, by, 'clear condition', `${name} ${subject}`)
  })
}
