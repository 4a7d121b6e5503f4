export interface BackOff {
  /** The pause after one failure. */
  firstMs: number
  maxMs: number
}

/** The pause after so many failures in a row: twice as long each time, up to a limit. */
export function backOffMs(failures: number, { firstMs, maxMs }: BackOff): number {
  return Math.min(maxMs, firstMs * 2 ** (failures - 1))
}
