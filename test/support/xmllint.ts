import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratch } from './folders.ts'
import { needsShared, needsTool, shared } from './needs.ts'

/** Validates documents against an official schema in one run. Returns xmllint's complaints about each. */
export function xmllint(context, schema, documents) {
  needsShared(context)
  const folder = scratch()
  const paths = documents.map((document, at) => {
    writeFileSync(join(folder, `${at}.xml`), document)
    return join(folder, `${at}.xml`)
  })
  const args = ['--nonet', '--noout', '--schema', shared(`cap/schema/${schema}.xsd`), ...paths]
  const { stderr } = spawnSync(needsTool(context, 'xmllint'), args, { encoding: 'utf8', maxBuffer: 2 ** 26 })
  const lines = stderr.split('\n')
  return paths.map((path) =>
    lines.includes(`${path} validates`)
      ? ''
      : lines.filter((line) => line.startsWith(path)).join('\n') || 'not checked',
  )
}
