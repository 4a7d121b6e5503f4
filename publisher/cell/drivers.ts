import type { Driver } from '../channels/driver.ts'

export const CELL_DRIVERS: Driver[] = []
