// The CAP 1.2 USA IPAWS Profile 1.0 of OASIS.

import { ORIGINATORS } from '../same/header.ts'
import { quoted } from '../text/plain.ts'
import type { Complaints } from '../text/schema.ts'
import { childrenNamed, namespaceOf, textAt, type XmlElement } from '../text/xml.ts'
import { CAP_NAMESPACE } from './alert.ts'

export const IPAWS_CODE = 'IPAWSv1.0'

export function checkIpaws(alert: XmlElement, given: Complaints): void {
  const complaints: Complaints = {
    error: (element, message) => given.error(element, `IPAWS: ${message}`),
    advise: (element, message) => given.advise(element, `IPAWS: ${message}`),
  }
  const { error } = complaints
  if (namespaceOf(alert) !== CAP_NAMESPACE) error(alert, 'the alert must be CAP 1.2')
  if (!textsOf(alert, 'code').includes(IPAWS_CODE)) error(alert, `a <code> must be ${IPAWS_CODE}`)
  const infos = childrenNamed(alert, 'info')
  if (infos.length === 0 && /^(Alert|Update)$/.test(textAt(alert, 'msgType') ?? ''))
    error(alert, 'a warning needs an <info>')
  const shared = (info: XmlElement) => ({
    category: setOf(textsOf(info, 'category')),
    eventCode: setOf(
      childrenNamed(info, 'eventCode').map((code) => `${textAt(code, 'valueName')}=${textAt(code, 'value')}`),
    ),
  })
  const first = infos[0] && shared(infos[0])
  for (const info of infos) {
    for (const name of ['category', 'eventCode'] as const)
      if (shared(info)[name] !== first?.[name])
        error(info, `every <info> must have the same <${name}> values`)
    checkInfo(info, complaints)
  }
}

function checkInfo(info: XmlElement, { error, advise }: Complaints): void {
  const codes = valuesOf(info, 'eventCode', 'SAME')
  if (codes.length !== 1 || !/^[A-Z]{3}$/.test(codes[0] ?? ''))
    error(info, 'there must be one <eventCode> named SAME, of three capitals')
  if (!textAt(info, 'expires')) error(info, '<expires> is missing')
  for (const element of [...childrenNamed(info, 'effective'), ...childrenNamed(info, 'onset')])
    advise(element, `<${element.name}> is ignored, since an alert holds from when it is sent`)
  for (const name of ['description', 'instruction'])
    if (!textAt(info, name)) advise(info, `there should be a <${name}>`)
  const originators = valuesOf(info, 'parameter', 'EAS-ORG')
  if (originators.length === 0) advise(info, 'an alert for EAS needs the <parameter> EAS-ORG')
  for (const code of originators.filter((each) => !ORIGINATORS.some((known) => known === each)))
    error(info, `EAS-ORG ${quoted(code)} is not one of ${ORIGINATORS.join(', ')}`)
  const areas = childrenNamed(info, 'area')
  if (areas.length === 0) error(info, 'there must be an <area>')
  for (const area of areas) {
    const locations = valuesOf(area, 'geocode', 'SAME')
    if (locations.length === 0) advise(area, 'EAS cannot place an <area> with no <geocode> named SAME')
    for (const code of locations.filter((each) => !/^\d{6}$/.test(each)))
      error(area, `the SAME geocode ${quoted(code)} is not six digits`)
  }
}

function textsOf(parent: XmlElement, name: string): string[] {
  return childrenNamed(parent, name).map(({ text }) => text.trim())
}

function valuesOf(parent: XmlElement, name: string, valueName: string): string[] {
  return childrenNamed(parent, name)
    .filter((pair) => textAt(pair, 'valueName') === valueName)
    .map((pair) => textAt(pair, 'value') ?? '')
}

function setOf(values: string[]): string {
  return [...new Set(values)].sort().join('\n')
}
