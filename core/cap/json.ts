import { z } from 'zod'
import { parseOrRefuse } from '../refusal.ts'
import { parseJson } from '../text/json.ts'
import type { Alert } from './alert.ts'
import { type ReadAlert, readCap } from './read.ts'
import { CAP_SCHEMAS } from './schema.ts'
import { writeAlert } from './write.ts'

/** Strict, since a misspelt field would otherwise vanish from the alert. */
function jsonFor(element: string): z.ZodType {
  const sequence = CAP_SCHEMAS['1.2'].sequences[element]
  if (!sequence) return z.string()
  const fields = sequence.map(({ name, required, repeats }) => {
    const type = repeats ? z.array(jsonFor(name)) : jsonFor(name)
    return [name, required ? type : type.optional()]
  })
  return z.strictObject(Object.fromEntries(fields))
}

/** An alert as JSON, bare or as the lines that `cap read` prints. */
export function readCapJson(text: string, name: string): ReadAlert[] {
  const lines = text.trim().split('\n')
  const documents = lines.every((line) => /^\{.*\}\s*$/.test(line)) ? lines : [text]
  const schema = jsonFor('alert')
  return documents.flatMap((document) => {
    const json = parseJson(document, name) as { alert?: unknown }
    return readCap(writeAlert(parseOrRefuse(schema, json.alert ?? json, name) as Alert), `${name} as XML,`)
  })
}
