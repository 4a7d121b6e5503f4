import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { tocsin, tocsinJson } from '../support/cli.ts'
import { answerChecker } from '../support/openapi.ts'
import { RELEASED_COMMIT } from '../support/released.ts'
import { readPromises, releases } from './recorded.ts'
import { answersOf, exportsOf, routesOf, vectorsOf, verbsOf } from './surface.ts'
import { tour } from './tour.ts'
import { runVerbs } from './verbs.ts'

function broken(file, promises) {
  const kept = new Set(promises)
  return releases().flatMap(({ path }) => readPromises(path(file)).filter((promise) => !kept.has(promise)))
}

test('the latest release is recorded', () => {
  const names = releases().map(({ name }) => name)
  expect(names, 'see test/compatibility/README.md').toContain(RELEASED_COMMIT.slice(0, 7))
})

test('every released verb, flag, choice and variable is still taken', async () => {
  expect(broken('verbs.txt', await verbsOf('.'))).toEqual([])
})

test('the package still exports every released name', async () => {
  expect(broken('exports.txt', await exportsOf('.'))).toEqual([])
})

test('the released wire vectors are still the published ones', () => {
  expect(broken('vectors.txt', vectorsOf(readFileSync('docs/protocol.md', 'utf8')))).toEqual([])
})

test('routes, verbs and events still give every released field, with its type, and as documented', async () => {
  const toured = await tour()
  await runVerbs(toured)
  const openApi = await (await fetch(`${toured.visit.url}/api/v1/openapi.json`)).json()
  await toured.stop()
  expect.soft(broken('routes.txt', routesOf(openApi))).toEqual([])
  expect.soft(broken('answers.txt', answersOf(toured.visit.heard))).toEqual([])
  const faultsOf = answerChecker(openApi)
  expect
    .soft(toured.visit.heard.flatMap((each) => (each.status ? faultsOf(each.name, each) : [])))
    .toEqual([])
})

test.for(releases())(
  'what $name broadcast to handsets reads the same, and is coded the same',
  async ({ facts }) => {
    const decoded = facts.coded.map(({ segments }) =>
      tocsin(['mxml', 'decode'], { input: segments.join('\n') }),
    )
    expect((await Promise.all(decoded)).map(({ stdout }) => stdout)).toEqual(
      facts.coded.map(({ xml }) => xml),
    )
    expect((await tocsinJson(['cbs', 'encode', 'examples/flood-alert.xml'])).pages).toEqual(facts.pages)
  },
)
