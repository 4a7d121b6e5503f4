// Records the released program. See README.md.

import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { test } from 'vitest'
import { start, tocsin } from '../support/cli.ts'
import { scratch } from '../support/folders.ts'
import { RELEASED_COMMIT, releasedBin } from '../support/released.ts'
import { RECORDS, writePacked, writePromises } from './recorded.ts'
import { answersOf, exportsOf, routesOf, vectorsOf, verbsOf } from './surface.ts'
import { HEAD, SCHOOL, tour } from './tour.ts'
import { runVerbs } from './verbs.ts'
import { visitor } from './visitor.ts'

const OUT = join(RECORDS, RELEASED_COMMIT.slice(0, 7))
/** A device is named after its host, and the recording must not say whose it was. */
const ANONYMOUS = `data:text/javascript,import os from 'node:os'; import { syncBuiltinESMExports } from 'node:module';
  os.hostname = () => 'office-pc'; syncBuiltinESMExports()`

function packFolder(folder, name) {
  for (const file of readdirSync(folder).filter((each) => each.endsWith('.sqlite'))) {
    using store = new DatabaseSync(join(folder, file))
    store.exec('pragma wal_checkpoint(truncate)')
  }
  for (const file of readdirSync(folder)) writePacked(join(OUT, name, file), readFileSync(join(folder, file)))
}

/** Whatever can be read back from a store, and does not change while a publisher runs on it. */
function readings({ dispatch, plan, waiting }, entries) {
  const plain = `organizations people users tokens devices registrations stale-contacts channels inbox feeds
    conditions settings map keys network codepages events plans dispatches
    policies templates hazards categories languages substances`
  return [
    ...plain.split(/\s+/).map((name) => [`GET /${name}`, {}]),
    ['GET /audit', { query: `limit=1000&before=${entries + 1}` }],
    ['GET /areas', { query: 'code=ZONE:Z1' }],
    ['GET /feeds/{name}', { at: 'weather' }],
    ['GET /people/{id}', { at: HEAD }],
    ['GET /policies/{name}/versions', { at: 'areas' }],
    ['GET /events/{plan}', { at: waiting }],
    ['GET /alerts/{file}', { at: `${dispatch}.xml` }],
    ...['members', 'plan'].map((part) => [`GET /organizations/{id}/${part}`, { at: SCHOOL }]),
    ...['', '/deliveries', '/timeline', '/calls'].map((part) => [
      `GET /dispatches/{id}${part}`,
      { at: dispatch },
    ]),
    ...[plan, waiting].flatMap((at) => ['', '/deliveries'].map((part) => [`GET /plans/{id}${part}`, { at }])),
    ['GET /plans/{id}/attachments/{at}', { at: [plan, 0] }],
  ]
}

test('record the folders', async () => {
  const options = { bin: await releasedBin(), node: ['--import', ANONYMOUS] }
  rmSync(OUT, { recursive: true, force: true })
  const toured = await tour(options)
  const { visit, client, ready, token, dispatch, waiting, ticket } = toured
  await toured.stop()
  const backup = join(scratch(), 'backup')
  await visit.local('backup', backup)
  writePacked(join(OUT, 'backup'), readFileSync(backup))
  packFolder(visit.data, 'publisher')
  packFolder(client.folder, 'client')
  const madeMs = Date.now()

  const again = Object.assign(visitor(visit.data, options), { token: visit.token })
  again.url = (
    await start(['publisher', '--data', visit.data, '--http', '127.0.0.1:0'], options).event('ready')
  ).url
  const audit = await again.call('GET /audit/verification')
  const answers = []
  for (const [route, request] of readings(toured, audit.entries))
    answers.push({ route, request, answer: await again.call(route, request) })

  const coded = []
  for (const method of ['packed', 'predefined', 'jit', 'wbxml']) {
    const { segments } = await again.run('mxml encode', ['examples/flood-alert.xml', '--method', method])
    const { stdout } = await tocsin(['mxml', 'decode'], { ...options, input: segments.join('\n') })
    coded.push({ segments, xml: stdout })
  }
  const { pages } = await again.run('cbs encode', ['examples/flood-alert.xml'])
  const facts = { madeMs, ready, token, dispatch, waiting, ticket, audit, answers, coded, pages }
  writePacked(join(OUT, 'facts.json'), JSON.stringify(facts))
})

test('record the surface', async () => {
  const bin = await releasedBin()
  const root = join(bin, '../..')
  const toured = await tour({ bin })
  await runVerbs(toured)
  const openApi = await (await fetch(`${toured.visit.url}/api/v1/openapi.json`)).json()
  await toured.stop()
  const protocol = execFileSync('git', ['show', `${RELEASED_COMMIT}:docs/protocol.md`], { encoding: 'utf8' })
  writePromises(join(OUT, 'answers.txt'), answersOf(toured.visit.heard))
  writePromises(join(OUT, 'routes.txt'), routesOf(openApi))
  writePromises(join(OUT, 'verbs.txt'), await verbsOf(root))
  writePromises(join(OUT, 'exports.txt'), await exportsOf(root))
  writePromises(join(OUT, 'vectors.txt'), vectorsOf(protocol))
})
