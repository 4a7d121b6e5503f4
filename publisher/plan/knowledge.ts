import type { Directory } from '../directory/directory.ts'
import type { Catalog } from '../kit/catalog.ts'
import type { DeviceContext, Roster } from '../people/roster.ts'
import type { Condition } from '../policy/conditions.ts'
import type { PolicyEngine } from '../policy/engine.ts'

/** All that a plan is made from, besides its event. */
export interface Knowledge {
  policies: PolicyEngine
  catalog: Catalog
  directory: Directory
  roster: Roster
  conditions: Condition[]
  devices: DeviceContext[]
  /** That of whoever has none of their own. */
  timeZone: string
  nowMs: number
}
