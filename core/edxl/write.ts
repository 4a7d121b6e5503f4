import type { Alert } from '../cap/alert.ts'
import { alertElement, typedContent, XML_DECLARATION } from '../cap/write.ts'
import { Refusal } from '../refusal.ts'
import { writeChildren } from '../text/schema.ts'
import { childrenOf, namespaceOf, readXml } from '../text/xml.ts'
import { type ContentObject, type Distribution, EDXL_SCHEMA, holdsXml } from './distribution.ts'

/** EDXL-DE 1.0 that passes the official schema. A value that could not is refused. */
export function writeDistribution(distribution: Distribution): string {
  const body = writeChildren(EDXL_SCHEMA, 'EDXLDistribution', distribution, content)
  return `${XML_DECLARATION}<EDXLDistribution xmlns="${EDXL_SCHEMA.namespace}">\n${body}</EDXLDistribution>\n`
}

/** An envelope around one alert. `fields` add to or replace what follows from the alert, such as addresses. */
export function envelopeFor(alert: Alert, fields: Partial<Distribution> = {}): Distribution {
  const { identifier, sender, sent, status, msgType, scope, info } = alert
  return {
    distributionID: identifier,
    senderID: sender,
    dateTimeSent: sent,
    distributionStatus: status === 'Draft' ? 'Test' : status,
    distributionType: msgType === 'Alert' ? 'Report' : msgType,
    combinedConfidentiality: scope === 'Public' ? 'UNCLASSIFIED AND NOT SENSITIVE' : scope.toUpperCase(),
    language: info[0]?.language,
    contentObject: [
      { contentDescription: info[0]?.headline, xmlContent: { embeddedXMLContent: [alertElement(alert)] } },
    ],
    ...fields,
  }
}

function content(name: string, value: unknown): string | undefined {
  if (name === 'contentObject') {
    const { xmlContent, nonXMLContent } = value as ContentObject
    if (!xmlContent === !nonXMLContent)
      throw new Refusal('cannot write a <contentObject> without exactly one of xmlContent and nonXMLContent')
  }
  if (!holdsXml(name)) return typedContent(EDXL_SCHEMA, name, value)
  const file = readXml(`<content>${String(value).replace(/^\s*<\?xml\s[^>]*>/, '')}</content>`, `<${name}>`)
  const elements = childrenOf(file.root)
  if (
    elements.length === 0 ||
    elements.some((each) => ['', EDXL_SCHEMA.namespace].includes(namespaceOf(each)))
  )
    throw new Refusal(`cannot write <${name}>: it must hold elements in a namespace of their own`)
  return `\n${elements.map(file.sourceOf).join('\n')}\n`
}
