// Time and peak memory of importing a staff list of each size, by the import that the verb and the console call.
// Each import has a process and a store of its own. Making the file and the schools is not counted.
// Usage: node bench/import.ts [smaller] [larger] [rounds]

import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInstallation, openInstallation, runImport } from '../publisher/index.ts'

const PEOPLE_PER_SCHOOL = 20
/** For ten times the people. */
const MAX_RATIO = 12

interface Measured {
  seconds: number
  peakMb: number
}

async function importOnce(folder: string, kind: 'places' | 'people'): Promise<Measured & { added: number }> {
  const { database } = await openInstallation(join(folder, 'publisher'))
  const startMs = performance.now()
  const file = { name: `${kind}.csv`, data: readFileSync(join(folder, `${kind}.csv`)) }
  const options = kind === 'places' ? { type: 'school' } : {}
  const { added } = await runImport(database, { kind, file, options, by: 'bench' })
  const seconds = (performance.now() - startMs) / 1000
  await database.destroy()
  return { added, seconds, peakMb: process.resourceUsage().maxRSS / 1024 }
}

async function measure(people: number): Promise<Measured> {
  const folder = mkdtempSync(join(tmpdir(), 'tocsin-bench-'))
  const write = (kind: string, heading: string, length: number, row: (at: number) => string): void =>
    writeFileSync(
      join(folder, `${kind}.csv`),
      [heading, ...Array.from({ length }, (_, at) => row(at))].join('\n'),
    )
  try {
    const schools = Math.ceil(people / PEOPLE_PER_SCHOOL)
    write(
      'places',
      'id,name,latitude,longitude',
      schools,
      (at) => `s${at},School ${at},${34 + (at % 100) / 200},${-118 + at / 20_000}`,
    )
    write('people', 'id,name,organization,language,mobile,email', people, (at) => {
      const number = `(909) ${200 + Math.floor(at / 10_000)}-${String(at % 10_000).padStart(4, '0')}`
      return `p${at},Teacher ${at},s${at % schools},${at % 3 ? 'English' : 'Spanish'},${number},p${at}@example.org`
    })
    await createInstallation(join(folder, 'publisher'), 'Bench', 'a bench password')
    await importOnce(folder, 'places')
    const child = fork(import.meta.filename, [folder])
    const exited = once(child, 'exit')
    const [result] = await Promise.race([once(child, 'message'), exited])
    await exited
    if (result?.added !== people)
      throw new Error(`${result?.added ?? 'none'} of ${people} people were imported`)
    return result
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

if (process.send) {
  process.send(await importOnce(process.argv[2] as string, 'people'), () => process.disconnect?.())
} else {
  const [smaller = 10_000, larger = 100_000, rounds = 3] = process.argv.slice(2).map(Number)
  const results: [Measured, Measured][] = []
  for (let round = 0; round < rounds; round++) results.push([await measure(smaller), await measure(larger)])
  const most = (MAX_RATIO / 10) * (larger / smaller)
  for (const figure of ['seconds', 'peakMb'] as const) {
    const median = (at: 0 | 1): number =>
      results.map((pair) => pair[at][figure]).sort((a, b) => a - b)[rounds >> 1] as number
    const ratio = median(1) / median(0)
    console.log(
      `${figure}: ${median(0).toFixed(2)} for ${smaller}, ${median(1).toFixed(2)} for ${larger}: ${ratio.toFixed(1)}×, and ${most.toFixed(1)}× is the most`,
    )
    if (ratio > most) process.exitCode = 1
  }
}
