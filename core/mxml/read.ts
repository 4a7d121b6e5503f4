import type { Alert } from '../cap/alert.ts'
import { findAlerts, openXml, readAlert } from '../cap/read.ts'
import { Refusal } from '../refusal.ts'
import { namespaceOf } from '../text/xml.ts'
import { type Codepage, findCodepage } from './codepage.ts'
import { conform, documentOf } from './document.ts'
import { fromCap, toDocument } from './profile.ts'
import { PROFILE_NAMESPACE } from './profile-schema.ts'
import type { Element } from './rules.ts'

export interface ReadDocument {
  document: Element
  codepage: Codepage
  /** The ordinary CAP alert that the document was mapped from, if it was. */
  cap?: Alert
  warnings: string[]
}

/** Reads a document of a codepage's namespace as it is, and ordinary CAP by way of the mobile profile. */
export function readDocument(
  input: Uint8Array | string,
  { name = 'document', codepages = [] }: { name?: string; codepages?: Codepage[] } = {},
): ReadDocument {
  const warnings: string[] = []
  const file = openXml(input, name, (warning) => warnings.push(warning))
  const namespace = namespaceOf(file.root)
  const known = namespace === PROFILE_NAMESPACE || codepages.some((each) => each.namespace === namespace)
  const [first, ...others] = known ? [] : findAlerts(file.root)
  if (!first) {
    const codepage = placed(`${name}: holds no CAP alert`, () => findCodepage(codepages, namespace))
    return { document: documentOf(file, codepage), codepage, warnings }
  }
  const { alert, warnings: repairs } = readAlert(file, first)
  const mobile = fromCap(alert)
  warnings.push(...repairs)
  if (others.length > 0) warnings.push(`${name}: holds ${others.length + 1} alerts. Only the first is used.`)
  if (alert.scope !== 'Public')
    warnings.push(`${name}: the alert is ${alert.scope}, but coding does not hide it from anyone`)
  if (mobile.info.some(({ area }) => area.length === 0))
    warnings.push(
      `${name}: not every area has a polygon or circle, so handsets show it wherever they hear it`,
    )
  const codepage = findCodepage(codepages, PROFILE_NAMESPACE)
  return { document: conform(toDocument(mobile), codepage, () => name), codepage, cap: alert, warnings }
}

/** Puts the place before a refusal that lacks it. */
export function placed<T>(place: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`${place}: ${error.message}`, error.kind) : error
  }
}
