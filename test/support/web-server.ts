import { hash } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { onTestFinished } from 'vitest'

/** A server on loopback. A page is content, served with an ETag, or a function that answers by itself. */
export async function webServer(pages = {}) {
  const requests = []
  const server = createServer((request, response) => {
    requests.push({ path: request.url, headers: request.headers, response })
    const page = pages[request.url] ?? pages['*']
    if (typeof page === 'function') return page(response, request)
    if (page === undefined) return response.writeHead(404).end()
    const etag = `"${hash('sha256', page)}"`
    return request.headers['if-none-match'] === etag
      ? response.writeHead(304).end()
      : response.writeHead(200, { etag }).end(page)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })
  const host = `127.0.0.1:${server.address().port}`
  return {
    pages,
    requests,
    host,
    url: `http://${host}`,
    count: (path) => requests.filter((each) => each.path === path).length,
  }
}
