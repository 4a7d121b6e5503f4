import { escapeXml } from '../text/xml.ts'
import { type Alert, CAP_NAMESPACE } from './alert.ts'

/** The children of each compound element, in the schema's order. */
const ORDER: Record<string, string[]> = Object.fromEntries(
  Object.entries({
    alert:
      'identifier sender sent status msgType source scope restriction addresses code note references incidents info',
    info: 'language category event responseType urgency severity certainty audience eventCode effective onset expires senderName headline description instruction web contact parameter resource area',
    resource: 'resourceDesc mimeType size uri derefUri digest',
    area: 'areaDesc polygon circle geocode altitude ceiling',
    eventCode: 'valueName value',
    parameter: 'valueName value',
    geocode: 'valueName value',
  }).map(([name, children]) => [name, children.split(' ')]),
)

export function writeAlert(alert: Alert): string {
  const body = writeChildren('alert', alert, '  ')
  return `<?xml version="1.0" encoding="UTF-8"?>\n<alert xmlns="${CAP_NAMESPACE}">\n${body}</alert>\n`
}

function writeChildren(parent: string, fields: object, indent: string): string {
  let xml = ''
  for (const name of ORDER[parent] ?? []) {
    const field = (fields as Record<string, string | (string | object)[] | undefined>)[name] ?? []
    for (const value of typeof field === 'string' ? [field] : field) {
      const content =
        typeof value === 'string'
          ? escapeXml(value)
          : `\n${writeChildren(name, value, `${indent}  `)}${indent}`
      xml += `${indent}<${name}>${content}</${name}>\n`
    }
  }
  return xml
}
