// One real client process: first idle, then through thousands of dispatches while its neighbours come and go. Linux only.
import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { subscribe } from 'node:diagnostics_channel'
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import type { Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { restoreIdentity } from '../client/device.ts'
import { writeIdentity } from '../client/identity.ts'
import { HUB, MEMBER } from '../core/overlay/neighbours.ts'
import { chunkBundle } from '../core/swarm/merkle.ts'
import { HEARTBEAT_EVERY_MS, signHeartbeat } from '../core/wire/bulletins.ts'
import { packBundle } from '../core/wire/bundle.ts'
import { signMembership, signSubscription } from '../core/wire/certificates.ts'
import { type Group, type NoticeHead, signNotices } from '../core/wire/notice.ts'
import { encodeNumberSet } from '../core/wire/number-set.ts'
import { parseContact } from '../node/addresses.ts'
import { generateKey, keyFromSeed, nodeCrypto } from '../node/crypto.ts'
import type { Peer } from '../node/peer.ts'
import { newAuthority, startPeer, until } from './real-network.ts'

const { values } = parseArgs({
  options: { dispatches: { type: 'string', default: '2000' }, idle: { type: 'string', default: '120' } },
})

const NEIGHBOURS = 16
const DISPATCH_EVERY_MS = 150
const LIFETIME_MS = 15_000
const BUNDLE_BYTES = 20_000
/** The client's own organization is addressed by one dispatch in this many, and a neighbour is replaced as often. */
const ONE_IN = 10
const REPORT_EVERY = 200
const TICKS_PER_SECOND = 100

const sockets: Socket[] = []
for (const channel of ['net.client.socket', 'net.server.socket']) {
  subscribe(channel, (message) => sockets.push((message as { socket: Socket }).socket))
}

const authority = newAuthority()
const source = await startPeer(authority, HUB, () => {})
const folder = mkdtempSync(join(tmpdir(), 'tocsin-soak-'))
const key = generateKey()
const term = { device: key.publicKey, issued: Date.now(), expires: Date.now() + 86_400_000 }
const enrolment = {
  root: authority.root,
  name: 'Benchmark',
  membership: signMembership({ ...term, role: 'member', user: 'bench' }, authority),
  subscription: signSubscription(
    { ...term, organizations: [{ number: 1, id: 'own', name: 'Own' }] },
    authority,
  ),
  bulletins: [],
  publishers: [source.contact],
  peers: [],
}
// There is no API at this address, so receipts pile up as they would with the publisher down.
const url = `http://127.0.0.1:${source.contact.addresses[0]?.split('/').at(-1)}/`
writeIdentity(
  folder,
  restoreIdentity({ version: 1, url, seed: key.seed, enrolment }, { crypto: nodeCrypto, keyFromSeed }),
)

const client = spawn(
  process.execPath,
  ['bin/tocsin.js', 'client', 'run', '--no-popup', '--json', '--data', folder],
  { stdio: ['ignore', 'pipe', 'ignore'] },
)
process.on('exit', () => client.kill('SIGKILL') && rmSync(folder, { recursive: true }))
const heard = { addresses: [] as string[], details: 0 }
createInterface(client.stdout).on('line', (line) => {
  const { event, addresses } = JSON.parse(line)
  if (event === 'ready') heard.addresses = addresses
  if (event === 'details') heard.details++
})
await until(() => heard.addresses.length > 0)

async function addNeighbour(): Promise<Peer> {
  const peer = await startPeer(authority, MEMBER, () => {})
  peer.learn([parseContact(heard.addresses[0] ?? '')], 'pinned')
  return peer
}

function usage(): { memoryMb: number; diskMb: number; cpuSeconds: number; bytes: number } {
  const [user = 0, system = 0] =
    readFileSync(`/proc/${client.pid}/stat`, 'utf8').split(') ')[1]?.split(' ').slice(11, 13).map(Number) ??
    []
  return {
    memoryMb:
      Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${client.pid}/status`, 'utf8'))?.[1]) * 0.001024,
    diskMb: readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0) / 1e6,
    cpuSeconds: (user + system) / TICKS_PER_SECOND,
    // Every connection here has the client at its other end.
    bytes: sockets.reduce((sum, socket) => sum + socket.bytesRead + (socket.bytesWritten ?? 0), 0),
  }
}

const neighbours = await Promise.all(Array.from({ length: NEIGHBOURS - 1 }, addNeighbour))
setInterval(() => source.post(signHeartbeat(Date.now(), authority)), HEARTBEAT_EVERY_MS)
await sleep(HEARTBEAT_EVERY_MS)
const [before, seconds] = [usage(), Number(values.idle)]
await sleep(seconds * 1000)
const idle = usage()
const dailyMb = ((idle.bytes - before.bytes) / 1e6) * (86_400 / seconds)
const core = (100 * (idle.cpuSeconds - before.cpuSeconds)) / seconds
console.log(
  `Idle with ${NEIGHBOURS} neighbours: ${idle.memoryMb.toFixed(0)} MB, ${core.toFixed(2)}% of a core, ${dailyMb.toFixed(0)} MB a day over TCP`,
)

for (let sequence = 1; sequence <= Number(values.dispatches); sequence++) {
  const own = sequence % ONE_IN === 0
  const attachment = { name: 'map', mediaType: 'image/png', data: randomBytes(BUNDLE_BYTES) }
  const bundle = chunkBundle(packBundle([], { regions: [] }, [attachment]), nodeCrypto)
  const sent = Date.now()
  const head: NoticeHead = {
    dispatch: `d${sequence}`,
    sequence,
    sent,
    expires: sent + LIFETIME_MS,
    status: 'Test',
    msgType: 'Alert',
    references: [],
    bundle: bundle.head,
  }
  const texts = [{ language: 'en', headline: 'Test', instruction: 'Do nothing.' }]
  const group: Group = {
    audience: encodeNumberSet([own ? 1 : 2]),
    urgency: 'Unknown',
    severity: 'Minor',
    certainty: 'Unknown',
    texts,
  }
  await source.publish(signNotices(head, [group], authority), bundle)
  if (own) {
    await neighbours.shift()?.stop()
    neighbours.push(await addNeighbour())
  }
  await sleep(DISPATCH_EVERY_MS)
  if (sequence % REPORT_EVERY > 0) continue
  const { memoryMb, diskMb } = usage()
  console.log(
    `${sequence} dispatches: ${memoryMb.toFixed(0)} MB of memory, ${diskMb.toFixed(1)} MB of disk, ${heard.details} shown in full`,
  )
}
process.exit(0)
