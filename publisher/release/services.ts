import type { PublisherPeer } from '../overlay/peer.ts'
import type { Planner } from '../planning/planner.ts'
import type { Installation } from '../store/installation.ts'

/** The parts of a running publisher that an event passes on its way. */
export interface Services {
  installation: Installation
  planner: Planner
  overlay: PublisherPeer
  warn(warning: string): void
}
