// Shamos and Hoey's sweep. Its time does not depend on how the edges' boxes overlap, but it is slow on plain rings.

/** Longitudes and latitudes in turn, closed, with longitudes that never jump. */
export type FlatRing = number[]

/** Which side of the edge that starts at `edge` the point at `point` lies on. Zero within rounding. */
export function side(ring: FlatRing, edge: number, point: number): number {
  const x = ring[edge] as number
  const y = ring[edge + 1] as number
  const area =
    ((ring[edge + 2] as number) - x) * ((ring[point + 1] as number) - y) -
    ((ring[edge + 3] as number) - y) * ((ring[point] as number) - x)
  return Math.abs(area) < 1e-16 ? 0 : area
}

export function crosses(ring: FlatRing, a: number, b: number): boolean {
  return side(ring, a, b) * side(ring, a, b + 2) < 0 && side(ring, b, a) * side(ring, b, a + 2) < 0
}

/** Two edges that cross, the earlier first. Edges that cross are neighbours on the sweep line before they do. */
export function sweepForCrossing(ring: FlatRing): [number, number] | 'none' {
  const order = (a: number, b: number): number =>
    (ring[a] as number) - (ring[b] as number) || (ring[a + 1] as number) - (ring[b + 1] as number)
  const events: { point: number; edge: number; enters: boolean }[] = []
  for (let edge = 0; edge + 2 < ring.length; edge += 2) {
    const way = order(edge, edge + 2)
    if (way !== 0)
      events.push({ point: edge, edge, enters: way < 0 }, { point: edge + 2, edge, enters: way > 0 })
  }
  events.sort((a, b) => order(a.point, b.point) || Number(a.enters) - Number(b.enters))
  const above = (edge: number, point: number): number =>
    -Math.sign(order(edge, edge + 2)) * side(ring, edge, point)

  /** The edges that the line cuts, from south to north. */
  const line = new Int32Array(ring.length / 2)
  let size = 0
  const crossingAt = (at: number): [number, number] | undefined => {
    const [a, b] = [line[at - 1] as number, line[at] as number]
    return at > 0 && at < size && crosses(ring, a, b) ? [Math.min(a, b), Math.max(a, b)] : undefined
  }
  for (const { point, edge, enters } of events) {
    const otherEnd = point === edge ? edge + 2 : edge
    let at = 0
    for (let end = size; at < end; ) {
      const middle = (at + end) >> 1
      const other = line[middle] as number
      if ((above(other, point) || above(other, otherEnd)) > 0) at = middle + 1
      else end = middle
    }
    if (enters) {
      line.copyWithin(at + 1, at, size++)
      line[at] = edge
    } else {
      // Edges that lie on one another are in no order.
      if (at === size || line[at] !== edge) at = line.indexOf(edge)
      line.copyWithin(at, at + 1, size--)
    }
    const found = crossingAt(at) ?? crossingAt(at + 1)
    if (found) return found
  }
  return 'none'
}
