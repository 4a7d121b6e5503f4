import type { Host } from '../protocol.ts'

/** Longer than any honest answer, and shorter than the silence that ends a link. */
const STALL_MS = 5000

/** Passes payload on as this peer would: at once, late, spoilt or not at all. */
export function passOn({ lie }: Host, send: (corrupt: boolean) => void): void {
  if (lie === 'stall') setTimeout(() => send(false), STALL_MS)
  else if (lie !== 'withhold') send(lie === 'corrupt')
}
