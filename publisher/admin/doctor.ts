import { X509Certificate } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, statfsSync, statSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { dirname, join } from 'node:path'
import { sql } from 'kysely'
import { toHex } from '../../core/bytes.ts'
import { messageOf } from '../../core/refusal.ts'
import { counted } from '../../core/text/plain.ts'
import { DAY_MS } from '../../core/time.ts'
import { isLoopback } from '../../node/addresses.ts'
import { proxyFor } from '../../node/proxy.ts'
import { listTokens } from '../accounts/credentials.ts'
import { checkProvider } from '../accounts/sign-on-provider.ts'
import { loadProvider, readSignOn } from '../accounts/sign-on-settings.ts'
import { listUsers } from '../accounts/users.ts'
import { readCatalog } from '../catalog/entries.ts'
import { readChannel, storedChannels } from '../delivery/channels/channels.ts'
import { failingContacts } from '../delivery/failing-contacts.ts'
import { countOrganizations } from '../directory/organizations.ts'
import { listFeeds } from '../feeds/sources.ts'
import { OPERATORS } from '../model/roles.ts'
import { listRevocations } from '../overlay/key-grants.ts'
import { listPublishers, networkSeenBy } from '../overlay/publishers.ts'
import { withPlanner } from '../planning/planner.ts'
import { capCertificate } from '../store/cap-key.ts'
import type { Endpoint, Installation, Serving } from '../store/index.ts'
import {
  CONFIG_FILE,
  isPostgres,
  KEY_IS_MISSING,
  MIGRATIONS,
  PUBLISHER_FILE,
  ROOT_FILE,
  readAudit,
  readSettings,
  SECRETS_FILE,
  secretsKeyState,
  shownLocation,
  verifyAudit,
} from '../store/index.ts'

const CONNECT_TIMEOUT_MS = 5000
/** Leases in the outbox last five seconds, so publishers must agree on the time to well within that. */
const MAX_CLOCK_ERROR_MS = 1000
const MIN_FREE_MIB = 1024
const RENEW_WITHIN_DAYS = 14
const MAX_CONTACTS = 10

export interface Finding {
  check: string
  /** A `problem` can keep a warning from someone. A `note` is worth a look. */
  state: 'ok' | 'note' | 'problem'
  text: string
}

type Verdict = [Finding['state'], string]
type Check = (installation: Installation, serving: Serving) => AsyncIterable<Verdict>

const CHECKS: Record<string, Check> = {
  keys,
  secrets,
  store,
  clock,
  ports,
  network,
  tls,
  logins,
  'sign-on': signOn,
  tokens,
  gateways,
  contacts,
  feeds,
  policies,
}

/** Changes nothing and sends no message. */
export async function examine(installation: Installation, serving: Serving): Promise<Finding[]> {
  const findings: Finding[] = []
  for (const [check, run] of Object.entries(CHECKS)) {
    try {
      for await (const [state, text] of run(installation, serving)) findings.push({ check, state, text })
    } catch (error) {
      findings.push({ check, state: 'problem', text: messageOf(error) })
    }
  }
  return findings
}

async function* keys({ folder, authority, database }: Installation): AsyncIterable<Verdict> {
  const key = toHex(authority.signer.publicKey)
  if ((await listRevocations(database)).some((revoked) => revoked.key === key))
    yield ['problem', 'the publisher key is revoked. Run "tocsin key replace".']
  else yield ['ok', `the publisher key ${key.slice(0, 16)}… is certified by the root`]
  const paths = [PUBLISHER_FILE, ROOT_FILE, SECRETS_FILE, CONFIG_FILE]
    .map((file) => join(folder, file))
    .filter(existsSync)
  for (const path of process.platform === 'win32' ? [] : paths) {
    const open = statSync(path).mode & 0o077
    if (open)
      yield [path.endsWith(CONFIG_FILE) ? 'note' : 'problem', `others may read ${path}. Run chmod 600 on it.`]
  }
  if (existsSync(join(folder, ROOT_FILE)))
    yield ['note', `${ROOT_FILE} is on this machine. It is safer offline.`]
}

async function* secrets({ database }: Installation): AsyncIterable<Verdict> {
  const verdicts: Record<Awaited<ReturnType<typeof secretsKeyState>>, Verdict> = {
    present: ['ok', `the passwords of gateways and feeds are encrypted under ${SECRETS_FILE}`],
    none: [
      'note',
      'the store holds the passwords of gateways and feeds in the clear. Run "tocsin secrets encrypt".',
    ],
    missing: ['problem', KEY_IS_MISSING],
  }
  yield verdicts[await secretsKeyState(database)]
}

async function* store({ database, location }: Installation): AsyncIterable<Verdict> {
  yield ['ok', `${shownLocation(location)}, format ${MIGRATIONS.at(-1)}`]
  if (!isPostgres(database)) {
    const { bavail, bsize } = statfsSync(dirname(location))
    const freeMiB = Math.floor((bavail * bsize) / 2 ** 20)
    if (freeMiB < MIN_FREE_MIB) yield ['problem', `only ${freeMiB} MiB are free on its disk`]
  }
  yield [
    'ok',
    `the audit log verifies, with ${counted((await verifyAudit(database)).entries, 'entry', 'entries')}`,
  ]
}

/** Asks no time server: it compares with what the store knows. */
async function* clock({ database }: Installation): AsyncIterable<Verdict> {
  const seconds = (ms: number): string => `${(Math.abs(ms) / 1000).toFixed(1)} s`
  const [last] = await readAudit(database, { limit: 1 })
  const behindMs = (last?.at ?? 0) - Date.now()
  if (behindMs > MAX_CLOCK_ERROR_MS)
    return yield [
      'problem',
      `it is ${seconds(behindMs)} behind the last entry of the audit log. Turn NTP on.`,
    ]
  if (!isPostgres(database))
    return yield ['ok', 'it is not behind the audit log (no other clock to compare with)']
  const beforeMs = Date.now()
  const { rows } = await sql<{
    ms: number
  }>`select extract(epoch from clock_timestamp()) * 1000 as ms`.execute(database)
  const theirsMs = rows[0]?.ms ?? 0
  const errorMs = Math.max(0, beforeMs - theirsMs, theirsMs - Date.now())
  if (errorMs > MAX_CLOCK_ERROR_MS)
    yield ['problem', `it differs from the database server's by ${seconds(errorMs)}. Turn NTP on for both.`]
  else yield ['ok', "it agrees with the database server's"]
}

function endpointOf(address: string): Endpoint {
  const [, , host = '', , port] = address.split('/')
  return { host, port: Number(port) }
}

async function reach({ host, port }: Endpoint): Promise<string | undefined> {
  const socket = connect({ host, port })
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) })
    return undefined
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    return `${host}:${port} takes no connection (${code === 'ABORT_ERR' ? 'no answer' : code})`
  } finally {
    socket.destroy()
  }
}

/** The ports of running publishers must answer. Those of this one, if it is stopped, must be free. */
async function* ports({ database, authority }: Installation, serving: Serving): AsyncIterable<Verdict> {
  const known = await listPublishers(database)
  const own = known.find(({ key, running }) => running && key === toHex(authority.signer.publicKey))
  for (const { addresses, url, key, running } of known) {
    const name = key === own?.key ? 'this publisher' : `the publisher ${url ?? key.slice(0, 16)}`
    if (!running) {
      if (key !== toHex(authority.signer.publicKey)) yield ['note', `${name} is not running`]
      continue
    }
    const api = url ? new URL(url) : undefined
    const port = Number(api?.port || (api?.protocol === 'https:' ? 443 : 80))
    const endpoints = [
      ...addresses.map(endpointOf),
      ...(api ? [{ host: api.hostname.replace(/[[\]]/g, ''), port }] : []),
    ]
    const faults = [...new Set(await Promise.all(endpoints.map(reach)))].filter(Boolean)
    yield faults.length > 0
      ? ['problem', `${name}: ${faults.join(', ')}`]
      : ['ok', `${name} answers on its ${counted(endpoints.length, 'address', 'addresses')}`]
  }
  if ((own?.addresses ?? serving.announce ?? serving.listen).every(isLoopback))
    yield ['note', 'peers can dial in from this machine only. See --listen and --announce.']
  if (own) return
  yield ['note', 'this publisher is not running']
  for (const endpoint of [serving.http, serving.metrics ?? [], serving.listen.map(endpointOf)].flat()) {
    const server = createServer().listen(endpoint)
    const code = await once(server, 'listening').then(
      () => undefined,
      (error) => error.code,
    )
    server.close()
    const where = `${endpoint.host}:${endpoint.port}`
    yield code ? ['problem', `cannot listen on ${where} (${code})`] : ['ok', `${where} is free`]
  }
}

/** As a running publisher sees it: this one, or else another. */
async function* network({ database, authority }: Installation): AsyncIterable<Verdict> {
  const running = (await listPublishers(database)).filter((each) => each.running)
  const publisher = running.find(({ key }) => key === toHex(authority.signer.publicKey)) ?? running[0]
  const seen = publisher && (await networkSeenBy(database, publisher.peer))
  if (!seen) return
  const hubs = counted(seen.hubs.filter(({ state }) => state !== 'down').length, 'hub')
  const ago = `${Math.max(0, Math.round((Date.now() - publisher.seen) / 1000))} s ago`
  yield ['ok', `${ago} the publisher could reach ${counted(seen.reachable, 'client')}, and knew of ${hubs}`]
  for (const { state, text } of seen.troubles) yield [state, text]
}

async function* tls(_: Installation, serving: Serving): AsyncIterable<Verdict> {
  if (!serving.tls) return
  const days = Math.floor((new X509Certificate(serving.tls.cert).validToDate.getTime() - Date.now()) / DAY_MS)
  if (days < 0) yield ['problem', 'the certificate has expired. Renew it and restart.']
  else
    yield [days < RENEW_WITHIN_DAYS ? 'note' : 'ok', `the certificate lasts another ${counted(days, 'day')}`]
}

async function* logins({ database }: Installation): AsyncIterable<Verdict> {
  const operators = (await listUsers(database)).filter(
    ({ role, signsOn }) => OPERATORS.includes(role) && !signsOn,
  )
  const without = operators.filter(({ secondFactor }) => !secondFactor).map(({ name }) => name)
  const { requireSecondFactor } = await readSettings(database)
  const isNeeded = requireSecondFactor || (await readSignOn(database))
  if (without.length === operators.length)
    return yield [
      isNeeded ? 'problem' : 'note',
      'no local operator or admin has a second factor. Set one up in the console, under "My warnings".',
    ]
  yield [
    'ok',
    `${counted(operators.length - without.length, 'local account')} with a second factor can send warnings`,
  ]
  const named = without.slice(0, MAX_CONTACTS).join(', ') + (without.length > MAX_CONTACTS ? ' and more' : '')
  if (named)
    yield [
      'note',
      `${requireSecondFactor ? 'must set up a second factor before they can send' : 'can send with a password alone'}: ${named}`,
    ]
}

async function* signOn({ database }: Installation): AsyncIterable<Verdict> {
  if (!(await readSignOn(database))) return
  const provider = await loadProvider(database)
  await checkProvider(provider)
  yield ['ok', `${provider.issuer} answers`]
}

async function* tokens({ database }: Installation): AsyncIterable<Verdict> {
  for (const { name, role, expires = Infinity } of await listTokens(database)) {
    const days = Math.ceil((expires - Date.now()) / DAY_MS)
    // A relay needs its token only to join, and removing that would revoke it.
    if (role === 'relay' || days > RENEW_WITHIN_DAYS) continue
    yield days > 0
      ? ['note', `"${name}" expires within ${counted(days, 'day')}. Give its program a new one.`]
      : ['problem', `"${name}" has expired, so its program can warn nobody. Replace it, or remove it.`]
  }
}

async function* gateways({ database }: Installation): AsyncIterable<Verdict> {
  const rows = await storedChannels(database)
  if (rows.length === 0) yield ['note', 'no channel is configured, so only clients are warned']
  const verdictOn = async ({ name, url, fault }: (typeof rows)[number]): Promise<Verdict> => {
    const { gateway } = readChannel(name, url).url
    const direct = gateway && (await reach(gateway))
    const proxy =
      direct &&
      proxyFor(
        new URL(`https://${gateway.host.includes(':') ? `[${gateway.host}]` : gateway.host}:${gateway.port}`),
      )
    if (proxy && !fault)
      return ['note', `${name}: ${direct}, but may by the proxy ${proxy.host}. Try "tocsin channel test".`]
    const cause = direct ?? fault
    if (cause) return ['problem', `${name}: ${cause}`]
    return [
      'ok',
      `${name}: ${gateway ? 'takes connections. "tocsin channel test" tries its login.' : 'has no server to try'}`,
    ]
  }
  yield* await Promise.all(
    rows.map((row) => verdictOn(row).catch((error): Verdict => ['problem', messageOf(error)])),
  )
}

async function* contacts({ database }: Installation): AsyncIterable<Verdict> {
  const failing = await failingContacts(database)
  for (const { person, channel, address, cause } of failing.slice(0, MAX_CONTACTS))
    yield ['note', `${person}, ${channel} ${address}: ${cause}`]
  if (failing.length > MAX_CONTACTS)
    yield [
      'note',
      `${failing.length - MAX_CONTACTS} more keep failing. The console's Channels page lists them.`,
    ]
}

async function* feeds({ database }: Installation): AsyncIterable<Verdict> {
  const signer = await capCertificate(database)
  if (signer && !signer.inDate)
    yield [
      'problem',
      'The certificate that signs CAP has expired. Give another with "tocsin cap certificate set".',
    ]
  for (const { name, state, fault } of await listFeeds(database))
    yield [state === 'failing' ? 'problem' : state === 'ok' ? 'ok' : 'note', `${name}: ${fault ?? state}`]
}

async function* policies({ database }: Installation): AsyncIterable<Verdict> {
  const unwarned = await withPlanner(database, (planner) =>
    planner.check().then(() => planner.unwarnedHazards()),
  )
  const catalog = await readCatalog(database)
  yield [
    'ok',
    `${counted(catalog.policies.length, 'policy', 'policies')} and ${counted(catalog.templates.length, 'template')} load`,
  ]
  if (unwarned.length > 0) yield ['note', `no policy would warn anyone of: ${unwarned.join(', ')}`]
  if ((await countOrganizations(database)) === 0)
    yield ['note', 'the directory is empty. Run "tocsin import places".']
}
