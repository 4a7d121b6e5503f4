import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { servePage } from '../../client/page/server.ts'
import { escapeXml } from '../../core/text/xml.ts'
import type { Arrival } from './exercise.ts'
import type { DemoSite } from './network.ts'

/** Serves each client's own page, and one that links to them all. Returns that one's address. */
export async function serveOverview(
  sites: DemoSite[],
  arrivals: Arrival[],
  running: AsyncDisposableStack,
): Promise<string> {
  const urls = new Map<string, string>()
  for (const { organization, client } of sites) {
    const page = await servePage(client)
    running.defer(page.stop)
    urls.set(organization.id, page.url)
  }
  const rows = arrivals.map(({ organization, name, headline, noticeMs }) => {
    return `<tr><td><a href="${urls.get(organization)}">${escapeXml(name)}</a><td>${escapeXml(headline)}<td>${noticeMs} ms`
  })
  const html = `<!doctype html><html lang="en"><meta charset="utf-8"><title>Tocsin demo</title>
<style>body{font:17px/1.5 system-ui;margin:2rem}td,th{padding:.2rem 1.5rem .2rem 0;text-align:left}</style>
<h1>Exercise: an earthquake near Ontario, California</h1>
<p>Each of these fictional organizations runs a real client. Open one to see what its decision maker sees.
<table><tr><th>Organization<th>Warning<th>Arrived after${rows.join('\n')}</table>`
  const path = `/${randomBytes(9).toString('base64url')}`
  const server = createServer((request, response) => {
    if (request.url === path) response.writeHead(200, { 'content-type': 'text/html' }).end(html)
    else response.writeHead(404).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  running.defer(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`
}
