// Stand-ins on loopback. Neither is the real thing: the first follows osmo-cbc's documented REST interface,
// and the second takes any POST as a CAP gateway would.

import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { join } from 'node:path'
import { getCACertificates, setDefaultCACertificates } from 'node:tls'
import { onTestFinished } from 'vitest'
import { z } from 'zod'
import { gsmTextOf } from '../../core/cbs/pages.ts'
import { scratch } from './folders.ts'
import { needsTool } from './needs.ts'

const ROUTE = '/api/ecbe/v1/message'

const message = z.strictObject({
  cbe_name: z.string(),
  category: z.enum(['normal', 'high_priority', 'background']).optional(),
  repetition_period: z.int().min(1).max(4095),
  num_of_bcast: z.int().min(0).max(65_535).optional(),
  scope: z.strictObject({ scope_plmn: z.strictObject({}) }),
  smscb_message: z.strictObject({
    message_id: z.int().min(0).max(65_535),
    serial_nr: z.strictObject({ serial_nr_encoded: z.int().min(0).max(65_535) }),
    payload: z.strictObject({
      payload_encoded: z.strictObject({
        dcs: z.int().min(0).max(255),
        pages: z
          .array(z.string().regex(/^[\da-f]{164}$/))
          .min(1)
          .max(15),
      }),
    }),
  }),
})

async function listen(server, answer) {
  server.on('request', async (request, response) => {
    const [status, text = ''] = await answer(request, Buffer.concat(await request.toArray()).toString())
    response.writeHead(status).end(text)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return `127.0.0.1:${server.address().port}`
}

/** `fail(identifier)` may return `{ status, keep }`: the answer to a POST, and whether it takes effect all the same. Status 0 is none. */
export async function osmoCbcStandIn() {
  const active = new Map()
  const standIn = { active, log: [], fail: () => undefined }
  const host = await listen(createServer(), ({ method, url }, body) => {
    if (method === 'DELETE' && url.startsWith(`${ROUTE}/`)) {
      const identifier = Number(url.slice(ROUTE.length + 1))
      standIn.log.push(`DELETE ${identifier}`)
      return [active.delete(identifier) ? 200 : 404]
    }
    if (method !== 'POST' || url !== ROUTE) return [404]
    const { data, error } = message.safeParse(JSON.parse(body))
    if (error) return [400, error.message]
    const { message_id, serial_nr, payload } = data.smscb_message
    standIn.log.push(`POST ${message_id}`)
    if (active.has(message_id)) return [409]
    const { status = 201, keep = status === 201 } = standIn.fail(message_id) ?? {}
    const { dcs, pages } = payload.payload_encoded
    const text = pages
      .map((hex) => gsmTextOf(Uint8Array.of(0, 0, 0, 0, dcs, 0, ...Buffer.from(hex, 'hex'))))
      .join('')
    if (keep)
      active.set(message_id, {
        serial: serial_nr.serial_nr_encoded,
        dcs,
        text,
        count: data.num_of_bcast,
        period: data.repetition_period,
      })
    return status ? [status] : new Promise(() => {})
  })
  return Object.assign(standIn, { url: `osmo-cbc://${host}` })
}

/** Over HTTPS, with a new certificate that this process trusts until the test ends, unless told not to. */
export async function capGatewayStandIn(context, { trusted = true } = {}) {
  const folder = scratch()
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')]
  const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=stand-in -addext subjectAltName=IP:127.0.0.1'
  execFileSync(needsTool(context, 'openssl'), [...request.split(' '), '-keyout', key, '-out', cert], {
    stdio: 'pipe',
  })
  const usual = getCACertificates()
  if (trusted) setDefaultCACertificates([readFileSync(cert, 'utf8')])
  onTestFinished(() => setDefaultCACertificates(usual))
  const standIn = { requests: [], status: 200 }
  const server = createSecureServer({ key: readFileSync(key), cert: readFileSync(cert) })
  const host = await listen(server, ({ url, headers }, body) => {
    standIn.requests.push({ url, headers, body })
    return [standIn.status, 'said the gateway']
  })
  return Object.assign(standIn, { url: `wea://${host}/cap?sender=eoc@example.org&token=s3cret` })
}
