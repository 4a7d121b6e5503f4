import { globSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { checkCap, readCap } from '../../../core/cap/index.ts'
import { Refusal } from '../../../core/refusal.ts'
import { readCredentials } from '../../../node/certificates.ts'
import { alertTexts, signAlert, signaturesOf } from '../../../node/xml-signature.ts'
import { judgeSigning } from '../../../publisher/intake/signing.ts'
import { setCapKey } from '../../../publisher/store/index.ts'
import { capText, geocode } from '../../support/cap-text.ts'
import { tocsin } from '../../support/cli.ts'
import { startEoc } from '../../support/eoc.ts'
import { atom, link } from '../../support/feeds.ts'
import { scratch } from '../../support/folders.ts'
import { needsShared, needsTool, shared } from '../../support/needs.ts'
import { certificateFor, xmlsecVerifies } from '../../support/signing.ts'
import { webServer } from '../../support/web-server.ts'

const SIGNATURE = /<((?:\w+:)?Signature)[\s>].*?<\/\1>/gs
let eoc = null
let [root, office, stranger] = [null, null, null]

beforeAll(async () => {
  eoc = await startEoc()
  root = certificateFor('Root', { authority: true })
  const issuer = certificateFor('Intermediate', { issuer: root, authority: true })
  office = certificateFor('Weather Office', { issuer, rsa: true })
  stranger = certificateFor('Weather Office')
}, 120_000)
afterAll(() => eoc.close())

test('our verdict on every signature of every real file is that of xmlsec1', (context) => {
  needsShared(context)
  needsTool(context, 'xmlsec1')
  const verdicts = []
  for (const path of globSync(shared('cap/**/*.{xml,atom}'))) {
    const data = readFileSync(path)
    if (!data.includes('SignatureValue')) continue
    const texts = alertTexts(data, path)
    // One envelope holds only encrypted content.
    if (texts.length === 0) expect(xmlsecVerifies(data), path).toBe(false)
    for (const text of texts) {
      // xmlsec1 is given the bytes as they came, with each signature in turn as the only one.
      const [source, encoding] = path.endsWith('.xml') ? [data.toString('latin1'), 'latin1'] : [text, 'utf8']
      const theirs = source
        .match(SIGNATURE)
        .map((own) => source.replace(SIGNATURE, (each) => (each === own ? each : '')))
        // It stops at an <Object> in no namespace, which NAADS adds outside all that is signed.
        .map((alone) => alone.replace(/<Object xmlns="">.*?<\/Object>/s, ''))
        .map((alone) => xmlsecVerifies(Buffer.from(alone, encoding)))
      expect(
        signaturesOf(text).map(({ valid }) => valid),
        path,
      ).toEqual(theirs)
      verdicts.push(...theirs)
    }
  }
  expect(verdicts.filter(Boolean).length).toBeGreaterThan(15)
  expect(verdicts.filter((valid) => !valid).length).toBeGreaterThan(10)
})

test('xmlsec1 verifies what we sign, with RSA and ECDSA, whatever its characters', (context) => {
  needsTool(context, 'xmlsec1')
  const alert = capText({ description: 'Niño &amp; 洪水 &#13;\u2028\u0085 🌊' })
  for (const [signer, trusted] of [
    [office, root],
    [stranger, stranger],
  ]) {
    const signed = signAlert(alert, signer)
    expect(xmlsecVerifies(signed, trusted)).toBe(true)
    expect(xmlsecVerifies(signed.replace('Niño', 'Nino'), trusted)).toBe(false)
    expect(readCap(signed)[0].alert).toEqual(readCap(alert)[0].alert)
    expect(signaturesOf(signed)).toMatchObject([{ valid: true, subject: 'CN=Weather Office' }])
    expect(checkCap(signed)).toEqual([])
  }
})

test('only a signer for whom a named certificate vouches is trusted', () => {
  const by = (signer, signedBy, signerNames = undefined) =>
    judgeSigning(signAlert(capText(), signer), { signedBy: signedBy.certificates, signerNames })
  expect(by(office, root)).toEqual({ trusted: true, note: expect.stringContaining('CN=Weather Office') })
  expect(by(stranger, stranger).trusted).toBe(true)
  expect(by(office, root, ['Weather Office']).trusted).toBe(true)
  expect(by(office, root, ['Tsunami Centre']).trusted).toBe(false)
  expect(by(stranger, root).trusted).toBe(false)
  // With the true signer's certificates beside its own.
  const borrowed = { ...stranger, certificates: stranger.certificates + office.certificates }
  expect(by(borrowed, root).trusted).toBe(false)
  expect(by(certificateFor('Issued by no authority', { issuer: office }), root).trusted).toBe(false)
  vi.useFakeTimers({ now: Date.now() + 3 * 86_400_000, toFake: ['Date'] })
  const late = by(stranger, stranger)
  vi.useRealTimers()
  expect(late).toEqual({ trusted: false, note: expect.stringContaining('out of date') })
})

test('no change to a signed alert leaves it trusted with another meaning', () => {
  const signed = signAlert(capText(), stranger)
  const pieces = fc.constantFrom(
    '',
    'x',
    '<',
    '<!---->',
    '<![CDATA[1]]>',
    '<?a b?>',
    '<info/>',
    '&#48;',
    '\u0085',
  )
  const place = fc.oneof(fc.nat(signed.indexOf('<Signature')), fc.nat(signed.length))
  const property = fc.property(place, fc.nat(3), pieces, (at, cut, piece) => {
    const changed = signed.slice(0, at) + piece + signed.slice(at + cut)
    try {
      if (judgeSigning(changed, { signedBy: stranger.certificates }).trusted)
        expect(readCap(changed)[0].alert).toEqual(readCap(signed)[0].alert)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
    }
  })
  fc.assert(property, { numRuns: 300 })
})

test('a feed that requires a signer releases only what that signer signed, and the review says who did', async () => {
  const signed = (identifier, fields = {}) => signAlert(capText({ identifier, ...fields }), office)
  const inner = signed('inner')
  const ending = { msgType: 'Cancel', references: 'office@example.org,true,2020-01-01T00:00:00-00:00' }
  const pages = {
    '/true': signed('true'),
    '/unsigned': capText({ identifier: 'unsigned' }),
    '/altered': signed('altered').replace('Flood warning', 'Flood warninG'),
    '/stranger': signAlert(capText({ identifier: 'stranger' }), stranger),
    '/wrapped': capText({ identifier: 'wrapped' }).replace('</alert>', `${inner}</alert>`),
    '/moved': capText({ identifier: 'moved' }).replace('</alert>', `${inner.match(SIGNATURE)[0]}</alert>`),
    '/smuggled': readFileSync('examples/earthquake-grid.xml', 'utf8').replace(
      '</shakemap_grid>',
      `${signed('smuggled', { headline: 'Signed words' })}</shakemap_grid>`,
    ),
  }
  const list = () => atom(...Object.keys(pages).map((path) => `<title>${path}</title>${link(path)}`))
  const server = await webServer({ ...pages, '/feed': list() })
  const settings = {
    url: `${server.url}/feed`,
    allowPrivate: [server.host],
    release: 'policy',
    everySeconds: 1,
  }
  const saved = await eoc.call(
    'PUT feeds/signed',
    { ...settings, signedBy: root.key + root.certificates },
    eoc.admin,
  )
  expect(saved).toMatchObject({ signers: ['CN=Root'], signedBy: root.certificates })
  const entries = async () =>
    Object.fromEntries((await eoc.call('GET feeds/signed')).entries.map((entry) => [entry.title, entry]))
  await expect.poll(async () => Object.keys(await entries()).length).toBe(7)
  const found = await entries()
  const review = async (path) => (await eoc.call(`GET plans/${found[path].plan}`)).warnings.join('\n')
  expect(found['/true'].result).toBe('released')
  expect(await review('/true')).toContain('Signed by CN=Weather Office, whom this feed trusts.')
  for (const path of ['/unsigned', '/altered', '/stranger', '/wrapped', '/moved']) {
    expect(found[path].result, path).toBe('waiting')
    expect(await review(path), path).toMatch(/^Not trusted, because/m)
  }
  expect((await eoc.call(`GET plans/${found['/smuggled'].plan}`)).event.id).toBe(
    'office@example.org,smuggled',
  )

  pages['/cancel'] = capText({ identifier: 'cancel', ...ending })
  Object.assign(server.pages, pages, { '/feed': list() })
  await expect.poll(async () => (await entries())['/cancel']?.result).toBe('waiting')
  Object.assign(found, await entries())
  expect(await review('/cancel')).toMatch(/^Not trusted, because it is not signed/m)
  pages['/end'] = signed('end', ending)
  Object.assign(server.pages, pages, { '/feed': list() })
  await expect.poll(async () => (await entries())['/end']?.result).toBe('cancelled')
  await eoc.call('DELETE feeds/signed', undefined, eoc.admin)
})

test('a public alert has its SAME codes, meets the IPAWS profile, and is signed once there is a certificate', async (context) => {
  needsTool(context, 'xmlsec1')
  const extra = '<eventCode><valueName>SAME</valueName><value>FFW</value></eventCode>'
  const sent = capText({ identifier: 'public', extra, area: geocode('SAME', '006071') })
  const { dispatch } = await eoc.call('POST events?confirm=true', Buffer.from(sent))
  const published = async () => (await eoc.call(`GET alerts/${dispatch}.xml`)).text
  const [{ alert }] = readCap(await published())
  expect(alert.info[0].eventCode).toEqual([{ valueName: 'SAME', value: 'FFW' }])
  expect(alert.info[0].area[0].geocode).toEqual([{ valueName: 'SAME', value: '006071' }])
  expect(signaturesOf(await published())).toEqual([])

  const file = (data) => ({ name: 'file', data: Buffer.from(data) })
  expect(() => readCredentials(file(office.certificates), file(stranger.key))).toThrow(/is not the key of/)
  await setCapKey(eoc.database, readCredentials(file(office.certificates), file(office.key)), 'test')
  expect(xmlsecVerifies(await published(), root)).toBe(true)
  expect(JSON.stringify(await eoc.call('GET audit'))).not.toContain('PRIVATE KEY')

  const path = join(scratch(), 'ours.xml')
  writeFileSync(path, await published())
  expect(await tocsin(['cap', 'check', '--profile', 'ipaws', path])).toMatchObject({ status: 0 })
  const { signatures } = JSON.parse((await tocsin(['cap', 'read', path])).stdout)
  expect(signatures).toEqual([{ valid: true, subject: 'CN=Weather Office' }])
})

test('the IPAWS profile passes real IPAWS alerts, and names what another lacks', (context) => {
  const errors = (xml) =>
    checkCap(xml, { profile: 'ipaws' }).filter(
      ({ level, message }) => level === 'error' && /^IPAWS/.test(message),
    )
  expect(
    errors(capText({ expires: undefined, area: geocode('SAME', '6071') })).map(({ message }) => message),
  ).toEqual([
    'IPAWS: a <code> must be IPAWSv1.0',
    'IPAWS: there must be one <eventCode> named SAME, of three capitals',
    'IPAWS: <expires> is missing',
    'IPAWS: the SAME geocode "6071" is not six digits',
  ])
  needsShared(context)
  const real = globSync(shared('cap/real/us-ipaws/ipaws-*.xml'))
  expect(real.length).toBeGreaterThan(4)
  for (const path of real) expect(errors(readFileSync(path)), path).toEqual([])
})

test('a forged Update does not take the place of a true alert that waits for an operator', async () => {
  const server = await webServer({
    '/feed': signAlert(capText({ identifier: 'held', headline: 'True' }), office),
  })
  await eoc.call(
    'PUT feeds/held',
    { url: `${server.url}/feed`, everySeconds: 1, signedBy: root.certificates },
    eoc.admin,
  )
  const entries = async () => (await eoc.call('GET feeds/held')).entries
  await expect.poll(entries).toMatchObject([{ result: 'waiting' }])
  const references = 'office@example.org,held,2020-01-01T00:00:00-00:00'
  server.pages['/feed'] = capText({ identifier: 'forged', msgType: 'Update', references, headline: 'False' })
  await expect.poll(entries).toMatchObject([{ title: 'False', result: 'waiting' }, { title: 'True' }])
  const { plan } = (await entries())[1]
  expect(await eoc.call(`GET plans/${plan}`)).toMatchObject({ state: 'waiting' })
  const { dispatch } = await eoc.call(`POST plans/${plan}/release`, {
    digest: (await eoc.call(`GET plans/${plan}`)).digest,
  })
  expect((await eoc.call(`GET alerts/${dispatch}.xml`)).text).toContain('<headline>True<')
  await eoc.call('DELETE feeds/held', undefined, eoc.admin)
})

test("our own warning has its hazard's code and its counties, and a drill never a warning's code", async () => {
  for (const [status, code] of [
    ['Actual', 'TSW'],
    ['Exercise', 'DMO'],
  ]) {
    const area = JSON.parse(readFileSync('examples/tsunami.json', 'utf8')).areas[1]
    const event = {
      id: `wave-${status}`,
      type: 'tsunami',
      status,
      areas: [{ ...area, onset: new Date(Date.now() + 3_600_000).toISOString() }],
    }
    const { dispatch, ...answer } = await eoc.call('POST events?confirm=true', event)
    expect(dispatch, JSON.stringify(answer)).toBeDefined()
    const { text } = await eoc.call(`GET alerts/${dispatch}.xml`)
    const [info] = readCap(text)[0].alert.info
    expect(info.eventCode).toEqual([{ valueName: 'SAME', value: code }])
    expect(info.area[0].geocode).toEqual([{ valueName: 'SAME', value: '006059' }])
    expect(checkCap(text, { profile: 'ipaws' }).filter(({ level }) => level === 'error')).toEqual([])
  }
})
