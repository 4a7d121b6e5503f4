import { nodePlatform } from '../../node/transport.ts'
import { keepCodepages } from '../codepages.ts'
import type { Home } from '../home.ts'
import { readIdentity, writeIdentity } from '../identity.ts'
import { SqliteArchive } from './archive.ts'
import { SqliteLedger } from './ledger.ts'
import { Store } from './store.ts'

/** Takes a folder that has logged in, and keeps others out of it until it is closed. */
export function openFolder(folder: string): Home {
  const { trust } = readIdentity(folder)
  const store = new Store(folder)
  const archive = new SqliteArchive(store, trust)
  return {
    name: folder,
    platform: nodePlatform,
    archive,
    ledger: new SqliteLedger(store),
    readIdentity: () => readIdentity(folder),
    writeIdentity: (identity) => writeIdentity(folder, identity),
    observe: (event, standing) => keepCodepages(event, folder, archive, standing),
    close: () => store.close(),
  }
}
