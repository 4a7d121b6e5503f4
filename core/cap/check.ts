import { EDXL_SCHEMA } from '../edxl/distribution.ts'
import { Refusal } from '../refusal.ts'
import { decodeText } from '../text/decode.ts'
import { quoted } from '../text/plain.ts'
import { type Complain, type Complaints, validate } from '../text/schema.ts'
import { childrenNamed, localName, namespaceOf, readXml, textAt, type XmlElement } from '../text/xml.ts'
import { checkAtom, checkRss } from './check-feed.ts'
import { checkIpaws } from './check-ipaws.ts'
import { checkRules } from './check-rules.ts'
import { findAlerts } from './read.ts'
import { CAP_SCHEMAS, versionOf } from './schema.ts'

const MAX_FINDINGS = 1000

export const PROFILES = { ipaws: checkIpaws }
export type Profile = keyof typeof PROFILES

export interface Finding {
  line: number
  /** An error breaks the schema or a MUST of the standard. Advice is for a SHOULD. */
  level: 'error' | 'advice'
  message: string
}

/** Checks an alert, an EDXL-DE envelope or a feed strictly. XML signatures are not verified. */
export function checkCap(input: Uint8Array | string, { profile }: { profile?: Profile } = {}): Finding[] {
  const findings: Finding[] = []
  try {
    const { text, warning } = typeof input === 'string' ? { text: input } : decodeText(input, '')
    if (warning) findings.push(errorFrom(warning))
    if (/^\ufeff?[ \t\r\n]+<\?xml\s/.test(text))
      findings.push({ line: 1, level: 'error', message: 'nothing may stand before the XML declaration' })
    const file = readXml(text, '')
    const note =
      (level: Finding['level']): Complain =>
      (element, message) => {
        if (findings.length < MAX_FINDINGS * (level === 'error' ? 1 : 0.5))
          findings.push({ line: file.lineOf(element), level, message })
      }
    const complaints = { error: note('error'), advise: note('advice') }
    checkDocument(file.root, complaints)
    if (profile) for (const alert of findAlerts(file.root)) PROFILES[profile](alert, complaints)
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    findings.push(errorFrom(error.message))
  }
  return findings.sort((a, b) => a.line - b.line)
}

function errorFrom(refusal: string): Finding {
  const [, line = 1, message = refusal] = /^(?: line (\d+))?: (.*)/s.exec(refusal) ?? []
  return { line: Number(line), level: 'error', message }
}

function checkDocument(root: XmlElement, complaints: Complaints): void {
  const name = localName(root)
  if (name === 'feed') checkAtom(root, complaints)
  else if (name === 'rss') checkRss(root, complaints)
  else if (name === 'EDXLDistribution') checkEnvelope(root, complaints)
  else if (name !== 'alert')
    complaints.error(root, `does not follow the CAP schema: the document is <${name}>, not <alert>`)
  for (const alert of findAlerts(root)) {
    const version = versionOf(namespaceOf(alert))
    if (!version)
      complaints.error(alert, `the namespace ${quoted(namespaceOf(alert))} is not a CAP namespace`)
    validate(alert, { ...CAP_SCHEMAS[version ?? '1.2'], namespace: namespaceOf(alert) }, complaints.error)
    checkRules(alert, version ?? '1.2', complaints)
  }
}

function checkEnvelope(root: XmlElement, { error, advise }: Complaints): void {
  if (namespaceOf(root) !== EDXL_SCHEMA.namespace)
    error(root, `the namespace ${quoted(namespaceOf(root))} is not that of EDXL-DE 1.0`)
  validate(root, { ...EDXL_SCHEMA, namespace: namespaceOf(root) }, error)
  for (const content of childrenNamed(root, 'contentObject')) {
    if (childrenNamed(content, 'xmlContent').length + childrenNamed(content, 'nonXMLContent').length !== 1)
      error(content, '<contentObject> must hold either <xmlContent> or <nonXMLContent>')
  }
  if (!/.@./.test(textAt(root, 'senderID') ?? '')) advise(root, '<senderID> should be like actor@domain-name')
}
