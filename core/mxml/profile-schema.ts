import {
  CAP_STATUSES,
  CATEGORIES,
  CERTAINTIES,
  MESSAGE_TYPES,
  RESPONSE_TYPES,
  SEVERITIES,
  URGENCIES,
} from '../cap/alert.ts'

export const PROFILE_NAMESPACE = 'urn:oasis:names:tc:emergency:cap-cmas'

const EVENTS = `Avalanche,Blizzard,Chemical Release,Child Abduction,Dam Failure,Dust Storm,Earthquake,Evacuation,
Extreme Cold,Extreme Heat,Fire,Flash Flood,Flood,Fog,Gas Leak,Hail,High Wind,Hurricane,Landslide,Power Outage,
Rain,Shelter in Place,Snow,Storm Surge,Test,Thunderstorm,Tornado,Tsunami,Volcano,Wildfire,Winter Storm`

function oneOf(values: readonly string[]): string {
  const listed = values.map((value) => `\n          <xs:enumeration value="${value}"/>`).join('')
  return `
        <xs:simpleType><xs:restriction base="xs:string">${listed}
        </xs:restriction></xs:simpleType>
      `
}

/** The mobile profile: the CMAS paper's elements in its order, then what ordinary CAP needs besides. */
export const PROFILE_SCHEMA = `<?xml version="1.0" encoding="UTF-8"?>
<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns="${PROFILE_NAMESPACE}"
    targetNamespace="${PROFILE_NAMESPACE}" elementFormDefault="qualified">
  <xs:element name="alert">
    <xs:complexType><xs:sequence>
      <xs:element name="identifier" type="xs:token"/>
      <xs:element name="sent" type="time" minOccurs="0"/>
      <xs:element name="status">${oneOf(CAP_STATUSES)}</xs:element>
      <xs:element name="msgType" minOccurs="0">${oneOf(MESSAGE_TYPES)}</xs:element>
      <xs:element name="references" type="xs:token" minOccurs="0"/>
      <xs:element name="info" type="info" minOccurs="0" maxOccurs="unbounded"/>
    </xs:sequence></xs:complexType>
  </xs:element>
  <xs:complexType name="info">
    <xs:sequence>
      <xs:element name="language" type="xs:token" minOccurs="0"/>
      <xs:element name="category" minOccurs="0" maxOccurs="unbounded">${oneOf(CATEGORIES)}</xs:element>
      <xs:element name="urgency">${oneOf(URGENCIES)}</xs:element>
      <xs:element name="severity">${oneOf(SEVERITIES)}</xs:element>
      <xs:element name="certainty">${oneOf(CERTAINTIES)}</xs:element>
      <xs:element name="expires" type="time" minOccurs="0"/>
      <xs:element name="description" type="prose" minOccurs="0"/>
      <xs:element name="affectedarea" type="xs:nonNegativeInteger" minOccurs="0"/>
      <xs:element name="spreadable" minOccurs="0">${oneOf(['No', 'Yes'])}</xs:element>
      <xs:element name="event" type="event" minOccurs="0"/>
      <xs:element name="location" minOccurs="0">
        <xs:complexType><xs:sequence>
          <xs:element name="lat" type="latitude"/>
          <xs:element name="lon" type="longitude"/>
        </xs:sequence></xs:complexType>
      </xs:element>
      <xs:element name="headline" type="prose" minOccurs="0"/>
      <xs:element name="instruction" type="prose" minOccurs="0"/>
      <xs:element name="responseType" minOccurs="0" maxOccurs="unbounded">${oneOf(RESPONSE_TYPES)}</xs:element>
      <xs:element name="onset" type="time" minOccurs="0"/>
      <xs:element name="areaDesc" type="prose" minOccurs="0" maxOccurs="unbounded"/>
      <xs:element name="polygon" type="polygon" minOccurs="0" maxOccurs="unbounded"/>
      <xs:element name="circle" type="xs:token" minOccurs="0" maxOccurs="unbounded"/>
    </xs:sequence>
  </xs:complexType>
  <xs:simpleType name="event">
    <xs:union memberTypes="xs:token">${oneOf(EVENTS.split(/,\n?/))}</xs:union>
  </xs:simpleType>
  <xs:simpleType name="prose"><xs:restriction base="xs:string"/></xs:simpleType>
  <xs:simpleType name="time"><xs:restriction base="xs:token"/></xs:simpleType>
  <xs:simpleType name="latitude"><xs:restriction base="xs:decimal"/></xs:simpleType>
  <xs:simpleType name="longitude"><xs:restriction base="xs:decimal"/></xs:simpleType>
  <xs:simpleType name="polygon"><xs:restriction base="xs:token"/></xs:simpleType>
</xs:schema>
`
