// Stands in for every organization's computer. It makes a client's HTTP calls, and joins no overlay.

import { randomBytes, scryptSync } from 'node:crypto'
import { constants, setPriority } from 'node:os'
import { Pool } from 'undici'
import { fromHex } from '../../core/bytes.ts'
import { signCheckIn } from '../../core/wire/check-in.ts'
import { signReceipt } from '../../core/wire/receipt.ts'
import { generateKey, type Key } from '../../node/crypto.ts'
import { base64 } from '../../node/private-file.ts'
import { savePeople } from '../../publisher/directory/people.ts'
import { openInstallation } from '../../publisher/store/installation.ts'
import { batches } from '../../publisher/store/rows.ts'
import { answer } from './helper.ts'

const PASSWORD = 'only for a benchmark'
const AT_ONCE = 64
/** A real hash takes a fifth of a second on purpose, which for 100,000 logins is hours of one core. */
const CHEAP = { N: 16, r: 8, p: 1 }

let members: { user: string; organization: number; key: Key; checkIn: string; receipt?: string }[] = []

async function storm(url: string, visit: (call: Call, member: (typeof members)[number]) => Promise<unknown>) {
  const pool = new Pool(url, { connections: AT_ONCE })
  const call: Call = async (method, route, body, token) => {
    const headers = { ...(body && { 'content-type': 'application/json' }), authorization: `Bearer ${token}` }
    const reply = await pool.request({
      method,
      path: `/api/v1/${route}`,
      headers,
      body: JSON.stringify(body),
    })
    const text = await reply.body.text()
    if (reply.statusCode >= 300) throw new Error(`${route}: ${text}`)
    return JSON.parse(text || '{}')
  }
  const queue = members.values()
  const work = async (): Promise<void> => {
    for (const member of queue) await visit(call, member)
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work))
  await pool.close()
}

type Call = (
  method: string,
  route: string,
  body?: object,
  token?: string,
) => Promise<{ token?: string; accepted?: number }>

const calls = {
  /** Gives each organization a decision maker, straight in the store. */
  async prepare(folder: string) {
    const { database, authority } = await openInstallation(folder)
    const salt = randomBytes(16)
    const hash = scryptSync(PASSWORD, salt, 32, CHEAP)
    const password = ['scrypt', ...Object.values(CHEAP), base64.encode(salt), base64.encode(hash)].join('$')
    const places = await database.selectFrom('organizations').select(['id', 'number']).execute()
    members = places.map(({ id, number }) => {
      const key = generateKey()
      const checkIn = signCheckIn({ box: randomBytes(32), at: Date.now() }, authority.root, key)
      return { user: `head-of-${id}`, organization: number, key, checkIn: base64.encode(checkIn) }
    })
    await database.transaction().execute(async (transaction) => {
      for (const some of batches(members)) {
        const user = { role: 'decision-maker' as const, password, created: Date.now() }
        await transaction
          .insertInto('users')
          .values(some.map((each) => ({ name: each.user, ...user })))
          .execute()
        const seats = some.map(({ user, organization }) => ({ user_name: user, organization }))
        await transaction.insertInto('user_organizations').values(seats).execute()
      }
      await savePeople(
        transaction,
        places.map(({ id }) => ({ id: `head-of-${id}`, duties: [{ organization: id }] })),
      )
    })
    await database.destroy()
  },

  logIn: (url: string) =>
    storm(url, async (call, { user, checkIn }) => {
      const { token } = await call('POST', 'sessions', { user, password: PASSWORD })
      await call('POST', 'devices', { checkIn }, token)
      await call('DELETE', 'session', undefined, token)
    }),

  signReceipts(dispatch: string, root: string) {
    for (const member of members) {
      const receipt = {
        dispatch,
        organization: member.organization,
        kind: 'delivered' as const,
        at: Date.now(),
      }
      member.receipt = base64.encode(signReceipt(receipt, fromHex(root), member.key))
    }
  },

  sendReceipts: (url: string) =>
    storm(url, async (call, { receipt, user }) => {
      const { accepted } = await call('POST', 'receipts', { receipts: [receipt] })
      if (accepted !== 1) throw new Error(`the receipt of ${user} was not kept`)
    }),
}

export type CrowdCalls = typeof calls

// Real clients have processors of their own.
setPriority(constants.priority.PRIORITY_BELOW_NORMAL)
answer(calls)
