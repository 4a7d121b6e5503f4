import { randomBytes } from 'node:crypto'
import { json } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { chunkBundle } from '../../core/swarm/merkle.ts'
import { nodeCrypto } from '../../node/crypto.ts'
import { newAuthority } from '../support/authority.ts'
import { startPeer } from '../support/peers.ts'
import { webServer } from '../support/web-server.ts'

test('a link over HTTPS outlives a proxy that loses every other answer', async () => {
  const authority = newAuthority()
  const hub = await startPeer(authority, [], { listen: [] })
  const asked = new Set()
  const answerTo = async ({ method, url }, body) => {
    const { pathname, searchParams } = new URL(url, 'http://stand-in')
    const [link, turn] = [pathname.split('/')[4], Number(searchParams.get('turn'))]
    if (!link) return { link: hub.httpsLinks.open(body.peer, '198.51.100.1') }
    if (method === 'GET')
      return { data: Buffer.from(await hub.httpsLinks.read(link, turn)).toString('base64') }
    return hub.httpsLinks.write(link, turn, Buffer.from(body.data, 'base64')) ?? null
  }
  const server = await webServer({
    async '*'(response, request) {
      const answer = await answerTo(request, await json(request).catch(() => {})).catch(() => undefined)
      const key = request.method + request.url
      const isLost = answer === undefined || (key.includes('turn') && !asked.has(key))
      asked.add(key)
      return isLost ? response.destroy() : response.end(JSON.stringify(answer))
    },
  })
  const member = await startPeer(authority, [], { listen: [], urlsOf: () => [`${server.url}/`] })
  member.learn(
    [{ peer: hub.contact.peer, addresses: [`/ip4/127.0.0.1/tcp/${server.host.split(':')[1]}/ws`] }],
    'pinned',
  )
  await expect.poll(() => member.neighbours).toHaveLength(1)

  const bundle = chunkBundle({ data: randomBytes(300_000), textSize: 0 }, nodeCrypto)
  await hub.publish([authority.notice({ bundle: bundle.head })], bundle)
  await expect.poll(() => member.of('bundle')).toHaveLength(1)
  expect([server.count('/api/v1/links'), member.of('lost')]).toEqual([1, []])
})
