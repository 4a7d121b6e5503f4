import { appendFileSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { halfInterval } from '../../sim/report/statistics.ts'
import { parseScenario } from '../../sim/scenario.ts'
import { tocsin, tocsinJson } from '../support/cli.ts'
import { scratch, scratchFile } from '../support/folders.ts'

test("a scenario file finds its profile, options override it, and a researcher's own protocol runs", async () => {
  const own = [
    '--peers',
    '20',
    '--protocol',
    'examples/sim/flood.js',
    '--crash',
    '0',
    '--publisher-dies-ms',
    '100000',
  ]
  const result = await tocsinJson(['sim', 'run', 'examples/sim/bad-day.json', ...own])
  expect(result).toMatchObject({
    eligible: 20,
    delivered: 20,
    classes: [{ name: '1/8 Mbit/s', peers: 14 }, { peers: 6 }, { peers: 1 }],
  })
  expect(result.last_ms).toBeGreaterThan(4000)
})

test('shards share a sweep out, a sweep resumes after a crash, and a report joins them', async () => {
  const out = scratch()
  const sweep = (seeds, shard) =>
    tocsin([
      ...'sim sweep --peers 10 --bytes 30000 --protocol direct,crew --seed'.split(' '),
      seeds,
      '--shard',
      shard,
      '--out',
      out,
    ])
  const journals = [1, 2].map((shard) => join(out, `runs-${shard}-of-2.jsonl`))
  await sweep('1..2', '1/2')
  appendFileSync(journals[0], '{"version":1,"scenario":{"pee')
  expect((await sweep('1..4', '1/2')).stderr).toMatch(/^\[#+\.+\] 2\/4\n/)
  await sweep('1..4', '2/2')
  await tocsinJson(['sim', 'report', ...journals, '--out', out])

  const rows = parse(readFileSync(join(out, 'results.csv')), { columns: true })
  expect(rows.map((row) => `${row.protocol} ${row.seed} ${row.delivered}`).sort()).toEqual(
    ['crew', 'direct'].flatMap((protocol) => [1, 2, 3, 4].map((seed) => `${protocol} ${seed} 10`)),
  )
  const html = readFileSync(join(out, 'results.html'), 'utf8')
  expect(html.match(/<svg/g)).toHaveLength(2)
  expect(html).not.toMatch(/\b(src|href)=/)
})

test.for([
  [{ peers: 0 }, /"peers": must be a number from 1/],
  [{ loss: 1 }, /"loss": must be a number from 0 to 0.5/],
  [{ loss: 0.1, tcp: 'ideal' }, /"loss": ideal TCP loses nothing/],
  [{ chrun: 0.1 }, /chrun/],
  [
    { profile: { publisherMbps: 1, classes: [{ share: 0.5, upMbps: 1, downMbps: 1 }], delayMs: [1, 2] } },
    /"profile.classes": the shares/,
  ],
])('the impossible parameter %j is refused by name', ([given, message]) => {
  expect(() => parseScenario({ peers: 10, bytes: 10, ...given })).toThrow(message)
})

test("confidence intervals use Student's t", () => {
  // The standard errors are 0.7071 and 1.3229, and tables give t as 2.776 and 2.093.
  expect(halfInterval([1, 2, 3, 4, 5])).toBeCloseTo(1.963, 2)
  expect(halfInterval(Array.from({ length: 20 }, (_, at) => at))).toBeCloseTo(2.769, 2)
})

test("a fault in the user's own protocol is named by file and line", async () => {
  const file = scratchFile('typo.mjs', 'export default (host) => {\n  host.deliverd(0)\n}\n')
  const { status, stderr } = await tocsin(['sim', 'run', '--peers', '2', '--bytes', '9', '--protocol', file])
  expect([status, stderr]).toEqual([1, 'typo.mjs line 2: host.deliverd is not a function\n'])
})
