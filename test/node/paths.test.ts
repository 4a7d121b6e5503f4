import { expect, test } from 'vitest'
import { fromGnome, fromMac, fromWindows } from '../../client/system-proxy.ts'
import { callerHost } from '../../node/forwarded.ts'
import { proxyFor, proxyFromEnvironment } from '../../node/proxy.ts'
import { answerStun } from '../../node/stun.ts'
import { forSite } from '../../node/webrtc.ts'

test('a STUN answer holds the address as RFC 5769 writes it, and anything but a request gets none', () => {
  const request = Buffer.from('000100002112a442b7e7a701bc34d686fa87dfae', 'hex')
  const head = (length) => `0101${length}2112a442b7e7a701bc34d686fa87dfae`
  expect(answerStun(request, '192.0.2.1', 32853).toString('hex')).toBe(
    `${head('000c')}002000080001a147e112a643`,
  )
  expect(answerStun(request, '2001:db8:1234:5678:11:2233:4455:6677', 32853).toString('hex')).toBe(
    `${head('0018')}002000140002a1470113a9faa5d3f179bc25f4b5bed2b9d9`,
  )
  const others = [
    request.subarray(0, 19),
    answerStun(request, '192.0.2.1', 1),
    Buffer.concat([request, request]),
    Buffer.alloc(20),
  ]
  expect(others.map((other) => answerStun(other, '192.0.2.1', 1))).toEqual([
    undefined,
    undefined,
    undefined,
    undefined,
  ])
})

test('a WebRTC description that leaves the site holds no private address', () => {
  const description = [
    'c=IN IP4 192.168.1.2',
    'a=candidate:1 1 UDP 2122317823 192.168.1.2 5000 typ host',
    'a=candidate:3 1 udp 2113937151 1931bc00.local 5001 typ host',
    'a=candidate:2 1 UDP 1686109951 198.51.100.11 5000 typ srflx raddr 192.168.1.2 rport 5000',
  ].join('\r\n')
  expect(forSite(description, false)).not.toMatch(/192\.168|\.local/)
  expect(forSite(description, false)).toContain('198.51.100.11 5000 typ srflx')
  expect(forSite(description, true)).toContain('192.168.1.2 5000 typ host')
})

test("a caller's address is taken from a proxy only where that is trusted", () => {
  const host = (remoteAddress, forwarded, trusted = []) =>
    callerHost({ socket: { remoteAddress }, headers: { 'x-forwarded-for': forwarded } }, trusted)
  expect([
    host('::ffff:198.51.100.1', undefined),
    host('127.0.0.1', '203.0.113.7, 198.51.100.1'),
    host('10.0.0.5', '198.51.100.1'),
    host('10.0.0.5', '198.51.100.1, 10.0.0.6', ['10.0.0.0/8']),
    host('127.0.0.1', 'unknown'),
  ]).toEqual(['198.51.100.1', '198.51.100.1', '0.0.0.0', '198.51.100.1', '0.0.0.0'])
})

test('the proxy is followed, but not to this machine, a private address or what NO_PROXY names', () => {
  const settings = proxyFromEnvironment({
    HTTP_PROXY: 'proxy.example:3128',
    no_proxy: '.district.example, gw.example:8443,203.0.113.0/24',
  })
  const proxied = (url) => proxyFor(new URL(url), settings)?.host === 'proxy.example:3128'
  const direct =
    'http://localhost:7470 http://[::1] http://kannel:13013 http://sms.internal http://10.0.0.5:13013 https://district.example https://a.district.example https://gw.example:8443 http://203.0.113.9'
  expect(direct.split(' ').filter(proxied)).toEqual([])
  expect('https://eoc.example https://gw.example http://notdistrict.example'.split(' ').every(proxied)).toBe(
    true,
  )
  expect(() => proxyFor(new URL('https://eoc.example'), { https: 'socks5://user:secret@proxy' })).toThrow(
    /^the proxy must be written like/,
  )
})

// Written after the programs' manuals. None was taken from a real Windows or macOS.
test("the desktop's own proxy settings are read", () => {
  const windows =
    '\r\n    ProxyEnable    REG_DWORD    0x1\r\n    ProxyServer    REG_SZ    http=a:1;https=b:2\r\n    ProxyOverride    REG_SZ    *.x.example;<local>\r\n'
  expect(fromWindows(windows)).toEqual({ http: 'a:1', https: 'b:2', except: '*.x.example;<local>' })
  expect(fromWindows(windows.replace('0x1', '0x0'))).toEqual({})
  const mac =
    '<dictionary> {\n  ExceptionsList : <array> {\n    0 : *.local\n  }\n  HTTPEnable : 0\n  HTTPSEnable : 1\n  HTTPSPort : 2\n  HTTPSProxy : b\n}\n'
  expect(fromMac(mac)).toEqual({ https: 'b:2', except: '*.local' })
  const gnome = [
    " mode 'manual'",
    " ignore-hosts ['localhost', '::1']",
    ".http host 'a'",
    '.http port 1',
    ".https host ''",
  ]
  expect(fromGnome(gnome.map((line) => `org.gnome.system.proxy${line}\n`).join(''))).toEqual({
    http: 'a:1',
    https: 'a:1',
    except: 'localhost, ::1',
  })
})
