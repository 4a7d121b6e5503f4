import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { builtInCodepage } from '../../../core/mxml/codepage.ts'
import {
  codepageId,
  decode,
  encode,
  findCodepage,
  makeCodepage,
  openCodepage,
  parseCodepage,
  readDocument,
  writeXml,
} from '../../../core/mxml/index.ts'
import { METHODS } from '../../../core/mxml/message.ts'
import { primePower, tokenTree } from '../../../core/mxml/prime-power.ts'
import { toDocument } from '../../../core/mxml/profile.ts'
import { PROFILE_NAMESPACE } from '../../../core/mxml/profile-schema.ts'
import { signCodepage } from '../../../core/mxml/signed-codepage.ts'
import { decodeWbxml, encodeWbxml } from '../../../core/mxml/wbxml.ts'
import { newAuthority } from '../../support/authority.ts'
import { scratchFile } from '../../support/folders.ts'
import { gasLeak } from '../../support/mobile-alerts.ts'
import { needsShared, needsTool, shared } from '../../support/needs.ts'

function schemaOf(body) {
  return `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns="urn:test" targetNamespace="urn:test" elementFormDefault="qualified">${body}</xs:schema>`
}

const SEARCH = schemaOf(`
  <xs:simpleType name="colour"><xs:restriction base="xs:string">
    <xs:enumeration value="red"/><xs:enumeration value="blue"/>
  </xs:restriction></xs:simpleType>
  <xs:complexType name="thing"><xs:simpleContent><xs:extension base="xs:string">
    <xs:attribute name="colour" type="colour" use="required"/><xs:attribute name="constructor" type="xs:string"/>
  </xs:extension></xs:simpleContent></xs:complexType>
  <xs:group name="clue"><xs:choice>
    <xs:element name="car" type="thing"/><xs:element name="seen" type="xs:dateTime"/>
  </xs:choice></xs:group>
  <xs:element name="search"><xs:complexType>
    <xs:sequence>
      <xs:element name="clues"><xs:complexType><xs:group ref="clue" maxOccurs="unbounded"/></xs:complexType></xs:element>
      <xs:element name="age" type="xs:int" form="unqualified"/>
      <xs:element name="urgent" minOccurs="0"><xs:complexType/></xs:element>
      <xs:any namespace="##other" processContents="skip" minOccurs="0"/>
    </xs:sequence>
    <xs:attribute name="open" type="xs:boolean"/>
  </xs:complexType></xs:element>`)

const SEARCH_XML = `<?xml version="1.0" encoding="UTF-8"?>
<search xmlns="urn:test" open="true">
  <clues>
    <seen>2026-03-01T10:00:05Z</seen>
    <car colour="blue" constructor="a &quot;van&quot;&#10;"> two  spaces </car>
    <seen>1066-10-14T09:00:00+00:00</seen>
    <car colour="red"></car>
  </clues>
  <age xmlns="">-007</age>
  <urgent></urgent>
  <note xmlns="urn:other">a <b>bold</b> &amp; foreign note</note>
</search>
`

function roundTrip(xml, codepage, method) {
  const { document } = readDocument(xml, { codepages: [codepage] })
  return writeXml(decode(encode(document, { codepage, method }).message, [codepage]).document, codepage)
}

test.for(METHODS)('%s codes attributes, choices, groups and foreign elements of another schema', (method) => {
  expect(roundTrip(SEARCH_XML, makeCodepage({ schema: SEARCH }), method)).toBe(SEARCH_XML)
})

test.for(METHODS)('%s codes more tags than one byte can name', (method) => {
  const names = Array.from({ length: 200 }, (_, at) => `e${at}`)
  const elements = names.map((name) => `<xs:element name="${name}" type="xs:string"/>`).join('')
  const schema = schemaOf(
    `<xs:element name="wide"><xs:complexType><xs:all>${elements}</xs:all></xs:complexType></xs:element>`,
  )
  const body = names
    .toReversed()
    .map((name) => `  <${name}>${name}</${name}>\n`)
    .join('')
  const xml = `<?xml version="1.0" encoding="UTF-8"?>\n<wide xmlns="urn:test">\n${body}</wide>\n`
  expect(roundTrip(xml, makeCodepage({ schema }), method)).toBe(xml)
})

test("a codepage from OASIS's CAP schema carries a whole alert, still valid", (context) => {
  needsShared(context)
  const xsd = shared('cap/schema/CAP-v1.2.xsd')
  const xml = readFileSync('examples/flood-alert.xml', 'utf8')
  const back = roundTrip(xml, makeCodepage({ schema: readFileSync(xsd, 'utf8') }), 'jit')
  const leaves = (text) => text.match(/<(\w+)>[^<]*<\/\1>/g)
  expect(leaves(back)).toEqual(leaves(xml))
  execFileSync(needsTool(context, 'xmllint'), ['--noout', '--schema', xsd, scratchFile('back.xml', back)], {
    stdio: 'pipe',
  })
})

test('just-in-time coding puts the five fixed values of an info into one tag', () => {
  const size = (info) =>
    encode(toDocument(gasLeak({}, { responseType: [], ...info })), { method: 'jit' }).message.length
  expect(size({ spreadable: true })).toBe(size({ category: [] }))
})

// libwbxml knows only its own vocabularies, so this schema numbers its tags as WAP Service Indication does.
test('WBXML agrees with libwbxml in both directions', (context) => {
  const { roots } = makeCodepage({
    schema: schemaOf(`<xs:element name="si"><xs:complexType><xs:sequence>
      <xs:element name="indication" type="xs:string"/>
      <xs:element name="info"><xs:complexType><xs:sequence>
        <xs:element name="item" type="xs:string" maxOccurs="unbounded"/>
      </xs:sequence></xs:complexType></xs:element>
    </xs:sequence></xs:complexType></xs:element>`),
  })
  const body =
    '<si><indication>Überflutung &amp; Sturm</indication><info><item>one</item><item>two</item></info></si>'
  const items = ['one', 'two'].map((text) => ({ name: 'item', text }))
  const document = {
    name: 'si',
    children: [
      { name: 'indication', text: 'Überflutung & Sturm' },
      { name: 'info', children: items },
    ],
  }
  const convert = (tool, input, ...args) => {
    const path = scratchFile('in', input)
    execFileSync(needsTool(context, tool), [...args, '-o', `${path}.out`, path], { stdio: 'pipe' })
    return readFileSync(`${path}.out`)
  }
  expect(String(convert('wbxml2xml', encodeWbxml(document, roots), '-l', 'SI10', '-m', '0'))).toContain(body)
  const doctype = '<?xml version="1.0"?><!DOCTYPE si PUBLIC "-//WAPFORUM//DTD SI 1.0//EN" "si.dtd">'
  const theirs = convert('xml2wbxml', doctype + body, '-n', '-v', '1.3')
  // The second byte names the vocabulary, which for us is "unknown".
  theirs[1] = 1
  expect([...encodeWbxml(document, roots)]).toEqual([...theirs])
  expect(decodeWbxml(theirs, roots)).toEqual(document)
})

test('a message in a codepage that is not here is refused, even beside another version of it', () => {
  const [first, second] = [1, 2].map((version) => makeCodepage({ region: 'berlin', version }))
  const { message } = encode(toDocument(gasLeak()), { codepage: second })
  expect(() => decode(message, [first])).toThrow(`needs codepage ${codepageId(second)}, which is not here`)
  expect(decode(message, [first, second]).codepage).toBe(second)
  expect(() => readDocument(SEARCH_XML)).toThrow('no codepage for the namespace "urn:test"')
})

test('the most local codepage in its latest version is chosen, across the antimeridian too', () => {
  const all = [
    { region: 'europe', bounds: [-10, 35, 30, 70] },
    { region: 'berlin', bounds: [13, 52, 14, 53] },
    { region: 'berlin', bounds: [13, 52, 14, 53], version: 2 },
    { region: 'fiji', bounds: [176, -21, -178, -12] },
  ].map(makeCodepage)
  const at = (...positions) => findCodepage(all, PROFILE_NAMESPACE, positions)
  expect(at([13.4, 52.5])).toBe(all[2])
  expect(at([13.4, 52.5], [2.3, 48.9])).toBe(all[0])
  expect(at([-179, -17], [178, -18])).toBe(all[3])
  expect(at([-118, 34])).toBe(builtInCodepage())
})

test("a region's phrases make its alerts smaller", () => {
  const phrases = 'Verlassen Sie sofort das Gebäude in Friedrichshain-Kreuzberg.\n'
  const document = toDocument(gasLeak({}, { instruction: phrases.trim() }))
  const size = (codepage) => encode(document, { codepage }).message.length
  expect(size(makeCodepage({ region: 'berlin', phrases }))).toBeLessThan(size(builtInCodepage()) - 10)
})

test('a codepage keeps its id through JSON and signing, and opens only in its own network', () => {
  const codepage = makeCodepage({ schema: SEARCH, region: 'test' })
  const authority = newAuthority()
  const signed = signCodepage(codepage, authority)
  expect(codepageId(parseCodepage(JSON.parse(JSON.stringify(codepage))))).toBe(codepageId(codepage))
  expect(codepageId(openCodepage(signed, authority.trust).codepage)).toBe(codepageId(codepage))
  expect(() => openCodepage(signed, newAuthority().trust)).toThrow(/signature is not valid/)
})

test.for([
  [
    '<xs:element name="a"><xs:complexType><xs:sequence><xs:element ref="a"/></xs:sequence></xs:complexType></xs:element>',
    /line 1: "a" contains itself/,
  ],
  ['<xs:element name="a" type="lost"/>', /"lost" is not defined/],
  ['<xs:include schemaLocation="other.xsd"/>', /other files are not read/],
  ['<xs:element name="a"><xs:complexType mixed="true"/></xs:element>', /mixed text/],
  ['', /declares no element/],
])('a schema that cannot be coded is refused: %s', ([body, cause]) => {
  expect(() => makeCodepage({ schema: schemaOf(body) })).toThrow(cause)
})

test('the first tag of a schema with its second value is 2^1 × 5^(3^2) as a prime power', () => {
  const values = '<xs:enumeration value="Extreme"/><xs:enumeration value="Severe"/>'
  const type = `<xs:simpleType><xs:restriction base="xs:string">${values}</xs:restriction></xs:simpleType>`
  const { roots } = makeCodepage({ schema: schemaOf(`<xs:element name="severity">${type}</xs:element>`) })
  expect(primePower(tokenTree({ name: 'severity', text: 'Severe' }, roots))).toBe(3_906_250n)
})
