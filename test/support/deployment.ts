import { PASSWORD, start, tocsinJson } from './cli.ts'
import { scratch } from './folders.ts'
import { shared } from './needs.ts'

export const EXAMPLE_PLACES = [
  ['examples/schools.csv', '--type', 'school', '--parent', 'district', '--parent-type', 'schooldistrict'],
  ['examples/hospitals.csv', '--type', 'hospital'],
  ['examples/shelters.csv', '--type', 'shelter'],
]

export const REAL_PLACES = [
  [
    shared('places/cde-pubschls-socal.csv'),
    ...'--type school --id CDSCode --name School --where StatusType=Active --parent District --parent-type schooldistrict'.split(
      ' ',
    ),
  ],
  [shared('places/hifld-hospitals-socal.csv'), '--type', 'hospital', '--where', 'STATUS=OPEN'],
]

export const NORTHRIDGE = [
  shared('quakes/detail/ci3144585-northridge.geojson'),
  '--shakemap',
  shared('shakemap/northridge-1994/mmi_mean.flt'),
]

/** Founds a network by the command line, and returns its data folder. */
export async function found(places = EXAMPLE_PLACES, { bin } = {}) {
  const data = scratch()
  await tocsinJson(['init', '--data', data], { bin })
  for (const args of places) await tocsinJson(['import', 'places', ...args, '--data', data], { bin })
  return data
}

/** A publisher process, and the commands that people would run around it. */
export async function deploy(places = EXAMPLE_PLACES, { http = '127.0.0.1:0', ...options } = {}) {
  const data = await found(places, options)
  const admin = (...args) => tocsinJson([...args, '--data', data], { bin: options.bin })
  const { token } = await admin('token', 'add', 'desk', '--role', 'operator')
  const users = new Map()
  const deployment = {
    data,
    token,
    admin,
    /** Starts the publisher, again on the ports that it had. `own` overrides options, such as `bin`. */
    async startPublisher(own = {}) {
      const listen = (deployment.addresses ?? []).flatMap((address) => [
        '--listen',
        address.replace(/\/p2p\/.*/, ''),
      ])
      const host = deployment.url ? new URL(deployment.url).host : http
      deployment.publisher = start(['publisher', '--data', data, '--http', host, ...listen], {
        ...options,
        ...own,
      })
      const { url, addresses } = await deployment.publisher.event('ready')
      Object.assign(deployment, { url, addresses })
    },
    operator: (...args) =>
      tocsinJson([...args, '--to', deployment.url, '--allow-http'], {
        ...options,
        env: { TOCSIN_TOKEN: token },
      }),
    async api(route, init = {}) {
      const response = await fetch(`${deployment.url}/api/v1/${route}`, {
        ...init,
        headers: { authorization: `Bearer ${token}`, ...init.headers },
      })
      return response.json()
    },
    /** Logs in a new device of the organization's decision maker, and returns its folder. */
    async logIn(organization, own = {}) {
      const user = `head-of-${organization.replaceAll(' ', '-')}`
      if (!users.has(user))
        users.set(user, admin('user', 'add', user, '--role', 'decision-maker', '--org', organization))
      await users.get(user)
      const folder = scratch()
      const login = ['client', 'login', deployment.url, '--user', user, '--data', folder, '--allow-http']
      await tocsinJson(login, { ...options, ...own, env: { TOCSIN_PASSWORD: PASSWORD } })
      return folder
    },
  }
  await deployment.startPublisher()
  return deployment
}

/** Starts a client, and waits until it would hear a notice. */
export async function runClient(folder, args = [], options = {}) {
  const client = start(['client', 'run', '--no-popup', '--data', folder, ...args], options)
  const { page, addresses } = await client.event('ready')
  return { ...client, folder, page, addresses }
}

/** Calls the API behind a client's page. */
export function callPage({ page }, route, method = 'GET') {
  const { origin, hash } = new URL(page)
  return fetch(`${origin}/api/v1/${route}?${hash.slice(1)}`, { method })
}

/** What a client's page is showing now. */
export async function pageView(client) {
  let text = ''
  for await (const part of (await callPage(client, 'events')).body.pipeThrough(new TextDecoderStream())) {
    text += part
    if (text.includes('\n\n')) break
  }
  return JSON.parse(text.split('\n')[0].slice('data: '.length))
}
