import type { WarningState } from '../../core/inbox.ts'
import type { KeptKind, KeptReceipt, Ledger } from '../home.ts'
import type { Store } from './store.ts'

const MAX_RECEIPTS = 100_000

export class SqliteLedger implements Ledger {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  shown(): Map<string, WarningState> {
    const rows = this.#store.all<{ warning: string; state: WarningState }>('select * from shown')
    return new Map(rows.map(({ warning, state }) => [warning, state]))
  }

  setShown(warning: string, state: WarningState | undefined): void {
    if (state) this.#store.run('insert or replace into shown values (?, ?)', warning, state)
    else this.#store.run('delete from shown where warning = ?', warning)
  }

  addReceipts(receipts: KeptReceipt[]): void {
    const store = this.#store
    store.transaction(() => {
      for (const { dispatch, organization, kind, data } of receipts)
        store.run('insert or ignore into receipts values (?, ?, ?, ?)', dispatch, organization, kind, data)
      store.run('delete from receipts where rowid <= (select max(rowid) from receipts) - ?', MAX_RECEIPTS)
    })
  }

  receiptsFor(dispatch: string, kind: KeptKind): KeptReceipt[] {
    return this.#store.all('select * from receipts where dispatch = ? and kind = ?', dispatch, kind)
  }

  unsent(limit: number): KeptReceipt[] {
    return this.#store.all('select * from receipts where data is not null order by rowid limit ?', limit)
  }

  markSent(receipts: KeptReceipt[]): void {
    const sql = 'update receipts set data = null where dispatch = ? and organization = ? and kind = ?'
    this.#store.transaction(() => {
      for (const { dispatch, organization, kind } of receipts)
        this.#store.run(sql, dispatch, organization, kind)
    })
  }
}
