import type { DeviceContext } from '../../accounts/devices.ts'
import type { Catalog } from '../../catalog/catalog.ts'
import type { Directory } from '../../directory/directory.ts'
import type { Roster } from '../../directory/roster.ts'
import type { ChannelKind } from '../../model/delivery.ts'
import type { Condition } from '../../model/directory.ts'
import type { PolicyEngine } from './engine.ts'

/** All that a plan is made from, besides its event. */
export interface Knowledge {
  policies: PolicyEngine
  catalog: Catalog
  directory: Directory
  roster: Roster
  conditions: Condition[]
  devices: DeviceContext[]
  /** The kinds of channel that have a real gateway. */
  configured: ChannelKind[]
  /** The kinds that have any channel, an inbox included. */
  served: ChannelKind[]
  /** The phone numbers that have replied STOP. */
  optedOut: ReadonlySet<string>
  /** That of whoever has none of their own. */
  timeZone: string
  nowMs: number
}
