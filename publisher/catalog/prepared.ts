import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Refusal } from '../../core/refusal.ts'
import { quoted } from '../../core/text/plain.ts'
import type { PreparedMessage } from '../api/index.ts'
import type { CatalogEntry } from '../model/catalog.ts'
import { sampleTemplate } from './sample.ts'

/** A template whose name begins so is a prepared message. */
const PREFIX = 'say-'

const STARTERS: CatalogEntry[] = ['lockdown', 'hold', 'shelter', 'evacuate', 'closure'].map((each) => {
  const name = PREFIX + each
  return { name, text: readFileSync(join(import.meta.dirname, 'starter/templates', `${name}.json`), 'utf8') }
})

/** The starter's prepared messages stand in for any that a network's own catalog lacks. */
export function withPrepared(templates: CatalogEntry[]): CatalogEntry[] {
  const own = new Map(templates.map((each) => [each.name, each]))
  const starters = STARTERS.map((each) => own.get(each.name) ?? each)
  return [...templates.filter((each) => !starters.includes(each)), ...starters]
}

export function findPrepared<T extends { name: string }>(templates: T[], wanted: string): T {
  const found = templates.find(({ name }) => name === PREFIX + wanted)
  if (found) return found
  const names = templates.flatMap(({ name }) => (name.startsWith(PREFIX) ? name.slice(PREFIX.length) : []))
  throw new Refusal(`there is no prepared message ${quoted(wanted)}. There are: ${names.join(', ')}`)
}

/** The starter's come first. */
export function listPrepared(templates: CatalogEntry[]): PreparedMessage[] {
  const all = withPrepared(templates).filter(({ name }) => name.startsWith(PREFIX))
  return [...all.splice(-STARTERS.length), ...all].map(({ name, text }) => ({
    name: name.slice(PREFIX.length),
    texts: sampleTemplate(name, text, {})
      .texts.filter(({ vocabulary, channel }) => !vocabulary && !channel)
      .map(({ language, headline, instruction, description }) => ({
        language,
        headline,
        instruction,
        description,
      })),
  }))
}
