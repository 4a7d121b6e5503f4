import { randomUUID } from 'node:crypto'
import { expect, onTestFinished } from 'vitest'
import { addToken, openSession } from '../../publisher/accounts/credentials.ts'
import { createInstallation } from '../../publisher/admin/init.ts'
import { addChannel } from '../../publisher/delivery/channels/channels.ts'
import { Outbox } from '../../publisher/delivery/outbox.ts'
import { enqueue, withdraw } from '../../publisher/delivery/queue.ts'
import { createApi } from '../../publisher/http/server.ts'
import { openInstallation } from '../../publisher/store/installation.ts'
import { PASSWORD } from './cli.ts'
import { scratch } from './folders.ts'
import { freePort } from './gateways.ts'

export const GRAVE = { urgency: 'Immediate', severity: 'Extreme', certainty: 'Observed' }

/** Text that would be more than text in a header, in markup or in a URL. */
export const AWKWARD = 'Tom & "Jo" <b>x</b></Say><Hangup/>\r\nBcc: other@example.org &to=1 100%'

export function delivery(kind, address, headline = 'Flood warning', { words, ...more } = {}) {
  const all = { language: 'en', headline, instruction: '', ...words }
  return { kind, address, status: 'Actual', ...GRAVE, words: all, ...more }
}

export function numbered(index) {
  return `+1909${2_000_000 + index}`
}

/** A store with these channels, in whose URLs PUBLISHER stands for the address that `start` will listen on. */
export async function outboxStore(channels = {}) {
  const data = scratch()
  await createInstallation(data, 'County EOC', PASSWORD)
  const installation = await openInstallation(data)
  const { database } = installation
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  for (const [name, text] of Object.entries(channels))
    await addChannel(database, name, text.replace('PUBLISHER', url))
  const token = await addToken(database, 'desk', 'operator')
  let running = null
  const store = {
    data,
    database,
    installation,
    url,
    token,
    warnings: [],
    /** Runs the outbox and the API in this process. */
    async start() {
      const warn = (warning) => store.warnings.push(warning)
      const outbox = await Outbox.start(installation, warn)
      running = { outbox, api: createApi({ installation, warn, outbox }) }
      await running.api.listen({ host: '127.0.0.1', port })
      return store
    },
    async stop() {
      await running?.api.close()
      await running?.outbox.stop()
      running = null
    },
    async send(deliveries, head = {}) {
      const sent = Date.now()
      const dispatch = {
        id: randomUUID(),
        sent,
        expires: sent + 3_600_000,
        msgType: 'Alert',
        senderName: 'County EOC',
        ...head,
      }
      await database.transaction().execute((transaction) => enqueue(transaction, dispatch, deliveries))
      return dispatch.id
    },
    withdraw: (id) => database.transaction().execute((transaction) => withdraw(transaction, [id])),
    /** In the order in which they were queued. */
    async rows(id) {
      const rows = await database.selectFrom('deliveries').selectAll().where('dispatch', '=', id).execute()
      return rows.sort((a, b) => a.id.split('.')[1] - b.id.split('.')[1])
    },
    reach: (id, states) =>
      expect.poll(async () => (await store.rows(id)).map((row) => row.state)).toEqual(states),
    call: (route, { method = 'GET', body = undefined, as = token } = {}) =>
      fetch(`${url}/api/v1/${route}`, {
        method,
        headers: { authorization: `Bearer ${as}`, ...(body && { 'content-type': 'application/json' }) },
        body: body && JSON.stringify(body),
      }),
    addOrganization: (number, name) =>
      database
        .insertInto('organizations')
        .values({ number, id: `school-${number}`, type: 'school', name, chemicals: '[]' })
        .execute(),
    adminToken: async () => (await openSession(database, 'admin', PASSWORD)).token,
  }
  onTestFinished(async () => {
    await store.stop()
    await database.destroy()
  })
  return store
}

export async function runOutbox(channels) {
  return (await outboxStore(channels)).start()
}
