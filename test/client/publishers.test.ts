import { once } from 'node:events'
import { createServer } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { Publishers } from '../../client/publishers.ts'

/** A stand-in for a publisher that always gives this status. */
async function answering(status) {
  const calls = []
  const server = createServer(({ url }, response) => {
    calls.push(url)
    response.writeHead(status).end(JSON.stringify({ error: `status ${status}` }))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return { calls, url: `http://127.0.0.1:${server.address().port}/` }
}

test('a device turns to another publisher when its own fails, and stays with the one that answered', async () => {
  const [down, up] = await Promise.all([answering(503), answering(200)])
  const identity = { url: down.url, enrolment: { urls: ['not an address', down.url, up.url] } }
  const publishers = new Publishers()
  for (const route of ['check-ins', 'receipts']) await publishers.call(identity, route, {})
  expect([down.calls, up.calls]).toEqual([['/api/v1/check-ins'], ['/api/v1/check-ins', '/api/v1/receipts']])
})

test("one publisher's word that a device is unknown is reported over another's failure", async () => {
  const [down, refusing] = await Promise.all([answering(503), answering(401)])
  const call = new Publishers().call({ url: down.url, enrolment: { urls: [refusing.url] } }, 'check-ins', {})
  await expect(call).rejects.toMatchObject({ kind: 'unauthenticated' })
})
