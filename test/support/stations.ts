import { once } from 'node:events'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { loadExamples } from '../../cli/demo/examples.ts'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import { addToken } from '../../publisher/accounts/credentials.ts'
import { addUser } from '../../publisher/accounts/users.ts'
import { createInstallation } from '../../publisher/admin/init.ts'
import { startPublisher } from '../../publisher/start.ts'
import { openInstallation } from '../../publisher/store/installation.ts'
import { PASSWORD } from './cli.ts'
import { scratch } from './folders.ts'
import { freePort } from './gateways.ts'

export const newFolder = () => join(scratch(), 'data')

export const floodEvent = (id) => ({
  id,
  type: 'flood',
  areas: [{ name: 'Vale', circle: '33.98,-117.61 3' }],
})

/** The fictional county, in a folder that nothing has open. */
export async function foundCounty(url = undefined) {
  const folder = newFolder()
  await createInstallation(folder, 'County EOC', PASSWORD, url)
  const { database } = await openInstallation(folder)
  await loadExamples(database)
  const token = await addToken(database, 'desk', 'operator')
  await database.destroy()
  return { folder, token }
}

/** A publisher in this process. Another can take its place with its `ports`. */
export async function runStation({ folder, token, ports = undefined }, options = {}) {
  const [http, peers] = ports ?? [await freePort(), await freePort()]
  const installation = await openInstallation(folder)
  const warnings = []
  const publisher = await startPublisher(installation, {
    http: { host: '127.0.0.1', port: http },
    listen: [`/ip4/127.0.0.1/tcp/${peers}`],
    warn: (warning) => warnings.push(warning),
    ...options,
  })
  const stop = () => publisher.stop().then(() => installation.database.destroy())
  onTestFinished(stop)
  const call = async (route, body = undefined, more = {}) => {
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json', ...more }
    const request = { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) }
    const response = await fetch(`${publisher.url}/api/v1/${route}`, request)
    return { ...(await response.json()), code: response.status }
  }
  const send = (id) => call('events?confirm=true', floodEvent(id))
  return {
    ...publisher,
    ...installation,
    installation,
    token,
    ports: [http, peers],
    warnings,
    call,
    send,
    stop,
  }
}

/** Adds a decision maker and runs their client. Returns the dispatches that it pops up, as they come. */
export async function popupsAt({ database, url }, organization) {
  const [folder, user] = [scratch(), `head-of-${organization}`]
  await addUser(database, {
    name: user,
    role: 'decision-maker',
    password: PASSWORD,
    organizations: [organization],
  })
  await logIn({
    folder,
    address: url,
    allowHttp: false,
    credentials: async () => ({ user, password: PASSWORD }),
  })
  const client = new Client({ folder, warn() {} })
  const popups = []
  client.on('alert', ({ dispatch }) => popups.push(dispatch))
  onTestFinished(() => client.stop())
  await Promise.all([once(client, 'ready'), client.start()])
  return popups
}
