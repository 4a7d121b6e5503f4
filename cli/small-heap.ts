import { setFlagsFromString } from 'node:v8'

/**
 * Has V8 collect garbage where it would rather grow, which halves what a peer holds under load.
 * Call it before libp2p is loaded, since loading alone grows the heap.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--semi-space-growth-factor=1')
  setFlagsFromString('--heap-growing-percent=25')
}
