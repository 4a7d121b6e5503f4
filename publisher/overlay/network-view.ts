import { existsSync, readFileSync } from 'node:fs'
import { counted } from '../../core/text/plain.ts'
import { deviceTag } from '../../core/wire/bulletins.ts'
import type { Peer } from '../../node/peer.ts'
import { listDevices, listRelays } from '../accounts/devices.ts'
import type { DeviceListing, NetworkSummary, NetworkView } from '../api/index.ts'
import type { Installation } from '../store/index.ts'
import { type Reach, reachOf, reportsOf } from './reach.ts'

/** A hub is worth a word once it is this full. */
const NEARLY_FULL = 0.8
/** Below this many copies any line serves a star in good time. */
const STAR_COPIES = 50
/** What a publisher needs open beside its callers: requests, the store, gateways. */
const OTHER_FILES = 512
/** Linux's alone. */
const LIMITS = '/proc/self/limits'
const TAG_LENGTH = 16

type Trouble = NetworkSummary['troubles'][number]

export function currentReach({ peerKey, name }: Installation, peer: Peer): Reach {
  return reachOf(reportsOf(peer.topology, { device: deviceTag(peerKey.publicKey), name }))
}

export async function summarizeNetwork(installation: Installation, peer: Peer): Promise<NetworkSummary> {
  return summaryOf(currentReach(installation, peer), await listRelays(installation.database))
}

export async function viewNetwork(installation: Installation, peer: Peer): Promise<NetworkView> {
  const [devices, relays] = [
    await listDevices(installation.database),
    await listRelays(installation.database),
  ]
  const reach = currentReach(installation, peer)
  const clients = devices.flatMap(({ key, name, user, seen }) => {
    const {
      path = null,
      site = null,
      company = [],
      hubs = [],
    } = reach.clients.get(key.slice(0, TAG_LENGTH)) ?? {}
    return user === null
      ? []
      : { key, name, user, seen, path, site, company, hubs: [...hubs].map((hub) => hub.name) }
  })
  return { ...summaryOf(reach, relays), sites: reach.sites, clients }
}

export function summaryOf(
  { reachable, paths, copiesFromHubs, hubs: linked }: Reach,
  relays: Pick<DeviceListing, 'key' | 'token'>[],
): NetworkSummary {
  const down = relays
    .map(({ key, token }) => ({ device: key.slice(0, TAG_LENGTH), name: token ?? '' }))
    .filter(({ device }) => !linked.some((hub) => hub.device === device))
  const idle = { callers: 0, leaves: 0, limit: null, wouldCutOff: 0, silentAddresses: [] }
  const hubs = [
    ...linked,
    ...down.map((relay) => ({ ...relay, role: 'relay' as const, state: 'down' as const, ...idle })),
  ]
  const summary = { reachable, paths, copiesFromHubs, hubs }
  return { ...summary, troubles: [...troublesOf(summary)] }
}

function* troublesOf({
  reachable,
  copiesFromHubs,
  hubs,
}: Omit<NetworkSummary, 'troubles'>): Iterable<Trouble> {
  const note = (text: string): Trouble => ({ state: 'note', text })
  const more = 'Add a relay, or raise its --max-callers.'
  for (const { name, state, callers, limit, silentAddresses } of hubs) {
    if (state === 'down')
      yield note(
        `The relay ${name} is not linked to this publisher. Start it, or revoke its device if it is gone for good.`,
      )
    if (state === 'unreported')
      yield note(`${name} does not say who has called it, so they are not counted. Upgrade it.`)
    if (limit !== null && callers >= limit)
      yield {
        state: 'problem',
        text: `${name} is full, with ${counted(callers, 'caller')}, and sends others on. ${more}`,
      }
    else if (limit !== null && callers >= NEARLY_FULL * limit)
      yield note(`${name} has ${callers} of the ${limit} callers that it takes. ${more}`)
    if (silentAddresses.length > 0)
      yield note(
        `${name} does not answer this publisher at ${silentAddresses.join(' or ')}. Check its --announce and firewall, and restart it.`,
      )
  }
  const files = openFileLimit()
  if ((hubs[0]?.callers ?? 0) + OTHER_FILES > NEARLY_FULL * files)
    yield note(
      `This publisher may have only ${files} files open, and each caller takes one. Raise LimitNOFILE.`,
    )
  const up = hubs.filter(({ state }) => state !== 'down').length
  if (copiesFromHubs >= STAR_COPIES * up && copiesFromHubs > reachable / 2) {
    const seconds = Math.ceil((copiesFromHubs * 8) / 100 / up)
    yield note(
      `The network is a star: for ${counted(reachable, 'client')}, ${counted(up, 'hub')} must send ${copiesFromHubs} copies of each bundle, ` +
        `about ${seconds} s a megabyte at 100 Mbit/s each. Let clients call each other within their sites, let UDP out, or add relays.`,
    )
  }
}

let fileLimit: number | undefined

function openFileLimit(): number {
  if (fileLimit !== undefined) return fileLimit
  const text = existsSync(LIMITS) ? readFileSync(LIMITS, 'utf8') : ''
  fileLimit = Number(/^Max open files +(\d+)/m.exec(text)?.[1] ?? Infinity)
  return fileLimit
}
