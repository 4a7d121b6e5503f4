// The files that record.ts writes, and their way back into a running network.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { gunzipSync, gzipSync } from 'node:zlib'
import { scratch } from '../support/folders.ts'

export const RECORDS = 'test/compatibility/releases'

export function writePacked(path, content) {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(`${path}.gz`, gzipSync(content, { level: 9 }))
}

export function readPacked(path) {
  return gunzipSync(readFileSync(`${path}.gz`))
}

/** One line for each subject, with its promises after it. */
export function writePromises(path, promises) {
  const all = [...new Set(promises)].sort()
  // A field's type says that it is there, too.
  const needed = all.filter((each, at) => !(/: \./.test(each) && all[at + 1]?.startsWith(`${each} `)))
  const bySubject = Map.groupBy(needed, (each) => each.split(': ', 1)[0])
  const lines = [...bySubject].map(
    ([subject, own]) => `${subject}: ${own.map((each) => each.slice(subject.length + 2)).join(' | ')}\n`,
  )
  writeFileSync(path, lines.join(''))
}

export function readPromises(path) {
  return readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .flatMap((line) => {
      const [, subject, promises] = /^(.*?): (.*)$/.exec(line)
      return promises.split(' | ').map((promise) => `${subject}: ${promise}`)
    })
}

export function unpack(packed) {
  const folder = scratch()
  for (const name of readdirSync(packed).map((each) => each.replace(/\.gz$/, '')))
    writeFileSync(join(folder, name), readPacked(join(packed, name)), { mode: 0o600 })
  return folder
}

/** The ports of a recording may be anyone's by now. `portFor` gives one of the test's own for each. */
function repointed(text, portFor) {
  return text.replace(/(?<=127\.0\.0\.1(?::|\/tcp\/))\d+/g, portFor)
}

export function repointStore(path, portFor) {
  using store = new DatabaseSync(path)
  store.function('repointed', (text) => repointed(text, portFor))
  store.exec('update channels set url = repointed(url); update feeds set settings = repointed(settings)')
}

export function repointClient(folder, portFor) {
  const device = join(folder, 'device.json')
  writeFileSync(device, repointed(readFileSync(device, 'utf8'), portFor))
  using store = new DatabaseSync(join(folder, 'client.sqlite'))
  // A free port has five digits, so the lengths in the CBOR still hold.
  store.function('repointed', (data) =>
    Buffer.from(repointed(Buffer.from(data).toString('latin1'), portFor), 'latin1'),
  )
  store.exec(`update memory set value = repointed(value) where name = 'contacts'`)
}

/** Every recorded release, with what was known of its folders when they were made. */
export function releases() {
  return readdirSync(RECORDS).map((name) => {
    const path = (part) => join(RECORDS, name, part)
    return { name, path, facts: JSON.parse(readPacked(path('facts.json')).toString()) }
  })
}
