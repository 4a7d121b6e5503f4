import { backOffMs } from '../core/back-off.ts'
import type { OverlayEvent } from '../core/overlay/overlay.ts'
import { jitter } from '../core/random.ts'
import type { PortablePeer } from '../node/portable-peer.ts'
import { Routine, type RoutineOptions } from '../node/routine.ts'

const EVERY_MS = 3_600_000
const RETRY = { firstMs: 2000, maxMs: 60_000 }
/** A peer with no neighbour asks sooner, in case the publisher has moved. Most often its hub is back before that. */
const ALONE = { firstMs: 5000, maxMs: 600_000 }
const LOOK_IF_ALONE_MS = 30_000
/** A heartbeat names as many changed devices as a publisher can see to in this long. */
const CHANGE_SPREAD_MS = 1500
/** After a key is revoked everyone needs a new membership, so they spread out over this long. */
const RENEWAL_SPREAD_MS = 5 * 60_000
const AFTER_WAKING_MS = 2000

/** Decides when a member checks in: at its start, hourly, and when something calls for it, but never in a storm with all the others. */
export class CheckIns {
  readonly #peer: PortablePeer
  readonly #device: Uint8Array
  readonly #checkIn: Routine
  readonly #looking: Routine
  /** How many looks in a row have found it with no neighbour. */
  #timesAlone = 0

  constructor(peer: PortablePeer, device: Uint8Array, { work, onError }: Omit<RoutineOptions, 'everyMs'>) {
    this.#peer = peer
    this.#device = device
    this.#checkIn = new Routine({
      everyMs: (failures) => jitter(failures > 0 ? backOffMs(failures, RETRY) : EVERY_MS, Math.random),
      work,
      onError,
    })
    this.#looking = new Routine({
      everyMs: () => (this.#timesAlone > 0 ? this.#aloneMs() : jitter(LOOK_IF_ALONE_MS, Math.random)),
      work: () => {
        this.#timesAlone = peer.neighbours.length === 0 ? this.#timesAlone + 1 : 0
        if (this.#timesAlone > 0) this.#checkIn.runIn(0)
      },
      onError,
    })
    this.#checkIn.runIn(0)
  }

  observe(event: OverlayEvent): void {
    const news = event.type === 'bulletin' ? event.bulletin.kind : event.type
    if (news === 'revocation') this.#checkIn.runIn(Math.random() * RENEWAL_SPREAD_MS)
    if (news === 'heartbeat' && this.#peer.standing.hasChanged(this.#device))
      this.#checkIn.runIn(Math.random() * CHANGE_SPREAD_MS)
    if (news === 'woke') this.#checkIn.runIn(jitter(AFTER_WAKING_MS, Math.random))
    if (news === 'lost' && this.#peer.topology.neighbours.near.size === 0)
      this.#looking.runIn(this.#aloneMs())
  }

  async stop(): Promise<void> {
    await Promise.all([this.#looking.stop(), this.#checkIn.stop()])
  }

  #aloneMs(): number {
    return jitter(backOffMs(this.#timesAlone + 1, ALONE), Math.random)
  }
}
