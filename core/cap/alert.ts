// CAP 1.2 as data. Fields are named as the standard's elements, and repeatable ones are arrays.

export const CAP_NAMESPACE = 'urn:oasis:names:tc:emergency:cap:1.2'

export const CAP_STATUSES = ['Actual', 'Exercise', 'System', 'Test', 'Draft'] as const
export const MESSAGE_TYPES = ['Alert', 'Update', 'Cancel', 'Ack', 'Error'] as const
export const SCOPES = ['Public', 'Restricted', 'Private'] as const
export const CATEGORIES = [
  'Geo',
  'Met',
  'Safety',
  'Security',
  'Rescue',
  'Fire',
  'Health',
  'Env',
  'Transport',
  'Infra',
  'CBRNE',
  'Other',
] as const
export const RESPONSE_TYPES = [
  'Shelter',
  'Evacuate',
  'Prepare',
  'Execute',
  'Avoid',
  'Monitor',
  'Assess',
  'AllClear',
  'None',
] as const
// These three run from the gravest down.
export const URGENCIES = ['Immediate', 'Expected', 'Future', 'Past', 'Unknown'] as const
export const SEVERITIES = ['Extreme', 'Severe', 'Moderate', 'Minor', 'Unknown'] as const
export const CERTAINTIES = ['Observed', 'Likely', 'Possible', 'Unlikely', 'Unknown'] as const

export type Category = (typeof CATEGORIES)[number]
export type ResponseType = (typeof RESPONSE_TYPES)[number]

export interface Criticality {
  urgency: (typeof URGENCIES)[number]
  severity: (typeof SEVERITIES)[number]
  certainty: (typeof CERTAINTIES)[number]
}

export interface NamedValue {
  valueName: string
  value: string
}

export interface Resource {
  resourceDesc: string
  mimeType: string
  size?: string
  uri?: string
  derefUri?: string
  digest?: string
}

export interface Area {
  areaDesc: string
  polygon: string[]
  circle: string[]
  geocode: NamedValue[]
  altitude?: string
  ceiling?: string
}

export interface Info extends Criticality {
  language?: string
  category: Category[]
  event: string
  responseType: ResponseType[]
  audience?: string
  eventCode: NamedValue[]
  effective?: string
  onset?: string
  expires?: string
  senderName?: string
  headline?: string
  description?: string
  instruction?: string
  web?: string
  contact?: string
  parameter: NamedValue[]
  resource: Resource[]
  area: Area[]
}

export interface Alert {
  identifier: string
  sender: string
  sent: string
  status: (typeof CAP_STATUSES)[number]
  msgType: (typeof MESSAGE_TYPES)[number]
  source?: string
  scope: (typeof SCOPES)[number]
  restriction?: string
  addresses?: string
  code: string[]
  note?: string
  references?: string
  incidents?: string
  info: Info[]
}

/** Whom a Private alert names, in quotes where a name has spaces. Undefined for any other. */
export function addresseesOf({ scope, addresses = '' }: Alert): string[] | undefined {
  if (scope !== 'Private') return undefined
  return Array.from(addresses.matchAll(/"([^"]*)"|\S+/g), ([bare, quoted]) => quoted ?? bare)
}

/** Sorts the gravest first: by severity, then by urgency. */
export function byGravity(a: Criticality, b: Criticality): number {
  return (
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    URGENCIES.indexOf(a.urgency) - URGENCIES.indexOf(b.urgency)
  )
}

/** CAP forbids "Z" and writes UTC as -00:00. */
export function capTime(timeMs: number): string {
  return `${new Date(timeMs).toISOString().slice(0, 19)}-00:00`
}
