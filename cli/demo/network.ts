import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { join } from 'node:path'
import { Client } from '../../client/client.ts'
import { logIn } from '../../client/login.ts'
import { listenAddresses } from '../../node/addresses.ts'
import type { Database, Organization, Routes, UserRole } from '../../publisher/index.ts'
import {
  addToken,
  addUsersLike,
  allOrganizations,
  createInstallation,
  openInstallation,
  savePeople,
  startPublisher,
  startSession,
} from '../../publisher/index.ts'
import { warn } from '../output.ts'
import { loadExamples } from './examples.ts'
import type { Stage } from './scenarios.ts'

/** Every district has a client, and one school in this many. */
const SCHOOLS_PER_CLIENT = 3

const DECIDER = 'decision-maker' as const
/** The console's switch between roles offers these, besides the admin. */
const STAFF = [
  { name: 'second-operator', role: 'operator', label: 'Second operator' },
  { name: 'district-manager', role: 'manager', label: 'Organization manager' },
] as const

export interface DemoSite {
  organization: Organization
  user: string
  client: Client
}

export interface DemoNetwork extends Stage {
  database: Database
  /** Every user's. */
  password: string
  users: { name: string; role: UserRole; label: string }[]
  sites: DemoSite[]
}

/** A publisher and its clients, which stop when `running` is disposed of. */
export async function startDemoNetwork(
  folder: string,
  running: AsyncDisposableStack,
  routes: Routes[],
): Promise<DemoNetwork> {
  const password = randomBytes(12).toString('base64url')
  await createInstallation(folder, 'Fictional County EOC', password)
  const installation = await openInstallation(folder)
  const { database } = installation
  running.defer(() => database.destroy())
  await loadExamples(database)
  const staffed = await addStaff(database)
  const token = await addToken(database, 'demo-operator', 'operator')
  const sourceToken = await addToken(database, 'demo-source', 'source')
  const http = { host: '127.0.0.1', port: 0 }
  const { url, stop } = await startPublisher(installation, {
    http,
    listen: listenAddresses('127.0.0.1', 0),
    warn,
    routes,
  })
  running.defer(stop)

  warn(`The publisher is up. Starting the clients of ${staffed.length} decision makers…`)
  const sites: DemoSite[] = []
  running.defer(async () => void (await Promise.all(sites.map(({ client }) => client.stop()))))
  for (const { organization, user } of staffed) {
    const home = join(folder, user)
    const { token } = await startSession(database, { name: user, role: DECIDER })
    await logIn({ folder: home, address: url, allowHttp: false, credentials: async () => ({ token }) })
    const client = new Client({ folder: home, warn })
    sites.push({ organization, user, client })
    await Promise.all([once(client, 'ready'), client.start()])
  }
  const decider = staffed
    .slice(0, 1)
    .map(({ user }) => ({ name: user, role: DECIDER, label: 'Decision maker' }))
  return {
    url,
    database,
    password,
    sites,
    users: [{ name: 'admin', role: 'admin', label: 'Operator (admin)' }, ...STAFF, ...decider],
    token,
    sourceToken,
  }
}

async function addStaff(database: Database): Promise<Omit<DemoSite, 'client'>[]> {
  const staffed = (await allOrganizations(database))
    .filter(
      ({ type, number }) =>
        type === 'schooldistrict' || (type === 'school' && number % SCHOOLS_PER_CLIENT === 0),
    )
    .map((organization) => ({ organization, user: `decision-maker-${organization.number}` }))
  const district = staffed.slice(0, 1).map(({ organization }) => organization.id)
  const users = [
    ...STAFF.map(({ name, role }) => ({ name, role, organizations: role === 'manager' ? district : [] })),
    ...staffed.map(({ organization: { id }, user }) => ({ name: user, role: DECIDER, organizations: [id] })),
  ]
  const people = staffed.map(({ organization, user }, at) => ({
    id: user,
    name: organization.type === 'school' ? 'Principal' : 'Superintendent',
    // 555-0100 to 555-0199 are kept for fiction.
    contacts: [{ channel: 'sms' as const, address: `+1909555${String(100 + (at % 100)).padStart(4, '0')}` }],
  }))
  await database.transaction().execute(async (transaction) => {
    await addUsersLike(transaction, 'admin', users)
    await savePeople(transaction, people)
  })
  return staffed
}
