import {
  anyUri,
  decimal,
  integer,
  matching,
  oneOf,
  type Schema,
  type SimpleType,
  sequences,
} from '../text/schema.ts'
import {
  CAP_NAMESPACE,
  CAP_STATUSES,
  CATEGORIES,
  CERTAINTIES,
  MESSAGE_TYPES,
  RESPONSE_TYPES,
  SCOPES,
  SEVERITIES,
  URGENCIES,
} from './alert.ts'
import { dateTime, mendTime } from './time.ts'

export type CapVersion = '1.0' | '1.1' | '1.2'

const PAIR = 'valueName value'
const INFO_TAIL =
  'urgency severity certainty audience? eventCode* effective? onset? expires? senderName? headline? description? instruction? web? contact? parameter* resource* area*'
const ALERT_TAIL = 'restriction? addresses? code* note? references? incidents? info*'

const MODELS = {
  alert: `identifier sender sent status msgType source? scope ${ALERT_TAIL}`,
  info: `language? category+ event responseType* ${INFO_TAIL}`,
  resource: 'resourceDesc mimeType size? uri? derefUri? digest?',
  area: 'areaDesc polygon* circle* geocode* altitude? ceiling?',
  eventCode: PAIR,
  parameter: PAIR,
  geocode: PAIR,
}

const times = (type: SimpleType): Schema['types'] => ({
  sent: type,
  effective: type,
  onset: type,
  expires: type,
})
const without = (values: readonly string[], ...left: string[]): string[] =>
  values.filter((value) => !left.includes(value))

const COMMON_TYPES = {
  status: oneOf(CAP_STATUSES),
  msgType: oneOf(MESSAGE_TYPES),
  scope: oneOf(SCOPES),
  // An empty one stands for the default, en-US.
  language: matching(/^([a-z]{1,8}(-[a-z\d]{1,8})*)?$/i, 'a language tag like en-US'),
  category: oneOf(CATEGORIES),
  urgency: oneOf(URGENCIES),
  severity: oneOf(SEVERITIES),
  certainty: oneOf(CERTAINTIES),
  web: anyUri,
  uri: anyUri,
  size: integer,
  ...times(dateTime),
}

export const CAP_SCHEMAS: Record<CapVersion, Schema> = {
  '1.0': {
    namespace: 'http://www.incident.com/cap/1.0',
    sequences: sequences({
      alert: `identifier sender sent status msgType password? source? scope? ${ALERT_TAIL}`,
      info: `language? category* event ${INFO_TAIL}`,
      resource: 'resourceDesc mimeType? size? uri? digest?',
      area: MODELS.area,
    }),
    types: {
      ...COMMON_TYPES,
      status: oneOf(without(CAP_STATUSES, 'Draft')),
      category: oneOf(without(CATEGORIES, 'CBRNE')),
      certainty: oneOf(['Very Likely', ...without(CERTAINTIES, 'Observed')]),
    },
  },
  '1.1': {
    namespace: 'urn:oasis:names:tc:emergency:cap:1.1',
    sequences: sequences({ ...MODELS, resource: 'resourceDesc mimeType? size? uri? derefUri? digest?' }),
    types: { ...COMMON_TYPES, responseType: oneOf(without(RESPONSE_TYPES, 'Avoid', 'AllClear')) },
    // The text of 1.1 allows a signature, though its schema forgot to.
    allowsForeign: isSignature,
  },
  '1.2': {
    namespace: CAP_NAMESPACE,
    sequences: sequences(MODELS),
    types: {
      ...COMMON_TYPES,
      ...times((text) =>
        mendTime(text.trim()) === text.trim()
          ? undefined
          : 'a time like 2026-01-17T04:30:55-08:00, with UTC as -00:00',
      ),
      responseType: oneOf(RESPONSE_TYPES),
      altitude: decimal,
      ceiling: decimal,
    },
    allowsForeign: isSignature,
  },
}

function isSignature(parent: string, namespace: string): boolean {
  return parent === 'alert' && namespace === 'http://www.w3.org/2000/09/xmldsig#'
}

export function versionOf(namespace: string): CapVersion | undefined {
  return (['1.2', '1.1', '1.0'] as const).find((version) => CAP_SCHEMAS[version].namespace === namespace)
}
