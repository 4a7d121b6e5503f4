import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { guardedFetch, isPrivateAddress } from '../../node/guarded-fetch.ts'
import { webServer } from '../support/web-server.ts'

const redirect = (location) => (response) => response.writeHead(302, { location }).end()
const allowPrivate = true

test('only the public Internet counts as public', () => {
  const inner =
    '0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.0.9 172.16.0.1 192.168.1.1 224.0.0.1 :: ::1 fe80::1 fd00::1 ::ffff:10.0.0.1 ::a00:1 64:ff9b::a00:1 2002:a00:1::'
  expect(inner.split(' ').filter((address) => !isPrivateAddress(address))).toEqual([])
  expect(['172.32.0.1', '2600::1', '::ffff:11.0.0.1', '64:ff9b::b00:1'].filter(isPrivateAddress)).toEqual([])
})

test('a private server is not called, however its address is written, until it is allowed', async () => {
  const server = await webServer({ '/': 'here' })
  const { port } = new URL(server.url)
  for (const host of ['127.0.0.1', 'localhost', '2130706433', '[::ffff:127.0.0.1]'])
    await expect(guardedFetch(`http://${host}:${port}/`)).rejects.toMatchObject({ kind: 'forbidden' })
  expect(server.requests).toEqual([])
  for (const allowed of [true, [server.host], ['127.0.0.1'], ['127.0.0.0/8']])
    expect(String((await guardedFetch(server.url, { allowPrivate: allowed })).body)).toBe('here')
})

test('a redirect is checked anew, and secrets do not follow it to another server', async () => {
  const other = await webServer({ '/': 'there' })
  const first = await webServer({ '/': redirect(other.url), '/loop': redirect('/loop') })
  await expect(guardedFetch(first.url, { allowPrivate: [first.host] })).rejects.toThrow(/private address/)
  expect((await guardedFetch(first.url, { allowPrivate, method: 'POST', body: 'x' })).status).toBe(302)
  expect(other.requests).toEqual([])
  await guardedFetch(`http://user:p%40ss@${first.host}/`, { allowPrivate })
  expect(first.requests.at(-1).headers.authorization).toBe(`Basic ${btoa('user:p@ss')}`)
  expect(other.requests[0].headers.authorization).toBeUndefined()
  await expect(guardedFetch(`${first.url}/loop`, { allowPrivate })).rejects.toThrow(/more than 5 times/)
})

test('an answer that stalls, or unpacks to more than the limit, is given up', async () => {
  const { url } = await webServer({
    '/stall': (response) => response.write('a'),
    '/packed': (response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(Buffer.alloc(1e6))),
  })
  await expect(guardedFetch(`${url}/stall`, { allowPrivate, timeoutMs: 100 })).rejects.toThrow(/within 0.1 s/)
  await expect(guardedFetch(`${url}/packed`, { allowPrivate, maxBytes: 10_000 })).rejects.toThrow(
    /larger than 10,000/,
  )
})
