// Phone numbers whose holders have asked for no more texts.

import { type Database, deleteRows, listOf, type Tables } from '../store/index.ts'

export const OPTED_OUT = 'cannot be texted: this number replied STOP, and must reply START'

declare module '../store/tables.ts' {
  interface Tables {
    /**
     * After a `reply`, no channel texts the number. After a `refusal` it is still tried, since a gateway
     * that did not pass the STOP on will not pass on the START either.
     */
    opt_outs: {
      address: string
      person: string | null
      channel: string
      source: 'reply' | 'refusal'
      since: number
    }
  }
}

export type OptOut = Tables['opt_outs']

/** Anyone can text the gateway, so only a number that we have texted is kept. That bounds the table. */
export async function optOut(database: Database, given: Omit<OptOut, 'person' | 'since'>): Promise<void> {
  const texted = await database
    .selectFrom('deliveries')
    .select('person')
    .where('address', '=', given.address)
    .orderBy((row) => row('person', 'is', null))
    .orderBy('expires', 'desc')
    .limit(1)
    .executeTakeFirst()
  if (!texted) return
  await database
    .insertInto('opt_outs')
    .values({ ...given, ...texted, since: Date.now() })
    .onConflict((conflict) =>
      given.source === 'reply' ? conflict.column('address').doUpdateSet(given) : conflict.doNothing(),
    )
    .execute()
}

export async function optIn(database: Database, address: string): Promise<void> {
  await deleteRows(database, 'opt_outs', { address })
}

/** By address. */
export async function findOptOuts(database: Database, among?: string[]): Promise<Map<string, OptOut>> {
  if (among?.length === 0) return new Map()
  const rows = await database
    .selectFrom('opt_outs')
    .selectAll()
    .$if(among !== undefined, (query) => query.where('address', 'in', listOf(database, among ?? [])))
    .execute()
  return new Map(rows.map((row) => [row.address, row]))
}
