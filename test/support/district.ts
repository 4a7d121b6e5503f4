import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { start, tocsin, tocsinJson } from './cli.ts'
import { found, runClient } from './deployment.ts'
import { scratch } from './folders.ts'
import { littleInternet } from './namespaces.ts'
import { fromManual, startNginx } from './proxies.ts'

const NAMES = { 'eoc.example.org': '198.51.100.1', 'north.example.org': '198.51.100.2' }
export const EOC_URL = 'https://eoc.example.org'

/** The test's own process is outside the namespaces, so it calls from within by curl. */
async function curl([program, ...prefix], ...args) {
  return (await promisify(execFile)(program, [...prefix, 'curl', '-sS', ...args])).stdout
}

/** A publisher behind nginx on a little internet, set up with the very files and commands of docs/deploy.md. */
export async function deployByTheManual(context, places) {
  const internet = littleInternet(context, NAMES)
  const { prefix } = internet.server(NAMES['eoc.example.org'])
  const [certificate, data] = await Promise.all([startNginx(context, { prefix }), found(places)])
  const env = { NODE_EXTRA_CA_CERTS: certificate }
  writeFileSync(join(data, 'tocsin.json'), fromManual('json', 'public-url'))
  const admin = (...args) => tocsinJson([...args, '--data', data], { prefix, env })
  const tokenFor = async (name, role) => ({
    TOCSIN_TOKEN: (await admin('token', 'add', name, '--role', role)).token,
  })
  const operatorEnv = { ...env, ...(await tokenFor('desk', 'operator')) }
  const publisher = start(['publisher', '--data', data], { prefix })
  await publisher.event('ready')
  const link = (await tocsin(['network', 'link', EOC_URL, '--data', data])).stdout.match(/https:\S+/)[0]
  const users = new Map()

  return {
    internet,
    certificate,
    publisher,
    admin,
    operator: (...args) => tocsinJson([...args, '--to', EOC_URL], { prefix, env: operatorEnv }),

    async view() {
      const header = `authorization: Bearer ${operatorEnv.TOCSIN_TOKEN}`
      return JSON.parse(await curl(prefix, '-H', header, 'http://127.0.0.1:7470/api/v1/overlay'))
    },

    /** How much of its first warning a client's page shows as here. */
    async arrivedAt({ page, prefix }) {
      const { origin, hash } = new URL(page)
      const events = await curl(prefix, '-m', '0.5', `${origin}/api/v1/events?${hash.slice(1)}`).catch(
        ({ stdout }) => stdout,
      )
      return /"arrived":"(\w+)"/.exec(events)?.[1]
    },

    async startRelay() {
      const options = {
        ...internet.server(NAMES['north.example.org']),
        env: { ...env, ...(await tokenFor('relay-north', 'relay')) },
      }
      const words = /tocsin (relay .*)/.exec(fromManual('ini', 'tocsin relay'))[1].split(' ')
      const relay = start([...words, '--join', EOC_URL, '--data', scratch()], options)
      await relay.event('ready')
      return relay
    },

    addUser(organization) {
      const user = `head-of-${organization}`
      if (!users.has(user))
        users.set(user, admin('user', 'add', user, '--role', 'decision-maker', '--org', organization))
      return users.get(user).then(() => user)
    },

    /** Logs in at a desk, and returns what starts the client there, with no flag that concerns the network. */
    async logIn(organization, desk, ownEnv = env) {
      const [folder, options] = [scratch(), { prefix: desk.prefix, env: ownEnv }]
      await tocsinJson(
        ['client', 'login', link, '--user', await this.addUser(organization), '--data', folder],
        options,
      )
      return async () => ({ ...(await runClient(folder, [], options)), prefix: desk.prefix })
    },
  }
}
