import { openXml } from '../cap/read.ts'
import { Refusal } from '../refusal.ts'
import { quoted } from '../text/plain.ts'
import { validate } from '../text/schema.ts'
import { childrenNamed, childrenOf, localName, type XmlElement, type XmlFile } from '../text/xml.ts'
import { type Distribution, EDXL_SCHEMA, holdsXml } from './distribution.ts'

const MAX_WARNINGS = 100

/** The standard's own example uses the names of a draft. */
const DRAFT_NAMES: Record<string, string> = { explicitAddressScheme: 'scheme', explicitAddressValue: 'value' }

/** Reads an envelope by element name, in any order. `readCap` gives the alerts inside it. */
export function readDistribution(
  input: Uint8Array | string,
  name = 'envelope',
): { distribution: Distribution; warnings: string[] } {
  const warnings: string[] = []
  const file = openXml(input, name, (warning) => warnings.push(warning))
  if (localName(file.root) !== 'EDXLDistribution')
    throw new Refusal(`${file.placeOf(file.root)}: is not EDXL-DE, but <${localName(file.root)}>`)
  validate(file.root, EDXL_SCHEMA, (element, message) => {
    if (warnings.length < MAX_WARNINGS) warnings.push(`${file.placeOf(element)}: ${message}`)
  })
  return { distribution: readCompound(file, file.root) as Distribution, warnings }
}

function readCompound(file: XmlFile, parent: XmlElement): object {
  const fields: Record<string, unknown> = {}
  for (const { name, required, repeats } of EDXL_SCHEMA.sequences[localName(parent)] ?? []) {
    const elements = [...childrenNamed(parent, name), ...childrenNamed(parent, DRAFT_NAMES[name] ?? '')]
    const values = elements.map((each) => readValue(file, each, name)).filter((value) => value !== '')
    const expected = required && EDXL_SCHEMA.types[name]?.(String(values[0] ?? ''))
    if (expected) {
      const place = file.placeOf(elements[0] ?? parent)
      throw new Refusal(`${place}: <${name}> ${quoted(String(values[0] ?? ''))} is not ${expected}`)
    }
    if (required && values.length === 0) values.push('')
    if (values.length > 0) fields[name] = repeats ? values : values[0]
  }
  return fields
}

function readValue(file: XmlFile, element: XmlElement, name: string): object | string {
  if (holdsXml(name)) return childrenOf(element).map(file.sourceOf).join('\n')
  return name in EDXL_SCHEMA.sequences ? readCompound(file, element) : element.text.trim()
}
