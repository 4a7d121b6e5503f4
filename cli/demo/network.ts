import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import { listenAddresses } from '../../node/addresses.ts'
import { addToken } from '../../publisher/accounts/credentials.ts'
import { addUser } from '../../publisher/accounts/users.ts'
import type { Organization } from '../../publisher/directory/directory.ts'
import { createInstallation, openInstallation } from '../../publisher/installation.ts'
import { startPublisher } from '../../publisher/publisher.ts'
import type { Database } from '../../publisher/store/database.ts'
import { allOrganizations } from '../../publisher/store/organizations.ts'
import { warn } from '../output.ts'
import { furnish } from './examples.ts'
import type { Stage } from './scenarios.ts'

/** Every district has a client, and one school in this many. */
const SCHOOLS_PER_CLIENT = 3

/** Clients go on dialling each other for a moment after their first neighbour. */
const SETTLE_MS = 3000

/** Passwords are slow to hash, and on a busy machine a login at the end of a long line would time out. */
const LOGINS_AT_ONCE = 4

export interface DemoSite {
  organization: Organization
  client: Client
}

export interface DemoNetwork extends Stage {
  database: Database
  sites: DemoSite[]
}

/** A publisher and its clients, set up by the same steps as real ones. They stop when `running` is disposed of. */
export async function startDemoNetwork(folder: string, running: AsyncDisposableStack): Promise<DemoNetwork> {
  const password = randomBytes(18).toString('base64url')
  await createInstallation(folder, 'Fictional County EOC', password)
  const installation = await openInstallation(folder)
  const { database } = installation
  running.defer(() => database.destroy())
  await furnish(database)
  const listen = listenAddresses('127.0.0.1', 0)
  const { url, stop } = await startPublisher(installation, {
    http: { host: '127.0.0.1', port: 0 },
    listen,
    warn,
  })
  running.defer(stop)

  const staffed = (await allOrganizations(database)).filter(
    ({ type, number }) =>
      type === 'schooldistrict' || (type === 'school' && number % SCHOOLS_PER_CLIENT === 0),
  )
  warn(`The publisher is up. Logging in ${staffed.length} decision makers…`)
  const enrol = async (organization: Organization): Promise<{ organization: Organization; home: string }> => {
    const user = `decision-maker-${organization.number}`
    await addUser(database, {
      name: user,
      role: 'decision-maker',
      password,
      organizations: [organization.id],
    })
    await logIn({
      folder: join(folder, user),
      address: url,
      allowHttp: false,
      credentials: async () => ({ user, password }),
    })
    return { organization, home: join(folder, user) }
  }
  const enrolled = []
  for (let start = 0; start < staffed.length; start += LOGINS_AT_ONCE) {
    enrolled.push(...(await Promise.all(staffed.slice(start, start + LOGINS_AT_ONCE).map(enrol))))
  }
  warn('Starting their clients…')
  const sites: DemoSite[] = []
  running.defer(async () => void (await Promise.all(sites.map(({ client }) => client.stop()))))
  for (const { organization, home } of enrolled) {
    const client = new Client({ folder: home, warn })
    sites.push({ organization, client })
    await Promise.all([once(client, 'ready'), client.start()])
  }
  await sleep(SETTLE_MS)
  const token = await addToken(database, 'demo-operator', 'operator')
  return { url, token, sourceToken: await addToken(database, 'demo-source', 'source'), database, sites }
}
