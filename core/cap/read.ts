import { Refusal } from '../refusal.ts'
import { childrenNamed, type XmlElement, type XmlFile } from '../text/xml.ts'
import {
  type Alert,
  type Area,
  CAP_STATUSES,
  CATEGORIES,
  CERTAINTIES,
  type Info,
  MESSAGE_TYPES,
  type NamedValue,
  RESPONSE_TYPES,
  SCOPES,
  SEVERITIES,
  URGENCIES,
} from './alert.ts'

/** Reads a CAP 1.2 alert by element name, in any order. An empty element counts as absent. */
export function readAlert(file: XmlFile): { alert: Alert; warnings: string[] } {
  const warnings: string[] = []
  const fields = new Fields(file.root, file, warnings)
  const alert: Alert = {
    identifier: fields.required('identifier'),
    sender: fields.required('sender'),
    sent: fields.required('sent'),
    status: fields.choice('status', CAP_STATUSES),
    msgType: fields.choice('msgType', MESSAGE_TYPES),
    scope: fields.choice('scope', SCOPES),
    ...fields.optional('source', 'restriction', 'addresses', 'note', 'references', 'incidents'),
    code: fields.all('code'),
    info: fields.children('info').map(readInfo),
  }
  return { alert, warnings }
}

function readInfo(fields: Fields): Info {
  return {
    category: fields.choices('category', CATEGORIES),
    event: fields.required('event'),
    responseType: fields.choices('responseType', RESPONSE_TYPES),
    urgency: fields.choices('urgency', URGENCIES)[0] ?? 'Unknown',
    severity: fields.choices('severity', SEVERITIES)[0] ?? 'Unknown',
    certainty: fields.choices('certainty', CERTAINTIES)[0] ?? 'Unknown',
    ...fields.optional('language', 'audience', 'effective', 'onset', 'expires', 'senderName'),
    ...fields.optional('headline', 'description', 'instruction', 'web', 'contact'),
    eventCode: fields.children('eventCode').map(readNamedValue),
    parameter: fields.children('parameter').map(readNamedValue),
    resource: fields.children('resource').map((resource) => ({
      resourceDesc: resource.text('resourceDesc'),
      mimeType: resource.text('mimeType'),
      ...resource.optional('size', 'uri', 'derefUri', 'digest'),
    })),
    area: fields.children('area').map(readArea),
  }
}

function readArea(fields: Fields): Area {
  return {
    areaDesc: fields.text('areaDesc'),
    polygon: fields.all('polygon'),
    circle: fields.all('circle'),
    geocode: fields.children('geocode').map(readNamedValue),
    ...fields.optional('altitude', 'ceiling'),
  }
}

function readNamedValue(fields: Fields): NamedValue {
  return { valueName: fields.text('valueName'), value: fields.text('value') }
}

class Fields {
  readonly #element: XmlElement
  readonly #file: XmlFile
  readonly #warnings: string[]

  constructor(element: XmlElement, file: XmlFile, warnings: string[]) {
    this.#element = element
    this.#file = file
    this.#warnings = warnings
  }

  children(name: string): Fields[] {
    return childrenNamed(this.#element, name).map((child) => new Fields(child, this.#file, this.#warnings))
  }

  all(name: string): string[] {
    return childrenNamed(this.#element, name).flatMap((child) => child.text.trim() || [])
  }

  text(name: string): string {
    return this.all(name)[0] ?? ''
  }

  optional<K extends string>(...names: K[]): Partial<Record<K, string>> {
    const present = names.map((name) => [name, this.text(name)]).filter(([, text]) => text)
    return Object.fromEntries(present)
  }

  required(name: string): string {
    const text = this.text(name)
    if (!text) throw new Refusal(`${this.#place(name)}: <${name}> is missing`)
    return text
  }

  choice<T extends string>(name: string, allowed: readonly T[]): T {
    const text = this.required(name)
    const value = allowed.find((each) => each === text)
    if (!value)
      throw new Refusal(`${this.#place(name)}: ${name} "${text}" is not one of ${allowed.join(', ')}`)
    return value
  }

  choices<T extends string>(name: string, allowed: readonly T[]): T[] {
    return this.all(name).flatMap((text) => {
      const value = allowed.find((each) => each === text)
      if (!value) this.#warnings.push(`${this.#place(name)}: ${name} "${text}" is unknown to CAP`)
      return value ?? []
    })
  }

  #place(name: string): string {
    return this.#file.placeOf(childrenNamed(this.#element, name)[0] ?? this.#element)
  }
}
