// The store's own tests once more, word for word, with every store that they open on PostgreSQL.
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest'
import { isPostgres } from '../../../publisher/store/engine.ts'
// Here, so that the scratch folders last through all the suites.
import '../../support/folders.ts'
import { needs } from '../../support/needs.ts'
import { hasPostgres, NO_POSTGRES, startCluster } from '../../support/postgres.ts'
import { emptyStore } from '../../support/store.ts'

/** TOCSIN_ON_POSTGRES names others under test/publisher/, with commas between. */
const SUITES = process.env.TOCSIN_ON_POSTGRES?.split(',') ?? [
  'directory/import',
  'directory/import-sync',
  'delivery/escalation',
  'delivery/outbox',
  'release/release',
]

const { stores } = vi.hoisted(() => ({ stores: { cluster: null, urls: new Map() } }))

vi.mock('../../../publisher/store/database.ts', async (original) => {
  const real = await original()
  const urlFor = async (path) => {
    if (path === ':memory:' || !stores.urls.has(path))
      stores.urls.set(path, await stores.cluster.newDatabase())
    return stores.urls.get(path)
  }
  return {
    ...real,
    openDatabase: async (path, ifEmpty) => real.openDatabase(await urlFor(path), ifEmpty),
    withDatabase: async (path, work) => real.withDatabase(await urlFor(path), work),
  }
})

beforeAll(async () => {
  if (hasPostgres) stores.cluster = await startCluster()
})
beforeEach((context) => needs(context, hasPostgres, NO_POSTGRES))
afterAll(() => stores.cluster?.remove())

test('the stores of these tests are on PostgreSQL', async () => {
  expect(isPostgres((await emptyStore()).database)).toBe(true)
})

for (const suite of hasPostgres ? SUITES : [])
  describe(suite, () => import(/* @vite-ignore */ `../${suite}.test.ts`))
