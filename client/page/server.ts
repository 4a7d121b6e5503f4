import { randomBytes, timingSafeEqual } from 'node:crypto'
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { createRequire } from 'node:module'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { z } from 'zod'
import { parseOrRefuse, Refusal } from '../../core/refusal.ts'
import { parseJson } from '../../core/text/json.ts'
import type { Receiver } from '../receiver.ts'
import { isAnotherUser, isFromElsewhere } from './caller.ts'
import { playerOf, safeTypeOf } from './media.ts'
import { act } from './school.ts'
import { viewOf } from './view.ts'

const MAX_VIEWERS = 16
const MAX_TICKETS = 16
const REFRESH_MS = 1000
const MAX_BODY_BYTES = 8192

const reply = z.object({ answer: z.unknown(), organization: z.number().optional() })

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
}

const FILES = join(createRequire(import.meta.url).resolve('tocsin/package.json'), '../dist/pages/popup')
const FILE_TYPES: Record<string, string> = {
  html: 'text/html',
  css: 'text/css',
  js: 'text/javascript',
  svg: 'image/svg+xml',
}

export interface Page {
  /** With the secret that opens it. */
  url: string
  /** An address that works once, for a browser's command line, which other users can read. */
  ticketUrl(): string
  /** Whether a window shows the page and has the keyboard. */
  isInFront(): boolean
  /** How often a window has connected. */
  visits(): number
  stop(): Promise<void>
}

/** Serves a client's warnings on loopback, to whoever has the secret. */
export async function servePage(client: Receiver): Promise<Page> {
  const secret = randomBytes(24).toString('base64url')
  const viewers = new Set<ServerResponse>()
  let tickets: string[] = []
  let isBehind = false
  let visits = 0
  const refresh = (): void => {
    const event = viewers.size > 0 && `data: ${JSON.stringify(viewOf(client))}\n\n`
    for (const viewer of viewers) if (!viewer.writableNeedDrain) viewer.write(event)
  }
  const dismiss = (viewer: ServerResponse): void => {
    viewers.delete(viewer)
    viewer.end('event: superseded\ndata:\n\n')
  }
  const ticketUrl = (): string => {
    tickets = [...tickets.slice(1 - MAX_TICKETS), randomBytes(24).toString('base64url')]
    return `http://${host}/#ticket=${tickets.at(-1)}`
  }
  /** No page can raise its own window, so a new one is opened and the old ones close. */
  const redeem = async (
    ticket: string,
    { socket }: IncomingMessage,
    response: ServerResponse,
  ): Promise<unknown> => {
    if ((await isAnotherUser(socket)) || !tickets.includes(ticket)) return response.writeHead(403).end()
    tickets = tickets.filter((each) => each !== ticket)
    for (const viewer of viewers) dismiss(viewer)
    return sendJson(response, { secret })
  }
  const watch = (response: ServerResponse): void => {
    for (const oldest of [...viewers].slice(0, 1 - MAX_VIEWERS)) dismiss(oldest)
    isBehind = false
    visits++
    viewers.add(response.writeHead(200, { 'content-type': 'text/event-stream' }))
    response.on('close', () => viewers.delete(response))
    refresh()
  }

  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<unknown> => {
    if (isFromElsewhere(request, host)) return response.writeHead(403).end()
    const { pathname, searchParams } = new URL(request.url ?? '/', `http://${host}`)
    if (!pathname.startsWith('/api/v1/')) return sendFile(pathname, response)
    const [kind, ...rest] = pathname.split('/').slice(3)
    const given = searchParams.get('secret') ?? ''
    const isPost = request.method === 'POST'
    if (kind === 'ticket' && isPost && tickets.includes(given)) return redeem(given, request, response)
    if (!isSame(given, secret)) return response.writeHead(403).end()
    if (kind === 'tickets' && isPost) return sendJson(response, { url: ticketUrl() })
    if (kind === 'school' && isPost)
      return takeJson(request, response, 'request', (body) => act(client, body).then(() => viewOf(client)))
    if (kind === 'window' && isPost) {
      isBehind = rest[0] === 'behind'
      return response.writeHead(204).end()
    }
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
    ticketUrl,
    isInFront: () => viewers.size > 0 && !isBehind,
    visits: () => visits,
    async stop() {
      if (!server.listening) return
      clearInterval(timer)
      client.off('update', refresh)
      server.closeAllConnections()
      await once(server.close(), 'close')
    },
  }
}

function answerAboutWarning(
  client: Receiver,
  [id, part, index]: string[],
  request: IncomingMessage,
  response: ServerResponse,
): unknown {
  const warning = client.warnings().find((each) => each.id === id)
  if (warning && request.method === 'POST' && (part === 'seen' || part === 'acknowledged')) {
    return sendJson(response, { recorded: client.answer(warning.id, part) })
  }
  if (warning && request.method === 'POST' && part === 'answer')
    return takeJson(request, response, 'answer', async (body) => {
      const { answer, organization } = parseOrRefuse(reply, body, 'answer')
      client.reply(warning.id, answer, organization)
      return { recorded: true }
    })
  const details = warning && part === 'details' && client.detailsOf(warning)
  if (details) return sendJson(response, details)
  const attachment = warning && part === 'attachments' && client.attachmentOf(warning, Number(index))
  if (!attachment) return response.writeHead(404).end()
  const shown = playerOf(attachment.mediaType)
  response.writeHead(200, {
    'content-type': safeTypeOf(attachment.mediaType),
    'content-disposition': `${shown ? 'inline' : 'attachment'}; filename*=UTF-8''${encodeURIComponent(attachment.name.toWellFormed()).replaceAll("'", '%27')}`,
  })
  return response.end(attachment.data)
}

async function takeJson(
  request: IncomingMessage,
  response: ServerResponse,
  what: string,
  work: (body: unknown) => Promise<unknown>,
): Promise<unknown> {
  if (!(Number(request.headers['content-length']) <= MAX_BODY_BYTES)) return response.writeHead(413).end()
  const body = await text(request)
  try {
    return sendJson(response, await work(parseJson(body, what)))
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    return sendJson(response, { error: error.message }, 400)
  }
}

async function sendFile(pathname: string, response: ServerResponse): Promise<unknown> {
  const [, name, extension = ''] =
    /^\/([a-z-]+\.(html|css|js|svg))$/.exec(pathname === '/' ? '/index.html' : pathname) ?? []
  const content = name && (await readFile(join(FILES, name)).catch(() => undefined))
  if (!content) return response.writeHead(404).end()
  return response.writeHead(200, { 'content-type': `${FILE_TYPES[extension]}; charset=utf-8` }).end(content)
}

function sendJson(response: ServerResponse, value: unknown, status = 200): unknown {
  return response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value))
}

function isSame(a: string, b: string): boolean {
  return Buffer.byteLength(a) === Buffer.byteLength(b) && timingSafeEqual(Buffer.from(a), Buffer.from(b))
}
