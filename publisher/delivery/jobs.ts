import type { Delivery, DispatchHead } from '../model/delivery.ts'
import type { Database } from '../store/index.ts'
import type { Claim } from './claims.ts'
import { findOptOuts, type OptOut } from './opt-outs.ts'
import type { Content } from './rows.ts'

const MAX_REMEMBERED = 100

export interface Work {
  claim: Claim
  delivery: Delivery
  dispatch: DispatchHead
  optOut?: OptOut
}

/** Puts rows together with their words, which it remembers since thousands share them and they never change. */
export class Jobs {
  readonly #contents = new Map<string, Content>()
  readonly #heads = new Map<string, DispatchHead>()

  async load(database: Database, claims: Claim[]): Promise<Work[]> {
    const contentIds = claims.map(({ content }) => content)
    await fill(this.#contents, contentIds, (ids) =>
      database.selectFrom('outbox_contents').select(['id', 'body']).where('id', 'in', ids).execute(),
    )
    const dispatchIds = claims.map(({ dispatch }) => dispatch)
    await fill(this.#heads, dispatchIds, (ids) =>
      database
        .selectFrom('outbox_dispatches')
        .select(['id', 'head as body'])
        .where('id', 'in', ids)
        .execute(),
    )
    const numbers = claims.flatMap(({ kind, address }) => (kind === 'sms' ? address : []))
    const optOuts = await findOptOuts(database, numbers)
    return claims.map((claim) => ({
      claim,
      optOut: optOuts.get(claim.address),
      dispatch: this.#heads.get(claim.dispatch) as DispatchHead,
      delivery: {
        ...(this.#contents.get(claim.content) as Content),
        address: claim.address,
        organization: claim.organization ?? undefined,
        person: claim.person ?? undefined,
        step: claim.step,
      },
    }))
  }
}

export async function findWork(database: Database, id: string): Promise<Work | undefined> {
  const claims = await database.selectFrom('deliveries').selectAll().where('id', '=', id).execute()
  return (await new Jobs().load(database, claims))[0]
}

async function fill<Value>(
  known: Map<string, Value>,
  ids: string[],
  read: (ids: string[]) => Promise<{ id: string; body: string }[]>,
): Promise<void> {
  if (known.size > MAX_REMEMBERED) known.clear()
  const missing = [...new Set(ids)].filter((id) => !known.has(id))
  if (missing.length > 0) for (const { id, body } of await read(missing)) known.set(id, JSON.parse(body))
}
