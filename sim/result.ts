import type { Resident, World } from './world.ts'

/** Times are from the release. One is null where that share of the peers never got the payload. */
export interface Result {
  /** Honest peers that were up from the release to the end of the run. */
  eligible: number
  delivered: number
  p50_ms: number | null
  p99_ms: number | null
  last_ms: number | null
  bound_ms: number
  /** All bytes that the eligible peers received, control and framing included, over their number times the payload. */
  copies: number
  /** Peers that joined after the release and were still up at the end, timed from when they joined. */
  late: { joined: number; delivered: number; p50_ms: number | null }
  /** For each class of the profile, for the relays if there are any, and last for the publisher: copies sent by each peer, and time. */
  classes: {
    name: string
    peers: number
    sent_copies: number
    p50_ms: number | null
    p99_ms: number | null
  }[]
  /** Each eligible peer's position, class and time. */
  peers: [x: number, y: number, kind: number, ms: number | null][]
  publisher: [x: number, y: number]
}

function round(value: number, decimals: number): number {
  return Number(value.toFixed(decimals))
}

/** By nearest rank, with those that never got it counted as last. */
function percentile(times: (number | null)[], share: number): number | null {
  const sorted = times.filter((time) => time !== null).sort((a, b) => a - b)
  return sorted[Math.ceil(times.length * share - 1e-9) - 1] ?? null
}

export function summarize(world: World, releasedMs: number): Result {
  const { bytes, profile } = world.scenario
  const [publisher, ...others] = world.residents as [Resident, ...Resident[]]
  const relays = others.filter((each) => each.class === undefined)
  const honest = others.filter((each) => each.alive && !each.lie && each.class !== undefined)
  const [eligible, late] = [honest.filter((each) => !each.late), honest.filter((each) => each.late)]
  const timeOf = ({ deliveredMs, joinedMs }: Resident): number | null =>
    deliveredMs === undefined ? null : round(deliveredMs - Math.max(releasedMs, joinedMs), 1)
  const copiesOf = (residents: Resident[], field: 'sentBytes' | 'receivedBytes'): number =>
    round(residents.reduce((sum, each) => sum + each[field], 0) / (bytes * Math.max(1, residents.length)), 3)
  const classOf = (name: string, residents: Resident[]): Result['classes'][number] => {
    const times = residents.map(timeOf)
    return {
      name,
      peers: residents.length,
      sent_copies: copiesOf(residents, 'sentBytes'),
      p50_ms: percentile(times, 0.5),
      p99_ms: percentile(times, 0.99),
    }
  }
  const [times, lateTimes] = [eligible.map(timeOf), late.map(timeOf)]
  const arrived = (list: (number | null)[]): number => list.filter((time) => time !== null).length
  return {
    eligible: eligible.length,
    delivered: arrived(times),
    p50_ms: percentile(times, 0.5),
    p99_ms: percentile(times, 0.99),
    last_ms: percentile(times, 1),
    bound_ms: round(boundMs(world, publisher, eligible), 1),
    copies: copiesOf(eligible, 'receivedBytes'),
    late: { joined: late.length, delivered: arrived(lateTimes), p50_ms: percentile(lateTimes, 0.5) },
    classes: [
      ...profile.classes.map(({ upMbps, downMbps }, kind) =>
        classOf(
          `${upMbps}/${downMbps} Mbit/s`,
          eligible.filter((each) => each.class === kind),
        ),
      ),
      ...(relays.length > 0 ? [classOf('relays', relays)] : []),
      classOf('publisher', [publisher]),
    ],
    peers: eligible.map((each) => [round(each.x, 3), round(each.y, 3), each.class ?? 0, timeOf(each)]),
    publisher: [round(publisher.x, 3), round(publisher.y, 3)],
  }
}

/** The slowest of the source, the narrowest downlink and all uplinks together, plus the longest way. */
function boundMs(
  { scenario: { bytes, relays }, network }: World,
  publisher: Resident,
  peers: Resident[],
): number {
  let [narrowest, uplinks, farthestMs] = [Infinity, (1 + relays) * publisher.up.bytesPerMs, 0]
  for (const peer of peers) {
    narrowest = Math.min(narrowest, peer.down.bytesPerMs)
    uplinks += peer.up.bytesPerMs
    farthestMs = Math.max(farthestMs, network.delayMs(publisher, peer))
  }
  return (
    Math.max(bytes / publisher.up.bytesPerMs, bytes / narrowest, (peers.length * bytes) / uplinks) +
    farthestMs
  )
}
