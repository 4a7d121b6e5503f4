// Who can be reached now and by which path, from the links of this publisher and those that other hubs report.

import type { HubCallers } from '../../core/overlay/callers.ts'
import { isHub } from '../../core/overlay/link.ts'
import { HERE, isPublic } from '../../core/overlay/sites.ts'
import type { Topology } from '../../core/overlay/topology.ts'
import type { Caller } from '../../core/wire/link.ts'
import type { NetworkSummary, NetworkView } from '../api/index.ts'

type Hub = NetworkSummary['hubs'][number]

export interface HubReport extends Pick<Hub, 'device' | 'name' | 'role' | 'silentAddresses'> {
  /** The site that it is in, as seen from here. */
  site?: string
  /** Undefined if it does not say. */
  report: HubCallers | undefined
}

export interface Reached extends Pick<Caller, 'company'> {
  path: NonNullable<NetworkView['clients'][number]['path']>
  site: string | undefined
  hubs: Set<HubReport>
}

export interface Reach extends Omit<NetworkSummary, 'troubles'> {
  sites: NetworkView['sites']
  /** By the tags of their keys. */
  clients: Map<string, Reached>
}

/** This publisher, and then the hubs that are linked to it. */
export function reportsOf(
  { neighbours, callers, introductions }: Topology,
  self: Pick<Hub, 'device' | 'name'>,
): HubReport[] {
  const others = [...neighbours.near].filter(isHub).map((link): HubReport => {
    const answered = introductions.provenOf(link)
    return {
      device: link.device,
      name: link.role === 'relay' ? link.user : `Publisher ${link.device.slice(0, 8)}`,
      role: link.role === 'relay' ? 'relay' : 'publisher',
      site: link.site,
      silentAddresses: link.addresses.filter((address) => isPublic(address) && !answered.includes(address)),
      report: callers?.reported.get(link),
    }
  })
  return [{ ...self, role: 'publisher', site: HERE, silentAddresses: [], report: callers?.own }, ...others]
}

export function reachOf(reports: HubReport[]): Reach {
  const clients = clientsOf(reports)
  // Those who share a site's links stand or fall together.
  const groups = Map.groupBy(clients, ([device, { site, company }]) =>
    site !== undefined && company.includes('site') ? site : device,
  )
  const dependent = Array.from(groups.values(), (group) => sumUp(group.map(([, client]) => client))).filter(
    ({ hasOutsideNeighbours }) => !hasOutsideNeighbours,
  )
  const isOnlyHub = reports.length === 1
  const paths: Reach['paths'] = {}
  for (const { path } of clients.values()) paths[path] = (paths[path] ?? 0) + 1
  const hubs = reports.map((hub): Hub => {
    const { device, name, role, silentAddresses, report } = hub
    const callers = [...(report?.callers.values() ?? [])]
    const cutOff = dependent.filter(({ hubs }) => hubs.size === 1 && hubs.has(hub))
    return {
      device,
      name,
      role,
      state: report ? 'up' : 'unreported',
      callers: callers.length,
      leaves: callers.filter(({ leaf }) => leaf).length,
      limit: report?.limit ?? null,
      wouldCutOff: isOnlyHub ? clients.size : cutOff.reduce((sum, group) => sum + group.clients, 0),
      silentAddresses,
    }
  })
  const located = [...clients.values()].filter(({ site }) => site !== undefined)
  const sites = Array.from(
    Map.groupBy(located, ({ site = '' }) => site),
    ([name, members]) => {
      const { hubs, ...counts } = sumUp(members)
      return { name, ...counts, hubs: Array.from(hubs, (hub) => hub.name) }
    },
  ).sort((a, b) => b.clients - a.clients)
  return { reachable: clients.size, paths, copiesFromHubs: dependent.length, hubs, sites, clients }
}

function clientsOf(reports: HubReport[]): Map<string, Reached> {
  const clients = new Map<string, Reached>()
  const behind: [device: string, neighbour: Reached, hub: HubReport][] = []
  for (const hub of reports) {
    // What is private to a hub within a site is that site.
    const privateSite = hub.site === HERE ? reports[0]?.name : hub.site === undefined ? hub.name : undefined
    const here = privateSite === undefined ? hub.site : `The network of ${privateSite}`
    for (const { device, path, site, company, behind: others } of hub.report?.callers.values() ?? []) {
      const client = clients.get(device) ?? { path, site: undefined, company, hubs: new Set() }
      client.site ??= site === HERE ? here : site
      client.hubs.add(hub)
      clients.set(device, client)
      for (const other of others) behind.push([other, client, hub])
    }
  }
  for (const [device, { site, company }, hub] of behind) {
    const isMate = !company.includes('outside')
    const client = clients.get(device) ?? {
      path: 'neighbour',
      site: isMate ? site : undefined,
      company: [isMate ? 'site' : 'outside'],
      hubs: new Set(),
    }
    if (client.path === 'neighbour') clients.set(device, { ...client, hubs: client.hubs.add(hub) })
  }
  return clients
}

function sumUp(members: Reached[]) {
  return {
    clients: members.length,
    sharing: members.filter(({ company }) => company.includes('site')).length,
    hasOutsideNeighbours: members.some(({ company }) => company.includes('outside')),
    hubs: new Set(members.flatMap(({ hubs }) => [...hubs])),
  }
}
