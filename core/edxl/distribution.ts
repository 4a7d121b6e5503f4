// EDXL-DE 1.0 as data. Fields are named as the standard's elements, and repeatable ones are arrays.

import { dateTime } from '../cap/time.ts'
import { anyUri, integer, oneOf, type Schema, sequences } from '../text/schema.ts'

const DISTRIBUTION_STATUSES = ['Actual', 'Exercise', 'System', 'Test'] as const
const DISTRIBUTION_TYPES = [
  'Report',
  'Update',
  'Cancel',
  'Request',
  'Response',
  'Dispatch',
  'Ack',
  'Error',
  'SensorConfiguration',
  'SensorControl',
  'SensorStatus',
  'SensorDetection',
] as const

export interface ValueList {
  valueListUrn: string
  value: string[]
}

export interface ExplicitAddress {
  explicitAddressScheme: string
  explicitAddressValue: string[]
}

export type TargetArea = Partial<
  Record<'circle' | 'polygon' | 'country' | 'subdivision' | 'locCodeUN', string[]>
>

/** It holds either `nonXMLContent` or `xmlContent`. */
export interface ContentObject {
  contentDescription?: string
  contentKeyword?: ValueList[]
  incidentID?: string
  incidentDescription?: string
  originatorRole?: ValueList[]
  consumerRole?: ValueList[]
  confidentiality?: string
  nonXMLContent?: { mimeType: string; size?: string; digest?: string; uri?: string; contentData?: string }
  /** Each string is XML. */
  xmlContent?: { keyXMLContent?: string[]; embeddedXMLContent?: string[] }
}

export interface Distribution {
  distributionID: string
  senderID: string
  dateTimeSent: string
  distributionStatus: (typeof DISTRIBUTION_STATUSES)[number]
  distributionType: (typeof DISTRIBUTION_TYPES)[number]
  combinedConfidentiality: string
  language?: string
  senderRole?: ValueList[]
  recipientRole?: ValueList[]
  keyword?: ValueList[]
  distributionReference?: string[]
  explicitAddress?: ExplicitAddress[]
  targetArea?: TargetArea[]
  contentObject?: ContentObject[]
}

const LIST = 'valueListUrn value+'
const NAMESPACE = 'urn:oasis:names:tc:emergency:EDXL:DE:1.0'

export function holdsXml(name: string): boolean {
  return name === 'keyXMLContent' || name === 'embeddedXMLContent'
}

export const EDXL_SCHEMA: Schema = {
  namespace: NAMESPACE,
  sequences: sequences({
    EDXLDistribution:
      'distributionID senderID dateTimeSent distributionStatus distributionType combinedConfidentiality language? senderRole* recipientRole* keyword* distributionReference* explicitAddress* targetArea* contentObject*',
    contentObject:
      'contentDescription? contentKeyword* incidentID? incidentDescription? originatorRole* consumerRole* confidentiality? nonXMLContent? xmlContent?',
    nonXMLContent: 'mimeType size? digest? uri? contentData?',
    xmlContent: 'keyXMLContent* embeddedXMLContent*',
    keyXMLContent: '',
    embeddedXMLContent: '',
    explicitAddress: 'explicitAddressScheme explicitAddressValue+',
    targetArea: 'circle* polygon* country* subdivision* locCodeUN*',
    senderRole: LIST,
    recipientRole: LIST,
    keyword: LIST,
    contentKeyword: LIST,
    originatorRole: LIST,
    consumerRole: LIST,
  }),
  types: {
    dateTimeSent: dateTime,
    distributionStatus: (text) => oneOf(DISTRIBUTION_STATUSES)(text.trim()),
    distributionType: (text) => oneOf(DISTRIBUTION_TYPES)(text.trim()),
    size: integer,
    uri: anyUri,
    contentData(text) {
      const data = text.replace(/\s/g, '')
      return data.length % 4 === 0 && /^[A-Za-z\d+/]*([AQgw]==|[AEIMQUYcgkosw048]=)?$/.test(data)
        ? undefined
        : 'base64'
    },
  },
  allowsForeign: (parent, namespace) => namespace !== '' && (parent === 'contentObject' || holdsXml(parent)),
}
