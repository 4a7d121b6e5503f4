// What reading costs, beside the bare XML parse and at ten times the largest real files.
// Usage: node bench/formats.ts   (needs the real files in $TOCSIN_SHARED, by default ../shared)

import { execFileSync } from 'node:child_process'
import { globSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseXml } from '@rgrove/parse-xml'
import { readCap } from '../core/cap/index.ts'
import { readImport } from '../publisher/directory/import/read-import.ts'
import { readListing } from '../publisher/feeds/listing.ts'

const WARM_UP_ROUNDS = 20
const ROUNDS = 41
const DATA = join(process.env.TOCSIN_SHARED ?? '../shared', 'data')
const text = (path: string): string => readFileSync(join(DATA, path), 'utf8')

/** Repeats the stretch from the first `open` to the last `close`, with each copy made distinct. */
function repeat(
  source: string,
  [open, close]: string[],
  times: number,
  vary: (part: string, copy: number) => string,
): string {
  const [start, end] = [source.indexOf(open ?? ''), source.lastIndexOf(close ?? '') + (close ?? '').length]
  const copies = Array.from({ length: times }, (_, copy) => vary(source.slice(start, end), copy))
  return source.slice(0, start) + copies.join('') + source.slice(end)
}

interface Case {
  make(times: number): string
  read(data: Uint8Array): unknown
}

const CASES: Record<string, Case> = {
  'CAP alert': {
    // Another last digit for each copy, or the reader would check each polygon only once.
    make: (times) =>
      repeat(text('cap/real/pt-anepc/example.xml'), ['<info>', '</info>'], times, (part, copy) =>
        part.replace(/(\.\d+)\d,/g, `$1${copy},`),
      ),
    read: (data) => readCap(data),
  },
  'one polygon of 6,000 points': {
    make(times) {
      const points = 6000 * times
      const ring = Array.from({ length: points + 1 }, (_, at) => {
        const angle = (2 * Math.PI * (at % points)) / points
        const radius = 1 + 0.2 * Math.sin(200 * angle)
        return `${(34 + radius * Math.sin(angle)).toFixed(6)},${(radius * Math.cos(angle) - 118).toFixed(6)}`
      })
      return readFileSync('examples/flood-alert.xml', 'utf8').replace(/(?<=<polygon>)[^<]*/, ring.join(' '))
    },
    read: (data) => readCap(data),
  },
  'Atom feed': {
    make: (times) =>
      repeat(text('cap/feeds/meteoalarm-germany.atom'), ['<entry>', '</entry>'], times, (part, copy) =>
        part.replaceAll('feeds-germany/', `feeds-german${copy}/`),
      ),
    read: (data) => readListing({ name: 'feed', data }),
  },
  'the same feed, bare parse': {
    make: (times) => CASES['Atom feed']?.make(times) ?? '',
    read: (data) => parseXml(new TextDecoder().decode(data)),
  },
  'CSV of schools': {
    make: (times) =>
      repeat(text('places/cde-pubschls-socal.csv'), ['19101990000000', '\n'], times, (part, copy) =>
        part.replace(/^\d(?=\d{13},)/gm, `${copy}$&`),
      ),
    read: (data) => readImport('places', { name: 'schools', data }, {}),
  },
}

/** Processor time, which other programs on the machine disturb less than they do the clock. */
async function cpuMs(work: () => unknown): Promise<number> {
  const before = process.cpuUsage()
  await work()
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1000
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN
}

async function compareWithParse(): Promise<void> {
  const files = globSync(join(DATA, 'cap/real/*/*')).map((path) => readFileSync(path))
  // The harder baseline: the parser is slow on carriage returns, and here neither meets them nor decodes.
  const texts = files.map((data) => data.toString().replace(/\r\n?/g, '\n').trimStart())
  const rounds: { textMs: number; bareMs: number; fullMs: number }[] = []
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    const bareMs = await cpuMs(() => files.map((each) => parseXml(each.toString().trimStart()).root?.name))
    const textMs = await cpuMs(() => texts.map((each) => parseXml(each).root?.name))
    const fullMs = await cpuMs(() => files.map((each) => readCap(each).length))
    if (round >= 0) rounds.push({ textMs, bareMs, fullMs })
  }
  const megabytes = files.reduce((sum, { length }) => sum + length, 0) / 1e6
  const middle = (pick: (round: (typeof rounds)[number]) => number): string =>
    median(rounds.map(pick)).toFixed(2)
  console.log(`${files.length} real CAP files, ${megabytes.toFixed(1)} MB, medians of ${ROUNDS} rounds`)
  console.log(`full read: ${middle((each) => each.fullMs)} ms`)
  for (const [key, name] of [
    ['bareMs', 'the same bytes'],
    ['textMs', 'decoded, tidied text'],
  ] as const)
    console.log(
      `bare parse of ${name}: ${middle((each) => each[key])} ms, ratio ${middle((each) => each.fullMs / each[key])}`,
    )
}

/** Runs in a process of its own, with the file on standard input, so that peak memory is the reader's alone. */
async function measure({ read }: Case): Promise<void> {
  const data = readFileSync(0)
  const before = process.memoryUsage.rss()
  await read(data)
  const peakMb = (1024 * process.resourceUsage().maxRSS - before) / 1e6
  const times: number[] = []
  for (let round = 0; round < 7; round++) times.push(await cpuMs(() => read(data)))
  console.log(JSON.stringify({ mb: data.length / 1e6, ms: median(times), peakMb }))
}

function compareSizes(name: string, { make }: Case): void {
  const [one, ten] = [1, 10].map((times) =>
    // The shell forks, so that the child does not inherit this process's peak.
    JSON.parse(
      execFileSync('sh', ['-c', '"$@"; exit', 'sh', process.execPath, import.meta.filename, name], {
        input: make(times),
        encoding: 'utf8',
      }),
    ),
  )
  const pair = (key: string, unit: string): string =>
    `${one[key].toFixed(1)} → ${ten[key].toFixed(1)} ${unit} (${(ten[key] / one[key]).toFixed(1)}×)`
  console.log(
    `${name}: size ${pair('mb', 'MB')}, time ${pair('ms', 'ms')}, added peak memory ${pair('peakMb', 'MB')}`,
  )
}

const chosen = CASES[process.argv[2] ?? '']
if (chosen) await measure(chosen)
else {
  await compareWithParse()
  for (const [name, each] of Object.entries(CASES)) compareSizes(name, each)
}
