// Real peers behind proxies that limit and delay them, against the same peers in the simulator.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { HUB, MEMBER } from '../core/overlay/neighbours.ts'
import type { Peer } from '../node/peer.ts'
import { simulate } from '../sim/index.ts'
import { median } from '../sim/report/statistics.ts'
import { parseScenario } from '../sim/scenario.ts'
import { type Resident, World } from '../sim/world.ts'
import { newAuthority, publish, startPeer, until } from './real-network.ts'

const { values } = parseArgs({
  options: { peers: { type: 'string', default: '24' }, seeds: { type: 'string', default: '3' } },
})

/** For handshakes, pings and the measuring of uplinks, all at these slow speeds. */
const SETTLE_MS = 8000

/** Passes one direction of a connection through the sender's uplink, the delay and the receiver's downlink. */
function shape(source: Socket, sink: Socket, from: Resident, to: Resident, delayMs: number): void {
  let [travelled, delivered] = [Promise.resolve(), Promise.resolve()]
  const sleepUntil = async (atMs: number): Promise<unknown> =>
    atMs > performance.now() && sleep(Math.max(0, atMs - performance.now()))
  source.setNoDelay().on('error', () => {})
  source.on('close', () => sink.destroy())
  source.on('data', (data) => {
    const arrivesMs = from.up.carry(data.length, performance.now()) + delayMs
    travelled = travelled.then(async () => {
      await sleepUntil(arrivesMs)
      const passedMs = to.down.carry(data.length, arrivesMs)
      delivered = delivered.then(() => sleepUntil(passedMs)).then(() => void sink.write(data))
    })
  })
}

/** The lines, positions and dials are those that the simulator draws from the same seed. */
async function playReal(world: World): Promise<number[]> {
  const { residents, network, scenario } = world
  const authority = newAuthority()
  const running = new AsyncDisposableStack()
  const arrivalsMs: number[] = []
  const peers: Peer[] = []
  for (const { index } of residents) {
    const peer = await startPeer(
      authority,
      index === 0 ? HUB : MEMBER,
      ({ type }) => type === 'bundle' && arrivalsMs.push(performance.now()),
    )
    peers.push(running.adopt(peer, () => peer.stop()))
  }
  for (const caller of residents) {
    for (const index of caller.contacts) {
      const [callee, { contact }] = [residents[index] as Resident, peers[index] as Peer]
      const proxy = createServer((near) => {
        const far = connect(Number(contact.addresses[0]?.split('/').at(-1)), '127.0.0.1')
        shape(near, far, caller, callee, network.delayMs(caller, callee))
        shape(far, near, callee, caller, network.delayMs(caller, callee))
      })
      await once(proxy.listen(0, '127.0.0.1'), 'listening')
      running.defer(() => void proxy.close())
      peers[caller.index]?.learn(
        [{ ...contact, addresses: [`/ip4/127.0.0.1/tcp/${(proxy.address() as AddressInfo).port}`] }],
        'pinned',
      )
    }
    await until(() => (peers[caller.index]?.neighbours.length ?? 0) >= caller.contacts.length)
  }
  await sleep(SETTLE_MS)
  const startMs = performance.now()
  await publish(peers[0] as Peer, authority, randomBytes(scenario.bytes))
  await until(() => arrivalsMs.length === scenario.peers)
  await running.disposeAsync()
  return arrivalsMs.map((atMs) => atMs - startMs)
}

for (let seed = 1; seed <= Number(values.seeds); seed++) {
  // A proxy has no slow start and loses nothing, so its twin is the ideal model.
  const scenario = {
    peers: Number(values.peers),
    bytes: 200_000,
    profile: 'degraded',
    tcp: 'ideal',
    seed,
  } as const
  const simulated = await simulate(scenario)
  const real = await playReal(new World(parseScenario(scenario)))
  const compare = (name: string, realMs: number, simulatedMs: number | null): string =>
    `${name} ${realMs.toFixed(0)} ms real, ${simulatedMs?.toFixed(0)} ms simulated (${(realMs / (simulatedMs ?? 0)).toFixed(2)}×)`
  console.log(
    `seed ${seed}: ${compare('median', median(real), simulated.p50_ms)}; ${compare('last', Math.max(...real), simulated.last_ms)}`,
  )
}
