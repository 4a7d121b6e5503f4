import { once } from 'node:events'
import { join } from 'node:path'
import { expect } from 'vitest'
import { loadExamples } from '../../cli/demo/examples.ts'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import { listenAddresses } from '../../node/addresses.ts'
import { addToken, openSession } from '../../publisher/accounts/credentials.ts'
import { addUser } from '../../publisher/accounts/users.ts'
import { createInstallation } from '../../publisher/admin/init.ts'
import { startPublisher } from '../../publisher/start.ts'
import { openInstallation } from '../../publisher/store/installation.ts'
import { PASSWORD } from './cli.ts'
import { scratch } from './folders.ts'
import { answerChecker } from './openapi.ts'

let faultsOf = null

/** The demo's fictional county, with a publisher in this process and a local inbox for every gateway. */
export async function startEoc() {
  const folder = join(scratch(), 'publisher')
  await createInstallation(folder, 'Test EOC', PASSWORD)
  const installation = await openInstallation(folder)
  const { database } = installation
  await loadExamples(database)
  const clients = []
  const warnings = []
  let publisher = { stop() {} }
  const eoc = {
    installation,
    database,
    warnings,
    url: '',
    token: await addToken(database, 'desk', 'operator'),
    sourceToken: await addToken(database, 'sensor', 'source'),
    admin: (await openSession(database, 'admin', PASSWORD)).token,
    async restart() {
      await publisher.stop()
      const options = { http: { host: '127.0.0.1', port: 0 }, listen: listenAddresses('127.0.0.1', 0) }
      publisher = await startPublisher(installation, {
        ...options,
        warn: (warning) => warnings.push(warning),
      })
      eoc.url = publisher.url
    },
    /** Takes "METHOD route". The answer's fields come back beside its `code`, or XML as `text`. It must fit the OpenAPI document. */
    async call(request, body = undefined, token = eoc.token) {
      const [method, route] = request.split(' ')
      const raw = Buffer.isBuffer(body) || body instanceof FormData
      const headers = {
        authorization: `Bearer ${token}`,
        ...(body && !raw && { 'content-type': 'application/json' }),
      }
      const response = await fetch(`${eoc.url}/api/v1/${route}`, {
        method,
        headers,
        body: raw ? body : JSON.stringify(body),
      })
      const [status, mediaType] = [response.status, response.headers.get('content-type')?.split(';')[0]]
      const value = mediaType?.includes('json') ? await response.json() : { text: await response.text() }
      faultsOf ??= answerChecker(await (await fetch(`${eoc.url}/api/v1/openapi.json`)).json())
      expect(faultsOf(`${method} /${route}`, { status, mediaType, value })).toEqual([])
      return { ...value, code: status }
    },
    /** Adds a user, and returns the token of their session. */
    async user(name, role, organizations = []) {
      await addUser(database, { name, role, organizations, password: PASSWORD })
      return (await openSession(database, name, PASSWORD)).token
    },
    async client(user, options = {}) {
      const home = scratch()
      await logIn({
        folder: home,
        address: eoc.url,
        allowHttp: false,
        credentials: async () => ({ user, password: PASSWORD }),
      })
      const client = new Client({ ...options, folder: home, warn: (warning) => warnings.push(warning) })
      const heard = []
      for (const event of ['alert', 'changed']) client.on(event, (warning) => heard.push(warning))
      clients.push(client)
      await Promise.all([once(client, 'ready'), client.start()])
      return { client, heard }
    },
    deliveries: (dispatch) =>
      database.selectFrom('deliveries').selectAll().where('dispatch', '=', dispatch).execute(),
    async close() {
      await Promise.all(clients.map((client) => client.stop()))
      await publisher.stop()
      await database.destroy()
    },
  }
  await eoc.restart()
  return eoc
}
