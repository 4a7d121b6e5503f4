import { randomBytes, timingSafeEqual } from 'node:crypto'
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Client } from '../client.ts'
import { viewOf } from './view.ts'

const MAX_VIEWERS = 16
const MAX_TICKETS = 16
const REFRESH_MS = 1000

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
}

const FILE_TYPES: Record<string, string> = { html: 'text/html', css: 'text/css', js: 'text/javascript' }
/** An attachment of any other type could run script, and is only ever saved. */
const SHOWN_TYPES = /^(image\/(png|jpeg|gif|webp)|audio\/(mpeg|wav)|video\/(mp4|webm))$/

export interface Page {
  /** With the secret that opens it. */
  url: string
  /** An address that works once, for a browser's command line, which other users can read. */
  ticketUrl(): string
  isOpen(): boolean
  stop(): Promise<void>
}

/** Serves a client's warnings on loopback, to whoever has the secret. */
export async function servePage(client: Client): Promise<Page> {
  const secret = randomBytes(24).toString('base64url')
  const viewers = new Set<ServerResponse>()
  let tickets: string[] = []
  const refresh = (): void => {
    const event = viewers.size > 0 && `data: ${JSON.stringify(viewOf(client))}\n\n`
    for (const viewer of viewers) if (!viewer.writableNeedDrain) viewer.write(event)
  }
  const watch = (response: ServerResponse): void => {
    for (const oldest of [...viewers].slice(0, -MAX_VIEWERS)) oldest.end()
    viewers.add(response.writeHead(200, { 'content-type': 'text/event-stream' }))
    response.on('close', () => viewers.delete(response))
    refresh()
  }

  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<unknown> => {
    // The name must be ours, or a web site could point its own name at this port.
    if (request.headers.host !== host) return response.writeHead(403).end()
    const { pathname, searchParams } = new URL(request.url ?? '/', `http://${host}`)
    if (!pathname.startsWith('/api/v1/')) return sendFile(pathname, response)
    const [kind, ...rest] = pathname.split('/').slice(3)
    const given = searchParams.get('secret') ?? ''
    if (kind === 'ticket' && request.method === 'POST' && tickets.includes(given)) {
      tickets = tickets.filter((ticket) => ticket !== given)
      return sendJson(response, { secret })
    }
    if (!isSame(given, secret)) return response.writeHead(403).end()
    return kind === 'events' ? watch(response) : answerAboutWarning(client, rest, request, response)
  }
  const server = createServer((request, response) => {
    response.setHeaders(new Map(Object.entries(HEADERS)))
    answer(request, response).catch(() => response.destroy())
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`
  const timer = setInterval(refresh, REFRESH_MS)
  client.on('update', refresh)

  return {
    url: `http://${host}/#secret=${secret}`,
    ticketUrl() {
      tickets = [...tickets.slice(1 - MAX_TICKETS), randomBytes(24).toString('base64url')]
      return `http://${host}/#ticket=${tickets.at(-1)}`
    },
    isOpen: () => viewers.size > 0,
    async stop() {
      clearInterval(timer)
      client.off('update', refresh)
      server.closeAllConnections()
      await once(server.close(), 'close')
    },
  }
}

function answerAboutWarning(
  client: Client,
  [id, part, index]: string[],
  request: IncomingMessage,
  response: ServerResponse,
): unknown {
  const warning = client.warnings().find((each) => each.id === id)
  if (warning && request.method === 'POST' && (part === 'seen' || part === 'acknowledged')) {
    return sendJson(response, { recorded: client.answer(warning.id, part) })
  }
  const details = warning && part === 'details' && client.detailsOf(warning)
  if (details) return sendJson(response, details)
  const attachment = warning && part === 'attachments' && client.attachmentOf(warning, Number(index))
  if (!attachment) return response.writeHead(404).end()
  const shown = SHOWN_TYPES.test(attachment.mediaType)
  response.writeHead(200, {
    'content-type': shown ? attachment.mediaType : 'application/octet-stream',
    'content-disposition': `${shown ? 'inline' : 'attachment'}; filename*=UTF-8''${encodeURIComponent(attachment.name.toWellFormed()).replaceAll("'", '%27')}`,
  })
  return response.end(attachment.data)
}

async function sendFile(pathname: string, response: ServerResponse): Promise<unknown> {
  const [, name, extension = ''] =
    /^\/([a-z-]+\.(html|css|js))$/.exec(pathname === '/' ? '/index.html' : pathname) ?? []
  const content = name && (await readFile(new URL(`web/${name}`, import.meta.url)).catch(() => undefined))
  if (!content) return response.writeHead(404).end()
  return response.writeHead(200, { 'content-type': `${FILE_TYPES[extension]}; charset=utf-8` }).end(content)
}

function sendJson(response: ServerResponse, value: unknown): unknown {
  return response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(value))
}

function isSame(a: string, b: string): boolean {
  return Buffer.byteLength(a) === Buffer.byteLength(b) && timingSafeEqual(Buffer.from(a), Buffer.from(b))
}
