// The rules that the standard states in words, and its schema does not.

import { quoted } from '../text/plain.ts'
import type { Complaints } from '../text/schema.ts'
import { childrenNamed, localName, textAt, type XmlElement } from '../text/xml.ts'
import { oddTimes } from './read.ts'
import type { CapVersion } from './schema.ts'
import { mendCircle, mendPolygon } from './shapes.ts'
import { dateTime, hasZone } from './time.ts'

const HEADLINE_LENGTH = 160

export function checkRules(alert: XmlElement, version: CapVersion, complaints: Complaints): void {
  const { error, advise } = complaints
  for (const element of [...childrenNamed(alert, 'identifier'), ...childrenNamed(alert, 'sender')]) {
    const [name, text] = [localName(element), element.text]
    const found = Object.entries({ 'a comma': /,/, 'a space': /\s/, '< or &': /[<&]/ })
      .filter(([, pattern]) => pattern.test(text))
      .map(([what]) => what)
    if (!text) error(element, `<${name}> is empty`)
    if (found.length > 0) error(element, `<${name}> ${quoted(text)} may not hold ${found.join(' or ')}`)
  }
  const scope = textAt(alert, 'scope')
  if (scope === 'Private' && !textAt(alert, 'addresses')) error(alert, 'a Private alert needs <addresses>')
  if (scope === 'Restricted' && !textAt(alert, 'restriction'))
    error(alert, 'a Restricted alert needs <restriction>')
  if (scope === 'Public' && textAt(alert, 'restriction'))
    advise(alert, '<restriction> is for Restricted alerts')
  checkReferences(alert, version, complaints)
  checkZones(alert, ['sent'], version, complaints)
  const sentMs = Date.parse(textAt(alert, 'sent') ?? '')
  for (const info of childrenNamed(alert, 'info')) {
    checkZones(info, ['effective', 'onset', 'expires'], version, complaints)
    checkInfo(info, sentMs, complaints)
  }
}

function checkReferences(alert: XmlElement, version: CapVersion, { error, advise }: Complaints): void {
  const [element] = childrenNamed(alert, 'references')
  const msgType = textAt(alert, 'msgType') ?? ''
  const references = element?.text.match(/\S+/g) ?? []
  if (references.length === 0) {
    if (/^(Update|Cancel|Ack|Error)$/.test(msgType)) {
      const state = element ? 'is empty' : 'is missing'
      error(element ?? alert, `<references> ${state}, but msgType ${msgType} must name an earlier message`)
    } else if (element) advise(element, '<references> is empty. Leave it out.')
  }
  if (version === '1.0' || !element) return
  const own = `${textAt(alert, 'sender')},${textAt(alert, 'identifier')},`
  for (const reference of new Set(references)) {
    const [sender, identifier, sent = '', ...rest] = reference.split(',')
    if (!sender || !identifier || dateTime(sent) || rest.length > 0)
      error(element, `the reference ${quoted(reference)} is not "sender,identifier,sent"`)
    else if (reference.startsWith(own)) error(element, 'the alert references itself')
  }
}

function checkZones(parent: XmlElement, names: string[], version: CapVersion, { error }: Complaints): void {
  if (version === '1.2') return
  for (const element of names.flatMap((name) => childrenNamed(parent, name))) {
    const text = element.text.trim()
    if (!dateTime(text) && (!hasZone(text) || text.endsWith('Z')))
      error(element, `<${localName(element)}> needs a time zone in digits, with UTC as -00:00`)
  }
}

function checkInfo(info: XmlElement, sentMs: number, complaints: Complaints): void {
  const { error, advise } = complaints
  const [effective, onset, expires] = ['effective', 'onset', 'expires'].map((name) => textAt(info, name))
  const oddity = oddTimes({ effective, onset, expires }, sentMs)
  if (oddity) advise(childrenNamed(info, 'expires')[0] ?? info, oddity)
  for (const headline of childrenNamed(info, 'headline')) {
    if (headline.text.trim().length > HEADLINE_LENGTH)
      advise(headline, `<headline> should keep to ${HEADLINE_LENGTH} characters`)
  }
  for (const web of childrenNamed(info, 'web')) {
    if (web.text.trim() && !URL.canParse(web.text))
      error(web, `<web> ${quoted(web.text)} is not a full, absolute URI`)
  }
  for (const data of childrenNamed(info, 'resource').flatMap((each) => childrenNamed(each, 'derefUri'))) {
    if (/[^A-Za-z\d+/=\s]/.test(data.text)) error(data, '<derefUri> is not base64')
  }
  for (const area of childrenNamed(info, 'area')) checkArea(area, complaints)
}

function checkArea(area: XmlElement, { error }: Complaints): void {
  for (const [name, mend] of Object.entries({ polygon: mendPolygon, circle: mendCircle })) {
    for (const element of childrenNamed(area, name)) {
      const text = element.text.trim()
      const mended = text ? mend(text) : { fault: 'is empty. Leave it out.' }
      for (const fault of 'fault' in mended ? [mended.fault] : mended.repairs) {
        error(element, `<${name}> ${fault.replace('stray punctuation', 'stray commas, spaces or brackets')}`)
      }
      const beyond =
        'text' in mended && text.match(/,[-+]?[\d.]+/g)?.find((x) => Math.abs(Number(x.slice(1))) > 180)
      if (beyond) error(element, `<${name}> has the longitude ${beyond.slice(1)}, which is out of range`)
    }
  }
  const [altitude, ceiling] = [textAt(area, 'altitude'), textAt(area, 'ceiling')]
  if (ceiling && !altitude) error(area, '<ceiling> may stand only with <altitude>')
  if (Number(ceiling) < Number(altitude)) error(area, '<ceiling> lies below <altitude>')
}
