import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'
import { onTestFinished } from 'vitest'

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await new Promise((resolve) => server.close(resolve))
  return port
}

/** An HTTP server on loopback. `answer` gives [status, body, headers], or nothing to leave the request hanging. */
export async function standIn(answer = () => [202, '0: Accepted for delivery']) {
  const gateway = { answer, requests: [], taken: [], host: '' }
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => '')
    const { pathname: path, searchParams } = new URL(request.url, 'http://stand-in')
    const [query, form] = [searchParams, new URLSearchParams(body)].map(Object.fromEntries)
    const heard = { path, query, form, body, headers: request.headers, atMs: performance.now() }
    gateway.requests.push(heard)
    const [status, reply, headers] = (await gateway.answer(heard)) ?? []
    if (status < 300) gateway.taken.push(heard)
    if (status) response.writeHead(status, headers).end(reply)
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  gateway.host = `127.0.0.1:${server.address().port}`
  return gateway
}

export function kannelUrl({ host }, more = '') {
  return `kannel://eoc:s3cret-word@${host}?from=EOC${more}`
}

/** The `smtp-server` package on loopback, with what `mailparser` reads in each message. */
export async function mailServer(options = {}) {
  const mails = []
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    authOptional: true,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 100,
    async onData(stream, { envelope }, done) {
      mails.push({
        ...(await simpleParser(stream)),
        recipients: envelope.rcptTo.map(({ address }) => address),
      })
      done()
    },
    ...options,
  })
  // A client that hangs up is no fault of the server's.
  server.on('error', () => {})
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => new Promise((resolve) => server.close(resolve)))
  return { mails, host: `127.0.0.1:${server.server.address().port}` }
}
