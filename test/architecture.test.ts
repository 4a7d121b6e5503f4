// Reads the source, and holds it to what docs/architecture.md says of its layout.
import { globSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path/posix'
import { sql } from 'kysely'
import { expect, test } from 'vitest'
import { emptyStore } from './support/store.ts'

/** They treat the store as a whole. */
const EXEMPT = /^publisher\/(store\/migrations\/|store\/copy\.ts|admin\/(backup|restore|move)\.ts)/

const sources = (folder) =>
  globSync(`${folder}/**/*.{ts,tsx}`).map((path) => ({
    path: path.replaceAll('\\', '/'),
    text: readFileSync(path, 'utf8'),
  }))

/** Of types too, and also those that are loaded later. */
const importsOf = ({ path, text }) =>
  Array.from(text.matchAll(/(?:from |import ?\(?|declare module )'(\.[^']*)'/g), ([, to]) =>
    join(dirname(path), to),
  )

/** "publisher/release" for all that lies in that folder. A file at the top is a part of its own. */
const partOf = (path) => path.split('/', 2).join('/')

function cycleAmong(files, nodeOf) {
  const edges = Map.groupBy(
    files.flatMap((file) => importsOf(file).map((to) => [nodeOf(file.path), nodeOf(to)])),
    ([from]) => from,
  )
  const cleared = new Set()
  const search = (node, trail) => {
    if (trail.includes(node)) return [...trail.slice(trail.indexOf(node)), node]
    for (const [, next] of cleared.has(node) ? [] : (edges.get(node) ?? [])) {
      const cycle = next !== node && search(next, [...trail, node])
      if (cycle) return cycle
    }
    cleared.add(node)
  }
  return [...edges.keys()].map((node) => search(node, [])).find(Boolean)
}

function tablesQueriedBy(text) {
  const built = /(?:selectFrom|insertInto|updateTable|deleteFrom|Join)\(\s*'(\w+)/g
  const helped = /\(\s*[\w.#]*(?:database|transaction|inner),\s*'(\w+)'/g
  const raw = Array.from(text.matchAll(/sql(?:<[^`]*>)?`([^`]*)`/g), ([, statement]) => statement).join(' ')
  const named = text.replace(/\b(advance|readCounter|(?:read|write)Setting)\(/g, '')
  return [
    ...text.matchAll(built),
    ...named.matchAll(helped),
    ...raw.matchAll(/\b(?:from|join|into|update) (\w+)/g),
  ].map(([, table]) => table)
}

function tablesDeclaredBy(text) {
  const body = /^( *)(?:export )?interface Tables \{\n(.*?)\n\1\}/ms.exec(text)
  return body
    ? Array.from(body[2].matchAll(new RegExp(`^${body[1]}  (\\w+):`, 'gm')), ([, name]) => name)
    : []
}

test('the search for cycles finds one that only a type closes', () => {
  const files = [
    { path: 'a/one.ts', text: "import { two } from '../b/two.ts'" },
    { path: 'b/three.ts', text: "import type { Four } from '../a/four.ts'" },
  ]
  expect(cycleAmong(files, dirname)).toEqual(['a', 'b', 'a'])
})

test.each([
  ['parts', partOf],
  ['folders, at any depth,', dirname],
])("the publisher's %s import each other in no cycle", (_, nodeOf) => {
  expect(cycleAmong(sources('publisher'), nodeOf)).toBeUndefined()
})

test('the command line imports only publisher/index.ts of the publisher', () => {
  const imported = sources('cli')
    .flatMap(importsOf)
    .filter((path) => path.startsWith('publisher/'))
  expect([...new Set(imported)]).toEqual(['publisher/index.ts'])
})

test('the console runs no code of the publisher', () => {
  const code = sources('console').map((file) => ({
    ...file,
    text: file.text.replace(/^import type [^']*'.*/gm, ''),
  }))
  expect(code.flatMap(importsOf).filter((path) => path.startsWith('publisher/'))).toEqual([])
})

test("the console takes its types from the API's schemas, and from nothing else of the publisher", () => {
  const imported = sources('console')
    .flatMap(importsOf)
    .filter((path) => path.startsWith('publisher/'))
  expect([...new Set(imported)]).toEqual(['publisher/api/index.ts'])
})

test('each table of the store is queried by the folder that declares it, and by no other', async () => {
  const { database } = await emptyStore()
  const { rows } = await sql`select name from pragma_table_list where type in ('table', 'virtual')
    and name not like 'sqlite%' and name not like 'kysely%'`.execute(database)
  const files = [...sources('publisher'), ...sources('cli')].filter(({ path }) => !EXEMPT.test(path))
  const partsBy = (tablesIn) =>
    Object.fromEntries(
      rows.map(({ name }) => {
        const paths = files.filter(({ text }) => tablesIn(text).includes(name)).map(({ path }) => path)
        return [name, [...new Set(paths.map(partOf))]]
      }),
    )
  const owners = partsBy(tablesDeclaredBy)
  expect(Object.keys(owners).filter((table) => owners[table].length !== 1)).toEqual([])
  expect(partsBy(tablesQueriedBy)).toEqual(owners)
})
