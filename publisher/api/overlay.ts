import { z } from 'zod'
import { PATHS } from '../../core/wire/link.ts'

const hub = z.object({
  /** The tag of its key. */
  device: z.string(),
  name: z.string(),
  role: z.enum(['publisher', 'relay']),
  /** `unreported` is linked, but of a release that does not say who has called it. `down` is not linked to this publisher. */
  state: z.enum(['up', 'unreported', 'down']),
  callers: z.int(),
  leaves: z.int(),
  limit: z.int().nullable(),
  /** How many clients would be left with no way to any hub if it died. */
  wouldCutOff: z.int(),
  /** The public addresses that it gives out and that did not answer this publisher. */
  silentAddresses: z.array(z.string()),
})

const site = z.object({
  /** Its public address, or the hub whose private network it is. */
  name: z.string(),
  clients: z.int(),
  /** How many of them are linked to another of them. */
  sharing: z.int(),
  hasOutsideNeighbours: z.boolean(),
  hubs: z.array(z.string()),
})

/** How a client is linked to a hub. With `neighbour` it is not, but one of its neighbours is. */
export const hubPath = z.enum([...PATHS, 'neighbour'])

/** The network as one publisher sees it now. */
export const networkSummary = z.object({
  reachable: z.int(),
  paths: z.partialRecord(hubPath, z.int()),
  /** How many copies of a bundle the hubs must send themselves, since no neighbour could. */
  copiesFromHubs: z.int(),
  hubs: z.array(hub),
  /** What needs an administrator, a sentence each. */
  troubles: z.array(z.object({ state: z.enum(['note', 'problem']), text: z.string() })),
})

export const networkView = networkSummary.extend({
  sites: z.array(site),
  clients: z.array(
    z.object({
      key: z.string(),
      name: z.string().nullable(),
      user: z.string(),
      seen: z.int(),
      /** Null while it cannot be reached. */
      path: hubPath.nullable(),
      site: z.string().nullable(),
      /** Where it has other clients as neighbours. */
      company: z.array(z.enum(['site', 'outside'])),
      hubs: z.array(z.string()),
    }),
  ),
})

export type NetworkSummary = z.infer<typeof networkSummary>
export type NetworkView = z.infer<typeof networkView>
